"""Parameters of the IMM-UKF-JPDA tracker."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class ImmParams(Params):
    agility: float = param(
        1.0,
        "Scales the accelerations that are expected: more follows faster, less is smoother.",
        low=0.01,
        high=100.0,
    )
    mode_duration: float = param(
        2.0, "Mean time for which an object keeps one kind of motion.", unit="s", low=0.05
    )
