"""One sweep of a radar."""

from dataclasses import dataclass

from pedtrack_ros.core.arrays import Floats, Table


@dataclass(eq=False)
class RadarReturns(Table):
    stamp: float
    frame_id: str
    position: Floats  #: (N, 3) metres in the radar's frame
    range_rate: Floats  #: (N,) m/s, positive away from the radar; NaN if not measured
