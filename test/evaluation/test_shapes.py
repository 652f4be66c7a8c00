import numpy as np
import pytest
from scipy.spatial.distance import directed_hausdorff

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.evaluation.shapes import area, footprint, hausdorff, overlap
from pedtrack_ros.geometry.angles import direction

SQUARE = np.array([[0, 0], [2, 0], [2, 2], [0, 2]], float)


def star(rng):
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    return rng.normal(0, 0.3, 2) + rng.uniform(0.4, 1.5, (36, 1)) * direction(angles)


def test_overlap_of_squares():
    assert overlap(SQUARE, SQUARE / 2) == pytest.approx((1, 0.25, 0.25))
    assert overlap(SQUARE, SQUARE + 1) == pytest.approx((0.25, 0.25, 1 / 7))
    assert overlap(SQUARE, SQUARE + 5) == (0, 0, 0)
    assert overlap(SQUARE, SQUARE * 0) == (0, 0, 0)


def test_overlap_of_jagged_polygons_agrees_with_counting_points():
    paths = pytest.importorskip("matplotlib.path")
    rng = np.random.default_rng(0)
    grid = np.mgrid[-2.5:2.5:0.015, -2.5:2.5:0.015].reshape(2, -1).T
    for _ in range(4):
        truth, estimate = star(rng), star(rng)
        real, found = (paths.Path(polygon).contains_points(grid) for polygon in (truth, estimate))
        expected = (real & found).sum() / np.array([found.sum(), real.sum(), (real | found).sum()])
        assert overlap(truth + 4e6, estimate + 4e6) == pytest.approx(expected, abs=0.005)


def test_hausdorff_agrees_with_scipy_on_dense_boundaries():
    rng = np.random.default_rng(1)
    for _ in range(4):
        polygons = star(rng), star(rng)
        a, b = (np.linspace(p, np.roll(p, 1, axis=0), 60).reshape(-1, 2) for p in polygons)
        expected = max(directed_hausdorff(a, b)[0], directed_hausdorff(b, a)[0])
        assert hausdorff(*polygons) == pytest.approx(expected, abs=0.02)


def test_footprint_is_the_outline_or_else_the_ellipse_or_the_box():
    known = {"size": [[4, 2, 1]] * 2, "yaw": [np.pi / 2] * 2, "elliptical": [False, True]}
    tracks = Tracks.build(0.0, "", np.zeros((2, 3)), **known)
    assert np.ptp(footprint(tracks, 0), axis=0) == pytest.approx([2, 4])
    assert area(footprint(tracks, 1)) == pytest.approx(2 * np.pi, rel=0.002)
    assert area(footprint(tracks.replace(outline=np.array([SQUARE] * 2)), 1)) == 4
