"""Parameters of the lidar stage."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class LidarParams(Params):
    max_range: float = param(70.0, "Points farther away are unused.", unit="m", low=1.0)
