"""What holds for every cloud, however odd."""

import gc
import sys
import tracemalloc

import numpy as np
import pytest
from lidar_scenes import PLACES, assert_at, yard

from pedtrack_ros.core.detections import SAMPLED_POINTS
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.scan import GROUND, UNUSED, Scan
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.stage import LidarStage

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RNG = np.random.default_rng(0)
ODD_CLOUDS = {
    "empty": np.zeros((0, 3)),
    "one point": np.ones((1, 3)),
    "NaN": np.full((500, 3), np.nan),
    "infinite": np.full((500, 3), -np.inf),
    "zero": np.zeros((500, 3)),
    "huge": RNG.normal(0, 1e30, (500, 3)),
    "tiny": RNG.normal(0, 1e-30, (500, 3)),
    "one spot": np.full((5000, 3), 4.0),
    "line": np.linspace((1, 1, -1), (30, 1, -1), 500),
    "upright line": np.linspace((0, 0, -9), (0, 0, 9), 500),
    "ring": np.c_[np.cos(np.arange(900)), np.sin(np.arange(900)), np.zeros(900)] * 79.99,
    "plane": RNG.uniform((-9, -9, -1), (9, 9, -1), (3000, 3)),
    "wall": RNG.uniform((4, -9, -1), (4, 9, 3), (3000, 3)),
    "fog": RNG.uniform((-9, -9, -2), (9, 9, 1), (50000, 3)),
    "millimetres": RNG.uniform(-5e4, 5e4, (3000, 3)),
    "random bits": np.frombuffer(RNG.bytes(60000), "<f4").reshape(-1, 3),
}


@pytest.fixture(scope="module")
def scene():
    return yard(lidar="hdl32e")


def assert_well_formed(points, labels, detections):
    assert labels.shape == (len(points),)
    assert labels.min(initial=0) >= UNUSED
    assert (labels[~np.isfinite(points).all(axis=1) | ~points.any(axis=1)] == UNUSED).all()
    for name in ("position", "position_covariance", "size", "yaw", "score", "class_probs", "up"):
        assert np.isfinite(getattr(detections, name)).all(), name
    np.testing.assert_allclose(detections.class_probs.sum(axis=1), 1)
    assert (np.linalg.eigvalsh(detections.position_covariance) > 0).all()
    for row, sample in enumerate(detections.points):
        own, sample = points[labels == row], sample[np.isfinite(sample[:, 0])]
        assert detections.point_count[row] == len(own) > 0
        assert 0 < len(sample) == len(np.unique(sample, axis=0)) <= SAMPLED_POINTS
        assert (sample[:, None] == own).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("name", ODD_CLOUDS)
def test_an_odd_cloud_gives_a_sound_answer_and_does_no_lasting_harm(name, scene):
    stage, points = LidarStage(), ODD_CLOUDS[name].astype(np.float32)
    for _ in range(2):
        with np.errstate(invalid="ignore"):  # signalling NaN, in the checks themselves
            assert_well_formed(points, *stage.process(Scan(0.0, "lidar", points)))
        detections = stage.process(Scan(0.0, "lidar", scene.points))[1]
        assert_at(scene.places(detections), PLACES)
        assert not detections.origin.any()


def test_order_and_missing_returns_do_not_matter(scene):
    junk = np.tile(
        [[np.nan] * 3, [0, 0, 0], [np.inf, 1, 1], [1, 1, np.nan]], (len(scene.points), 1)
    )
    points = np.r_[scene.points, junk.astype(np.float32)]
    order = np.random.default_rng(0).permutation(len(points))
    labels, detections = LidarStage().process(Scan(0.0, "lidar", points[order]))
    assert_well_formed(points[order], labels, detections)
    plain_labels, plain = scene.process()
    assert_at(detections.position, plain.position[:, :2], 0.02)
    labels = labels[np.argsort(order)][: len(scene.points)]
    assert np.mean((labels == GROUND) == (plain_labels == GROUND)) > 0.995


def test_the_range_limits_hold(scene):
    labels = scene.process(LidarParams(min_range=4.0, max_range=9.0))[0]
    reach = np.hypot(*scene.points[:, :2].T)
    assert (labels[(reach < 3.5) | (reach > 9.05)] == UNUSED).all()
    assert (labels[(reach > 4) & (reach < 8.95)] != UNUSED).all()


def test_memory_does_not_grow_even_if_every_scan_names_a_new_frame(scene):
    stage, points, held = LidarStage(), scene.points[::40].copy(), []
    stage.process(Scan(0.0, "lidar", points))
    tracemalloc.start()
    for index in range(96):
        stage.process(Scan(0.1 * index, f"lidar{index}", points))
        if index % 48 == 47:
            gc.collect()
            sys._clear_type_cache()  # it holds up to 4096 names that numba has looked up
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 10_000


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"min_range": 90.0}, "min_range"),
        ({"up": (0.0, 0.0, 0.0)}, "up"),
        ({"sensor_position": (1.0,)}, "sensor_position"),
        ({"sensor_position": (1e30, 0.0, 0.0)}, "sensor_position"),
    ],
)
def test_contradictory_parameters_are_named(values, named):
    with pytest.raises(InputError, match=named):
        LidarParams(**values)
