"""The fusion stage: track lists of any rate, delay and frame go in, fused lists come out."""

import heapq
import itertools
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.fusion.cadence import Cadence
from pedtrack_ros.fusion.fuser import Fuser
from pedtrack_ros.fusion.params import SourceParams
from pedtrack_ros.geometry.rigid import move_tracks
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.pipeline.source_frames import SourceFrames
from pedtrack_ros.pipeline.source_times import SharedClock

MAX_WAITING = 50  # lists of one source; bounds the queue for transforms
#: Periods without a list after which a source is silent. Live, one lost message is bridged.
LIVE_PATIENCE, RECORDED_PATIENCE = 2.5, 1.5


class FusionStage:
    """Fuses the sources in `names`. Those that `config.fusion.sources` lacks get the defaults."""

    def __init__(
        self,
        config: Config,
        notices: Notices,
        names: Sequence[str],
        patience: float = LIVE_PATIENCE,
    ) -> None:
        self._config, self._names, self._patience = config, list(names), patience
        self._sources = [config.fusion.sources.get(name, SourceParams()) for name in names]
        self._frames = SourceFrames(config.fixed_frame, self._sources, notices)
        self._clock = SharedClock(self._names, notices)
        self._queues: list[deque[Tracks]] = [deque() for _ in names]
        self._fused: list[Tracks] = []
        self._start(first_id=0)

    @property
    def waiting(self) -> bool:
        return self._due is not None or any(self._queues)

    def warm_up(self) -> None:
        """Compile or load the loops, on a fuser that is then thrown away."""
        fuser = Fuser(self._config.fusion, [SourceParams()] * 2)
        tracks = Tracks.build(0.0, "", [[5.0, 0.0, 0.0], [5.0, 1.0, 0.0]])
        for source in range(2):
            fuser.take(source, move_tracks(tracks, np.diag([-1.0, -1, 1, 1]), ""), np.zeros(3))
        fuser.fuse(0.0, "", [True, True])

    def feed(self, item: Tracks | Transforms, name: str = "") -> list[Tracks]:
        """Take transforms, or a list of the source `name`, in order of arrival."""
        if isinstance(item, Transforms):
            self._frames.fixed.add(item)
        else:
            restarted, admitted = self._clock.admit(self._names.index(name), item)
            if restarted:
                self._drain(patient=False)
                self._restart()
            for source, tracks in admitted:
                self._queues[source].append(tracks)
        return self._release(patient=True)

    def flush(self) -> list[Tracks]:
        """Stop waiting for transforms, and for the sources that were expected."""
        return self._release(patient=False)

    def replay(self, recordings: Sequence[Iterable[Tracks]]) -> Iterator[Tracks]:
        """Fuse whole recordings, one for each source, whose stamps rise."""
        tagged = [zip(itertools.repeat(source), each) for source, each in enumerate(recordings)]
        lists = heapq.merge(*tagged, key=lambda entry: entry[1].stamp)
        for _, simultaneous in itertools.groupby(lists, key=lambda entry: entry[1].stamp):
            for source, tracks in simultaneous:
                self._take(source, tracks)
            yield from self._release(patient=True)
        yield from self.flush()

    def _start(self, first_id: int) -> None:
        self._fuser = Fuser(self._config.fusion, self._sources, first_id)
        self._cadence = Cadence(len(self._sources), self._patience)
        self._due: float | None = None

    def _restart(self) -> None:
        self._fuse()
        self._start(self._fuser.next_id)

    def _release(self, patient: bool) -> list[Tracks]:
        self._drain(patient)
        if self._due is not None and not (patient and self._cadence.awaited(self._due)):
            self._fuse()
        fused, self._fused = self._fused, []
        return fused

    def _drain(self, patient: bool) -> None:
        while ready := [
            (queue[0].stamp, source)
            for source, queue in enumerate(self._queues)
            if queue and not (patient and self._head_may_wait(source))
        ]:
            source = min(ready)[1]
            self._take(source, self._queues[source].popleft())

    def _head_may_wait(self, source: int) -> bool:
        queue = self._queues[source]
        return (
            queue[-1].stamp - queue[0].stamp <= self._config.transform_timeout
            and len(queue) < MAX_WAITING
            and self._frames.worth_waiting(source, queue[0])
        )

    def _take(self, source: int, tracks: Tracks) -> None:
        if self._frames.choose(source, tracks):
            self._restart()
        placed = self._frames.place(source, tracks)
        if placed is None:
            return
        if self._cadence.claim(source, tracks.stamp):
            self._fuse()
            self._due = tracks.stamp
        elif self._due is not None and self._cadence.outranks(source, tracks.stamp):
            self._due = tracks.stamp
        self._cadence.beat(source, tracks.stamp)
        self._fuser.take(source, *placed)

    def _fuse(self) -> None:
        due, self._due = self._due, None
        if due is not None:
            frame_id = self._frames.fixed.frame_id or ""
            self._fused.append(self._fuser.fuse(due, frame_id, self._cadence.alive(due)))
