"""Single simulated scans for the tests of the lidar stage."""

from dataclasses import dataclass

import numpy as np

from benchmarks.scans import pose
from pedtrack_ros.core.classes import PEDESTRIAN
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.geometry import rigid
from pedtrack_ros.lidar.stage import LidarStage
from pedtrack_ros.simulation import scenery
from pedtrack_ros.simulation.bodies import Walker
from pedtrack_ros.simulation.lidars import LIDARS
from pedtrack_ros.simulation.paths import Path
from pedtrack_ros.simulation.scene import Actor, Lidar, Scene

PLACES = np.array([[8.0, 1.0], [10.0, -3.0]])


@dataclass
class View:
    points: np.ndarray  # in the lidar's frame
    owners: np.ndarray
    world_from_lidar: np.ndarray

    def process(self, params=None):
        return LidarStage(params).process(Scan(1.0, "lidar", self.points))

    def places(self, detections, label=PEDESTRIAN):
        return rigid.apply(self.world_from_lidar, detections.position[detections.labels == label])


def standing(x, y, yaw=np.pi, body=None):
    return Actor(body or Walker(), Path.standing(x, y, yaw))


def view(actors=(), things=(), lidar="hdl64e", height=1.8, roll=0, pitch=0, **scene):
    mounting = pose(roll, pitch, (0, 0, height))
    world = Scene(
        list(actors), [Lidar(LIDARS[lidar], mounting)], 0.1, scenery=list(things), **scene
    )
    step = next(world.steps())
    return View(
        step.scans["/points"].points, step.owners["/points"], step.odom_from_base @ mounting
    )


def yard(ground=None, **options):
    """People at PLACES, before two walls."""
    ground = ground or scenery.Ground()
    walls = [
        ground.stand(scenery.wall(30, 6), 0, 14),
        ground.stand(scenery.wall(20, 4), 22, 0, 1.57),
    ]
    return view([standing(*place) for place in PLACES], walls, ground=ground, **options)


def assert_at(found, expected, tolerance=0.15):
    """One found for each expected place on the ground, and no more."""
    assert len(found) == len(expected), found
    gaps = np.linalg.norm(found[:, None, :2] - np.array(expected), axis=2)
    assert gaps.min(axis=0).max() < tolerance, found
