"""What a stamp means, given those before it."""

from enum import Enum, auto

from pedtrack_ros.pipeline.notices import Notices

MAX_GAP = 3.0  # s; no prediction is worth anything after a longer silence
MAX_DISORDER = 1.0  # s; going back by more is a new start, not a late message
LOOP_PATIENCE = 3  # late stamps in rising order that give away a loop shorter than MAX_DISORDER


class Step(Enum):
    FORWARD = auto()
    SKIP = auto()
    RESTART = auto()


class Timeline:
    """Follows the stamps of one stream."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._newest: float | None = None
        self._late: list[float] = []

    def step(self, stamp: float) -> Step:
        elapsed = None if self._newest is None else stamp - self._newest
        if elapsed is not None and -MAX_DISORDER <= elapsed <= 0:
            rising = bool(self._late) and stamp > self._late[-1]
            self._late = [*self._late, stamp] if rising else [stamp]
            if len(self._late) < LOOP_PATIENCE:
                key, what = ("repeated", "repeats") if elapsed == 0 else ("late", "is before")
                self._notices.warn(
                    f"{key}_stamp",
                    f"stamp {stamp:.3f} {what} an earlier message's, so the message is skipped; "
                    "check the driver's clock, and that only one node publishes the topic",
                )
                return Step.SKIP
        self._newest, self._late = stamp, []
        if elapsed is None or 0 < elapsed <= MAX_GAP:
            return Step.FORWARD
        key, what = ("time_gap", "forward") if elapsed > 0 else ("time_jump", "back")
        self._notices.warn(
            key, f"time jumped {what} by {abs(elapsed):.1f} s at {stamp:.3f}; tracking starts anew"
        )
        return Step.RESTART
