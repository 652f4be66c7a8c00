"""Detections paired with camera frames: by message_filters, or without it by the stage itself."""

from dataclasses import dataclass
from types import SimpleNamespace

from rclpy.duration import Duration
from rclpy.time import Time

from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.stamps import to_nanoseconds
from pedtrack_ros.pipeline.camera_frames import KEPT, CameraFrame
from pedtrack_ros.pipeline.posing import PoseStage

try:
    import message_filters
except ImportError:
    message_filters = None


@dataclass
class _Ticket:
    """Stands in for a message, whose own stamp may have been zero."""

    header: SimpleNamespace
    detections: Detections | None


class Pairing:
    """A synchroniser never gives up a message that has no partner, so the stage keeps the queue.

    A pair ends the wait at once. Otherwise the stage's own stamp matching does, or its deadline.
    """

    def __init__(self, stage: PoseStage, max_offset: float) -> None:
        self._stage, self._max_offset = stage, max_offset
        self._paired: Detections | None = None
        self._synchroniser = None
        if message_filters is not None:
            self._inputs = [message_filters.SimpleFilter(), message_filters.SimpleFilter()]
            self._synchroniser = message_filters.ApproximateTimeSynchronizer(self._inputs, KEPT, 0)
            self._synchroniser.registerCallback(self._on_pair)

    @property
    def name(self) -> str:
        return "stamp matching" if self._synchroniser is None else "message_filters"

    def feed(self, item: Detections | CameraFrame) -> list[Detections]:
        if self._synchroniser is None:
            return self._stage.feed(item)
        self._stage.hold(item)
        # Any wider, and the frame before the right one would be paired because it came first.
        self._synchroniser.slop = Duration(seconds=min(self._stage.frames.reach, self._max_offset))
        header = SimpleNamespace(
            stamp=Time(nanoseconds=max(to_nanoseconds(item.stamp), 0)).to_msg()
        )
        detections = item if isinstance(item, Detections) else None
        self._inputs[detections is None].signalMessage(_Ticket(header, detections))
        paired, self._paired = self._paired, None
        return ([] if paired is None else self._stage.flush(paired)) + self._stage.feed(None)

    def _on_pair(self, scan: _Ticket, frame: _Ticket) -> None:
        """Only takes note: an exception in here would leave the synchroniser locked for good."""
        self._paired = scan.detections
