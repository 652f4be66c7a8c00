"""Box fits against OpenCV and against shapes whose answer is known."""

import cv2
import numpy as np
import pytest

from pedtrack_ros.geometry.angles import rotation_2d, wrap
from pedtrack_ros.geometry.boxes import bounds_along, corners, l_shape_yaw, minimum_area_yaw


def area(points, yaw):
    low_u, high_u, low_v, high_v = bounds_along(points, np.cos(yaw), np.sin(yaw))
    return (high_u - low_u) * (high_v - low_v)


def test_corners_run_counter_clockwise_from_the_front_left():
    found = corners(np.array([[1.0, 2, 0]]), np.array([[4.0, 2, 1]]), np.array([np.pi / 2]))
    np.testing.assert_allclose(found[0], [[0, 4], [0, 0], [2, 0], [2, 4]], atol=1e-12)


def test_the_minimum_area_is_opencvs():
    rng = np.random.default_rng(0)
    for count in rng.integers(3, 60, 200):
        points = (rng.normal(size=(count, 2)) @ rng.normal(size=(2, 2))).round(1).astype("f4")
        expected = np.prod(cv2.minAreaRect(points)[1])
        assert area(points, minimum_area_yaw(points)) == pytest.approx(expected, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("points", [[[1, 1]], [[1, 1]] * 3, [[0, 0], [2, 2], [1, 1]]])
def test_points_and_lines_have_no_area(points):
    points = np.array(points, "f4")
    assert area(points, minimum_area_yaw(points)) == pytest.approx(0, abs=1e-6)


def test_the_l_shape_lies_along_two_noisy_sides():
    rng = np.random.default_rng(1)
    sides = np.r_[np.linspace((0, 0), (4.2, 0), 22), np.linspace((0, 0), (0, 1.7), 10)]
    for yaw in rng.uniform(-np.pi, np.pi, 100):
        points = sides @ rotation_2d(yaw).T + rng.normal((20, -8), 0.02, sides.shape)
        assert abs(wrap(l_shape_yaw(points.astype("f4")) - yaw, np.pi / 2)) < np.radians(2)
