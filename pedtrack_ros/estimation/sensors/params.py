"""Parameters of one further sensor."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class SensorParams(Params):
    topic: str = param("", "Where its measurements arrive.")
