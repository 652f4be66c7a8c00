"""Messages of several sensors, put into the order of their stamps."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pedtrack_ros.estimation.sensors.sensor import Reading
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.pipeline.timeline import MAX_DISORDER, MAX_GAP

MAIN = ""  # the topic that stands for the main lidar's
SILENCE = 1.5  # s without a message, after which a sensor is no longer waited for
MAX_WAITING = 2000  # messages; bounds the queue when stamps hardly advance
SAME_STAMP = 1e-6  # s


class Arrival(NamedTuple):
    topic: str
    reading: Reading

    @property
    def stamp(self) -> float:
        return self.reading.stamp


@dataclass
class _Stream:
    latest: float | None = None  #: the stamp of its last message
    alone_since: float | None = None  #: its first stamp since the main lidar's last message


class StampOrder:
    """The main lidar sets the pace: it waits a while for the others, and they wait for it.

    Tracks are given at its stamps only, so their wait delays nothing, and it is never the one that
    comes too late. While it is silent or absent, the others go on among themselves.
    """

    def __init__(self, further_topics: Iterable[str], lateness: float, notices: Notices) -> None:
        self._streams = {topic: _Stream() for topic in further_topics}
        self._lateness = lateness
        self._notices = notices
        self._queue: list[Arrival] = []
        self._applied = -math.inf
        self._first: float | None = None
        self._main_latest: float | None = None
        self.main_is_silent = False

    def add(self, arrival: Arrival) -> None:
        stamp = arrival.stamp
        self._first = stamp if self._first is None else self._first
        if arrival.topic == MAIN:
            self._hear_main(stamp)
        elif not self._hear_further(arrival):
            return
        if stamp <= self._applied + (SAME_STAMP if self._streams else 0.0):
            self._warn_late(arrival)
        else:
            bisect.insort(self._queue, arrival, key=lambda waiting: waiting.stamp)

    def rewinds(self, arrival: Arrival) -> bool:
        """Whether a further sensor, with no main lidar to go by, shows that time went back."""
        latest = self._streams[arrival.topic].latest
        return self.main_is_silent and latest is not None and arrival.stamp < latest - MAX_DISORDER

    def restart(self, stamp: float) -> None:
        """Forget the time before a jump to `stamp`."""
        self._queue = [
            waiting for waiting in self._queue if abs(waiting.stamp - stamp) < SILENCE / 3
        ]
        self._streams = {topic: _Stream() for topic in self._streams}
        self._applied, self._first, self._main_latest = -math.inf, stamp, None

    def finish(self) -> None:
        """The input has ended, so a main lidar that has not been heard never will be."""
        self.main_is_silent |= self._main_latest is None

    @property
    def due(self) -> Arrival | None:
        """The next message that gives tracks."""
        leading = (a for a in self._queue if self.main_is_silent or a.topic == MAIN)
        return next(leading, None)

    def waited(self, stamp: float) -> float:
        """Seconds by which the sensors have gone past `stamp`; infinite if the queue is full."""
        if len(self._queue) >= MAX_WAITING:
            return math.inf
        return max(self._queue[-1].stamp - stamp, 0.0)

    def expects_earlier(self, stamp: float) -> bool:
        """Whether a further sensor may yet deliver something from up to `stamp`."""
        heard = (self._first if s.latest is None else s.latest for s in self._streams.values())
        unheard = any(stream.latest is None for stream in self._streams.values())
        limit = stamp - SAME_STAMP
        return self.waited(stamp) < self._lateness - SAME_STAMP and (
            (unheard and self._first == stamp)
            or any(latest is not None and stamp - SILENCE < latest < limit for latest in heard)
        )

    def take(self, stamp: float) -> list[list[Arrival]]:
        """All messages up to `stamp`, grouped by stamp, the main lidar's first in its group."""
        count = bisect.bisect(self._queue, stamp + SAME_STAMP, key=lambda waiting: waiting.stamp)
        taken, self._queue, self._applied = self._queue[:count], self._queue[count:], stamp
        groups: list[list[Arrival]] = []
        for arrival in taken:
            if not groups or arrival.stamp > groups[-1][0].stamp + SAME_STAMP:
                groups.append([])
            groups[-1].append(arrival)
        return [sorted(group, key=lambda arrival: arrival.topic) for group in groups]

    def _hear_main(self, stamp: float) -> None:
        self._main_latest, self.main_is_silent = stamp, False
        for stream in self._streams.values():
            stream.alone_since = None
        while self._queue and self._queue[-1].stamp > stamp + MAX_GAP:
            self._warn_clock(self._queue.pop(), stamp)

    def _hear_further(self, arrival: Arrival) -> bool:
        """False for a message that is not to be used."""
        stream, stamp = self._streams[arrival.topic], arrival.stamp
        if stamp == stream.latest:
            self._notices.warn(
                "repeated_measurement",
                f"stamp {stamp:.3f} on '{arrival.topic}' repeats the last, so the message is "
                "skipped; give each sensor a topic of its own",
            )
            return False
        stream.latest = stamp
        if stream.alone_since is None or stamp < stream.alone_since:
            stream.alone_since = stamp
        if stamp - stream.alone_since > SILENCE or len(self._queue) >= MAX_WAITING:
            self.main_is_silent = True
        return True

    def _warn_late(self, arrival: Arrival) -> None:
        behind = self._applied - arrival.stamp
        if behind > MAX_GAP:
            self._warn_clock(arrival, self._applied)
            return
        self._notices.warn(
            "late_measurement",
            f"a message {_origin(arrival)} came when tracking was {behind * 1000:.0f} ms past "
            f"its stamp, so it is not used; raise sensor_lateness (now {self._lateness:g} s)",
        )

    def _warn_clock(self, arrival: Arrival, stamp: float) -> None:
        offset = arrival.stamp - stamp
        self._notices.warn(
            "other_clock",
            f"a message {_origin(arrival)} is stamped {abs(offset):.1f} s "
            f"{'after' if offset > 0 else 'before'} the other sensors', so it is not used; "
            "have all drivers stamp by one clock",
        )


def _origin(arrival: Arrival) -> str:
    return "of the main lidar" if arrival.topic == MAIN else f"on '{arrival.topic}'"
