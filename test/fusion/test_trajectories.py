import numpy as np
import pytest

from benchmarks.fusion_scenes import as_tracks
from pedtrack_ros.estimation.motion import constant_velocity
from pedtrack_ros.fusion.params import TrajectoryParams
from pedtrack_ros.fusion.trajectories import estimate_trajectories, with_silent_stamps
from pedtrack_ros.viz.trajectories import trajectory_markers

PARAMS = TrajectoryParams()
STAMPS = np.arange(60) / 10


def walking(starts, velocities, noise=0.1, seed=0, **known):
    """The true (T, N, 4) states, and shuffled lists with independent errors."""
    random, first = np.random.default_rng(seed), np.hstack([starts, velocities])
    truth = np.array([first @ constant_velocity(stamp)[0].T for stamp in STAMPS])
    known.setdefault("covariance", np.tile(noise**2 * np.eye(4), (len(first), 1, 1)))
    noisy = truth + random.normal(0, noise, truth.shape)
    pairs = zip(STAMPS, noisy, strict=True)
    return truth, [as_tracks(stamp, random.permutation(states), **known) for stamp, states in pairs]


@pytest.mark.parametrize("power", [0.1, 3.0])
def test_one_object_is_smoothed_as_by_rts(power):
    kalman = pytest.importorskip("filterpy.kalman")
    random, (transition, noise) = np.random.default_rng(0), constant_velocity(0.1)
    oracle = kalman.KalmanFilter(4, 2)
    oracle.x, oracle.F, oracle.Q = np.zeros(4), transition, power * noise
    oracle.H, oracle.R = np.eye(2, 4), 0.04 * np.eye(2)
    steps = random.multivariate_normal(np.zeros(4), oracle.Q, len(STAMPS))
    state = np.zeros(4)
    positions = np.array([(state := transition @ state + step)[:2] for step in steps])
    means, covariances, *_ = oracle.batch_filter(positions + random.normal(0, 0.2, positions.shape))
    parts = zip(STAMPS, means, covariances, strict=True)
    lists = [as_tracks(stamp, mean[None], covariance=[spread]) for stamp, mean, spread in parts]
    smoothed = estimate_trajectories(lists, PARAMS)
    expected = oracle.rts_smoother(means, covariances)
    found = np.array([np.r_[tracks.position[0, :2], tracks.velocity[0]] for tracks in smoothed])
    assert found == pytest.approx(expected[0], abs=1e-6)
    assert np.array([t.covariance[0] for t in smoothed]) == pytest.approx(expected[1], abs=1e-6)


@pytest.mark.parametrize("known", [{}, {"covariance": np.full((3, 4, 4), np.nan)}])
def test_unlabelled_people_who_cross_or_walk_together_are_told_apart(known):
    truth, lists = walking([(-3, 0), (-3, 0.7), (0, -3)], [(1, 0), (1, 0), (0, 1)], **known)
    found = np.array([tracks.position[:, :2] for tracks in estimate_trajectories(lists, PARAMS)])
    order = [np.linalg.norm(found[0] - start, axis=1).argmin() for start in truth[0, :, :2]]
    assert np.sqrt(np.mean((found[:, order] - truth[..., :2]) ** 2)) < 0.04


def test_gaps_are_filled_and_clutter_is_dropped():
    truth, lists = walking([(0, 0)], [(1, 0)])
    lists[40] = lists[40].extended([as_tracks(4.0, np.array([[9.0, 9, 0, 0]]))])
    from_file = lists[:20] + lists[30:]
    smoothed = estimate_trajectories(list(with_silent_stamps(from_file, 3.0)), PARAMS)
    assert [tracks.stamp for tracks in smoothed] == pytest.approx(STAMPS)
    assert {tuple(tracks.track_id) for tracks in smoothed} == {(0,)}
    assert np.array([t.position[0, :2] for t in smoothed]) == pytest.approx(
        truth[:, 0, :2], abs=0.15
    )


def test_a_long_absence_or_another_frame_ends_a_trajectory():
    lists = walking([(0, 0)], [(0, 0)])[1]
    absent = lists[:10] + [tracks.select([]) for tracks in lists[10:45]] + lists[45:]
    moved = lists[:30] + [tracks.replace(frame_id="map") for tracks in lists[30:]]
    for given in (absent, lists[:10] + lists[45:], moved):
        smoothed = estimate_trajectories(given, PARAMS)
        assert [len(tracks) for tracks in smoothed] == [len(tracks) for tracks in given]
        assert (smoothed[0].track_id, smoothed[-1].track_id) == (0, 1)


def test_the_seed_fixes_the_draws():
    lists = walking([(0, 0), (0.5, 0), (0, 0.5)], [(0.5, 0.5), (0, 0.5), (0.5, 0)], noise=0.4)[1]

    def drawn(seed):
        smoothed = estimate_trajectories(lists, TrajectoryParams(particles=20, seed=seed))
        return np.concatenate([tracks.position for tracks in smoothed]).tolist()

    first = drawn(0)
    assert drawn(0) == first
    assert any(drawn(seed) != first for seed in range(1, 6))


@pytest.mark.parametrize("count", [0, 1, 2])
def test_very_short_recordings(count):
    lists = walking([(0, 0)], [(1, 0)])[1][:count]
    assert [len(tracks) for tracks in estimate_trajectories(lists, PARAMS)] == [1] * count


def test_markers_join_each_trajectory_to_itself_only():
    lists = estimate_trajectories(walking([(0, 0), (0, 5)], [(1, 0), (1, 0)])[1], PARAMS)
    message = trajectory_markers(lambda _, **fields: fields, lists)
    points = message["markers"][1]["points"]
    ends = np.array([(point["x"], point["y"]) for point in points]).reshape(-1, 2, 2)
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    assert lengths.max() < 0.3
    assert lengths.sum() == pytest.approx(2 * 5.8, abs=0.3)
