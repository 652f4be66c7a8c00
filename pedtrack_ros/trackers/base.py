"""The interface that every tracker has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.params import Params
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.sensors.base import Measurements


class Tracker(ABC):
    """Takes detections in one level, fixed frame, with stamps that never go back."""

    #: The dataclass of its own parameters, which users reach as `trackers.<name>.*`.
    params_type: ClassVar[type[Params]]

    def __init__(self, params: Any, tracking: TrackingParams) -> None:
        self.params = params
        self.tracking = tracking

    @abstractmethod
    def update(self, detections: Detections) -> Tracks:
        """Advance to the detections' stamp, take them in, and give the tracks worth reporting."""


class MultiSensorTracker(Tracker):
    """One that filters radar and camera itself. For others, those are evidence on detections."""

    @abstractmethod
    def fuse(self, measurements: Sequence[Measurements]) -> Tracks:
        """Like `update`, for what one or more sensors measured at one stamp."""
