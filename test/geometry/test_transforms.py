import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Link, Transforms
from pedtrack_ros.geometry import rigid
from pedtrack_ros.geometry.transform_buffer import TransformBuffer

UPRIGHT = (0.0, 0.0, 0.0, 1.0)


def random_rotations(seed, count):
    return Rotation.from_quat(np.random.default_rng(seed).normal(size=(count, 4)))


def driving(*stamps):
    buffer = TransformBuffer()
    for stamp in stamps:
        buffer.add(Transforms([Link(stamp, "odom", "base", (2 * stamp, 0, 0), UPRIGHT)]))
    return buffer


@pytest.mark.parametrize("seed", range(5))
def test_poses_match_scipy(seed):
    rotation, points = random_rotations(seed, 1)[0], np.random.default_rng(seed).random((4, 3))
    shift = (1, 2, 3)
    transform = rigid.from_pose(shift, 1.3 * rotation.as_quat())
    np.testing.assert_allclose(rigid.apply(transform, points), rotation.apply(points) + shift)
    np.testing.assert_allclose(rigid.inverse(transform), np.linalg.inv(transform), atol=1e-12)


@pytest.mark.parametrize("up", [(0, 0, 1), (0, 0, -1), (0.6, 0, -0.8), (0, 1, 0)])
def test_levelling_turns_up_to_z(up):
    up = np.array(up, float)
    np.testing.assert_allclose(rigid.apply(rigid.levelling(up), up), [0, 0, 1], atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_tables_come_back_from_any_tilted_frame(seed):
    there = rigid.from_pose((5, -3, 1), random_rotations(seed, 1)[0].as_quat())
    spread = np.diag([0.1, 0.2, 0.3, 0.4])
    tracks = Tracks.build(
        0, "a", [[1, 2, 0]], velocity=[[1, -1]], covariance=[spread], yaw=[0.4],
        outline=[[[1, 3], [0, 2], [2, 2]]],
    )  # fmt: skip
    seen = Detections.build(
        0, "a", [[1, 2, 0]], position_covariance=[spread[:2, :2]], yaw=[0.4], heading=[-2.0]
    )
    for table, move in ((tracks, rigid.move_tracks), (seen, rigid.move_detections)):
        back = move(move(table, there, "b"), rigid.inverse(there), "a")
        for name, column in table.columns().items():
            np.testing.assert_allclose(getattr(back, name), column, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("seed", range(5))
def test_a_lookup_across_the_tree_interpolates_as_scipy_does(seed):
    turns = random_rotations(seed, 4)
    quaternions, buffer = [tuple(q) for q in turns.as_quat()], TransformBuffer()
    buffer.add(Transforms([Link(0, "base", "/lidar", (0, 0, 2), quaternions[2])], static=True))
    buffer.add(Transforms([Link(0, "odom", "post", (7, 0, 0), quaternions[3])], static=True))
    for step in (1, 0):
        link = Link(10 + 0.1 * step, "/odom", "base", (step, 0, 0), quaternions[step])
        buffer.add(Transforms([link]))
    point = np.array([1.0, 2.0, 3.0])
    in_base = turns[2].apply(point) + np.array([0, 0, 2])
    in_odom = Slerp([0, 1], turns[:2])(0.3).apply(in_base) + np.array([0.3, 0, 0])
    expected = turns[3].inv().apply(in_odom - [7, 0, 0])
    np.testing.assert_allclose(rigid.apply(buffer.lookup("post", "lidar", 10.03), point), expected)


def test_past_the_newest_transform_only_an_estimate_is_given():
    buffer = driving(0.0, 0.1, 0.2)
    assert buffer.lookup("odom", "base", 0.3) is None
    assert buffer.estimate("odom", "base", 0.3)[0, 3] == pytest.approx(0.6)
    assert buffer.estimate("odom", "base", 9.0)[0, 3] == pytest.approx(0.4)
    assert buffer.estimate("odom", "elsewhere", 0.1) is None


def test_a_jump_back_forgets_the_future():
    buffer = driving(5.0, 6.0, 7.0, 1.0, 1.1)
    assert buffer.lookup("odom", "base", 6.5) is None
    assert buffer.lookup("odom", "base", 1.05)[0, 3] == pytest.approx(2.1)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        (Link(0, "a", "a", (0, 0, 0), UPRIGHT), "two different frame names"),
        (Link(0, "a", "b", (np.nan, 0, 0), UPRIGHT), "NaN"),
        (Link(0, "a", "b", (0, 0, 0), (0, 0, 0, 0)), "unit quaternion"),
    ],
)
def test_a_bad_link_is_named_and_its_neighbours_are_kept(link, cause):
    buffer = TransformBuffer()
    with pytest.raises(InputError, match=cause):
        buffer.add(Transforms([link, Link(0, "c", "d", (1, 0, 0), UPRIGHT)], static=True))
    assert buffer.lookup("c", "d", 3.0)[0, 3] == 1


def test_a_cycle_of_frames_does_not_hang():
    buffer = TransformBuffer()
    buffer.add(Transforms([Link(0, a, b, (1, 0, 0), UPRIGHT) for a, b in ("ab", "bc", "ca")], True))
    assert buffer.lookup("a", "z", 0.0) is None
