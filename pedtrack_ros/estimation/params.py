"""Parameters that all trackers share."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class TrackingParams(Params):
    report_existence: float = param(
        0.5, "Existence from which a track is reported.", low=0.0, high=1.0
    )
