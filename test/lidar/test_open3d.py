"""The methods and the view that need Open3D."""

import sys

import numpy as np
import pytest
from lidar_scenes import PLACES, assert_at, yard

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.scan import GROUND, UNUSED, Scan
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.stage import LidarStage
from pedtrack_ros.simulation.solids import OWNER_GROUND
from pedtrack_ros.viz.open3d_view import geometries

METHODS = [{"ground_method": "open3d_plane"}, {"cluster_method": "open3d_dbscan"}]


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_open3d_is_said_at_the_start(method, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    with pytest.raises(InputError, match="pip install open3d"):
        LidarStage(LidarParams(**method))


@pytest.mark.parametrize("method", METHODS)
def test_the_methods_find_the_people(method):
    pytest.importorskip("open3d")
    scene, params = yard(lidar="hdl32e", pitch=10), LidarParams(**method)
    labels, detections = scene.process(params)
    assert_at(scene.places(detections), PLACES)
    assert np.mean(labels[scene.owners == OWNER_GROUND] == GROUND) > 0.97
    assert len(LidarStage(params).process(Scan(0.0, "lidar", scene.points[:0]))[1]) == 0


def test_the_view_is_level_and_its_boxes_stand_on_the_ground():
    pytest.importorskip("open3d")
    scene = yard(lidar="os1_128", roll=180)
    labels, detections = scene.process()
    people = detections.select(slice(0, 2))
    cloud, boxes = geometries(Scan(0.0, "lidar", scene.points), labels, people)
    ground = np.asarray(cloud.points)[labels[labels != UNUSED] == GROUND]
    assert np.median(np.abs(ground[:, 2] + 1.8)) < 0.02
    assert len(boxes.lines) == 24
    heights = np.asarray(boxes.points)[:, 2].reshape(2, 2, 4) + 1.8
    np.testing.assert_allclose(heights.mean(axis=(0, 2)), [0, 1.75], atol=0.1)
