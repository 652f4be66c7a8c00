"""What the stamps of several sources mean, when one may be wrong or all may jump."""

import math
from collections import deque
from collections.abc import Sequence

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.pipeline.timeline import MAX_DISORDER, MAX_GAP

JUMP_PATIENCE = 0.25  # s of lists on another time, and none on ours, before that time is adopted
MAX_HELD = 100  # lists of one source


class SharedClock:
    """Holds lists that do not fit the time of the others, until it is clear who is right."""

    def __init__(self, names: Sequence[str], notices: Notices) -> None:
        self._names, self._notices = names, notices
        self._held: list[deque[Tracks]] = [deque(maxlen=MAX_HELD) for _ in names]
        self._newest = [-math.inf] * len(names)
        self._period = [0.0] * len(names)

    def admit(self, source: int, tracks: Tracks) -> tuple[bool, list[tuple[int, Tracks]]]:
        """Whether time has jumped, and the lists to use now, each with its source."""
        if self._fits(source, tracks.stamp):
            self._discard_held()
            return False, [self._accept(source, tracks)]
        held = self._held[source]
        if tracks.stamp == (held[-1].stamp if held else self._newest[source]):
            self._notices.warn(
                "repeated_stamp",
                f"source '{self._names[source]}' repeats stamp {tracks.stamp:.3f}, so the list is "
                "skipped; check its clock, and that only one node publishes the topic",
            )
            return False, []
        if held and not 0 < tracks.stamp - held[-1].stamp <= MAX_GAP:
            held.clear()
        held.append(tracks)
        others = max(self._period[:source] + self._period[source + 1 :], default=0.0)
        if tracks.stamp - held[0].stamp < max(JUMP_PATIENCE, 1.5 * others):
            return False, []
        return True, self._jump(held[0].stamp)

    def _fits(self, source: int, stamp: float) -> bool:
        now = max(self._newest)
        near = now == -math.inf or -MAX_DISORDER <= stamp - now <= MAX_GAP
        return near and stamp > self._newest[source]

    def _accept(self, source: int, tracks: Tracks) -> tuple[int, Tracks]:
        if tracks.stamp - self._newest[source] <= MAX_GAP:
            self._period[source] = tracks.stamp - self._newest[source]
        self._newest[source] = tracks.stamp
        return source, tracks

    def _jump(self, start: float) -> list[tuple[int, Tracks]]:
        elapsed = start - max(self._newest)
        key, what = ("time_gap", "forward") if elapsed > 0 else ("time_jump", "back")
        self._notices.warn(
            key, f"time jumped {what} by {abs(elapsed):.1f} s at {start:.3f}; fusion starts anew"
        )
        self._newest = [-math.inf] * len(self._names)
        admitted = [
            self._accept(source, tracks)
            for source, held in enumerate(self._held)
            if held and abs(held[0].stamp - start) <= MAX_DISORDER
            for tracks in held
        ]
        for held in self._held:
            held.clear()
        return admitted

    def _discard_held(self) -> None:
        for name, held, newest in zip(self._names, self._held, self._newest, strict=True):
            while held:
                stamp = held.pop().stamp
                offset = stamp - max(self._newest)
                if offset >= -MAX_DISORDER and stamp < newest:
                    self._notices.warn(
                        "late_stamp",
                        f"stamp {stamp:.3f} of source '{name}' is before an earlier one of its "
                        "own, so the list is skipped",
                    )
                else:
                    self._notices.warn(
                        "other_clock",
                        f"a list of source '{name}' is {abs(offset):.1f} s "
                        f"{'ahead of' if offset > 0 else 'behind'} the others, so it is skipped; "
                        "all sources must stamp by one clock",
                    )
