"""The interface that every tracker has."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.params import Params
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.params import TrackingParams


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
