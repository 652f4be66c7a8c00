"""What the sensor saw around an object: whether its edges are its own, or where the view ends."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.scan import GROUND
from pedtrack_ros.lidar.cloud import Cloud

BEARINGS, ROWS, ROW_SLOPE = 1024, 64, 0.015

_F = np.float32


def depth_image(cloud: Cloud, owner: Ints) -> Floats:
    """(BEARINGS, ROWS) distance to the nearest thing above the ground; infinite without one."""
    image = np.full((BEARINGS + 1, ROWS), np.inf, _F)
    _draw(cloud, owner, np.empty(len(owner), np.uint32), image.reshape(-1))
    return image[:BEARINGS]


@compiled
def _row(slope: float) -> int:
    return np.int32(min(max(slope * _F(1 / ROW_SLOPE) + _F(0.625 * ROWS), _F(0)), _F(ROWS - 1)))


@compiled
def _draw(cloud: Cloud, owner: Ints, pixels: Ints, image: Floats) -> None:
    z, distance, bearing = cloud.z, cloud.distance, cloud.bearing
    for i in range(len(z)):
        pixel = np.int32(bearing[i] * _F(BEARINGS)) * ROWS + _row(z[i] / (distance[i] + _F(1e-6)))
        pixels[i] = pixel if (owner[i] != GROUND) & (distance[i] > 0) else BEARINGS * ROWS
    for i in range(len(z)):
        if pixels[i] < BEARINGS * ROWS:
            image[pixels[i]] = min(image[pixels[i]], distance[i])


@compiled
def nearest(image: Floats, right: float, left: float, low: float, high: float) -> float:
    """The least distance between two bearings (radians) and two slopes."""
    scale, least = BEARINGS / (2 * np.pi), np.inf
    for column in range(math.floor(right * scale), math.floor(left * scale) + 1):
        for row in range(_row(_F(low)), _row(_F(high)) + 1):
            least = min(least, image[column % BEARINGS, row])
    return least
