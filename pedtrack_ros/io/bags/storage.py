"""What the container formats have in common."""

import bz2
import heapq
import itertools
import struct
import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame

from pedtrack_ros.io.limits import MAX_RECORD_BYTES

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
_PIECE = 1 << 22  # bytes unpacked at a time


class Channel(NamedTuple):
    topic: str
    kind: str  #: as in 'sensor_msgs/msg/Image'
    encoding: str  #: 'cdr' or 'ros1', if it is to be of use
    definition: str  #: in .msg syntax; empty if the bag has none


class Record(NamedTuple):
    received: int  #: ns
    channel: Channel
    data: bytes | memoryview


class DamageError(Exception):
    """Bytes that are not what the format promises."""


#: All that parsing damaged bytes can raise.
DAMAGE = (DamageError, struct.error, UnicodeDecodeError, KeyError, OverflowError)


class Storage(ABC):
    """One file of a bag. Making it reads the index, or the whole file if it has none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: Counter[Channel] = Counter()
        self.start = 0  #: ns
        self.damaged = False  #: it may turn out so only while the records are read

    @abstractmethod
    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """In order of receipt."""


class Block(NamedTuple):
    start: int  #: ns, of its earliest message
    offset: int
    size: int
    topics: frozenset[str] = frozenset()  #: empty if the index does not tell


class BlockStorage(Storage):
    """A file whose messages lie in blocks, which may overlap in time or be out of order."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.size = path.stat().st_size
        self.channels: dict[int, Channel] = {}
        self.blocks: list[Block] = []
        self._topic_sets: dict[frozenset[str], frozenset[str]] = {}
        with path.open("rb") as file:
            try:
                self._read_index(file)
            except DAMAGE:
                self.blocks, self.counts = [], Counter()
                self._rebuild_index(file)
        self.blocks.sort()
        self.start = self.blocks[0].start if self.blocks else 0

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        with self.path.open("rb") as file:

            def read(block: Block) -> Iterator[Record]:
                wanted = (r for r in self._salvage(file, block) if r.channel.topic in topics)
                return iter(sorted(wanted, key=lambda record: record.received))

            blocks = (b for b in self.blocks if not b.topics or not b.topics.isdisjoint(topics))
            yield from merged(blocks, read)

    @abstractmethod
    def _read_index(self, file: BinaryIO) -> None:
        """Fills in channels, blocks and counts, or raises one of DAMAGE."""

    @abstractmethod
    def _find_blocks(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        """The offset and size of each, found without the index."""

    @abstractmethod
    def _messages(self, file: BinaryIO, block: Block) -> Iterator[Record]:
        """A block's messages. It takes note of the channels that it meets."""

    def _add_block(self, start: int, offset: int, size: int, channels: Iterable[Channel]) -> None:
        topics = frozenset(channel.topic for channel in channels)
        self.blocks.append(Block(start, offset, size, self._topic_sets.setdefault(topics, topics)))

    def _rebuild_index(self, file: BinaryIO) -> None:
        try:
            for offset, size in self._find_blocks(file):
                if records := self._salvage(file, Block(0, offset, size)):
                    start = min(record.received for record in records)
                    self._add_block(start, offset, size, (record.channel for record in records))
                    self.counts.update(record.channel for record in records)
        except DAMAGE:
            self.damaged = True

    def _salvage(self, file: BinaryIO, block: Block) -> list[Record]:
        """The block's messages up to the first that is damaged."""
        records: list[Record] = []
        try:
            for record in self._messages(file, block):
                records.append(record)
        except DAMAGE:
            self.damaged = True
        return records

    def _read(self, file: BinaryIO, offset: int, size: int) -> memoryview:
        """As much of the range as the file has."""
        size = min(size, self.size - offset)
        if offset < 0 or not 0 <= size <= MAX_RECORD_BYTES:
            raise DamageError
        file.seek(offset)
        return memoryview(file.read(size))


def merged(parts: Iterable[Any], read: Callable[[Any], Iterator[Record]]) -> Iterator[Record]:
    """Merges parts that come in order of their `start`, reading each only once it is due."""
    heap: list[tuple[int, int, Record, Iterator[Record]]] = []

    def push(rank: int, records: Iterator[Record]) -> None:
        if (record := next(records, None)) is not None:
            heapq.heappush(heap, (record.received, rank, record, records))

    for rank, part in enumerate(itertools.chain(parts, [None])):
        while heap and (part is None or heap[0][0] <= part.start):
            _, earlier, record, records = heapq.heappop(heap)
            yield record
            push(earlier, records)
        if part is not None:
            push(rank, read(part))


def decompress(method: str, data: bytes | memoryview) -> memoryview:
    """As much as can be unpacked: the data may be cut off."""
    if method in ("", "none"):
        return memoryview(data)
    if method not in _DECOMPRESSORS:
        raise DamageError
    unpacker, unpacked = _DECOMPRESSORS[method](), bytearray()
    try:
        unpacked += unpacker.decompress(bytes(data), _PIECE)
        while not (unpacker.eof or unpacker.needs_input):
            unpacked += unpacker.decompress(b"", _PIECE)
            if len(unpacked) > MAX_RECORD_BYTES:
                raise DamageError
    except (zstd.ZstdError, RuntimeError, OSError):
        raise DamageError from None
    return memoryview(unpacked)


def decompress_file(source: Path, target: Path) -> bool:
    """Unpacks a .zstd file as far as it goes. False if that is not to its end."""
    with zstd.open(source) as packed, target.open("wb") as unpacked:
        try:
            while piece := packed.read1(_PIECE):
                unpacked.write(piece)
        except (zstd.ZstdError, EOFError):
            return False
    return True


def ros2_kind(name: str) -> str:
    """A ROS 1 type name as ROS 2 has it."""
    if name in ("tf/tfMessage", "tf/msg/tfMessage"):
        return "tf2_msgs/msg/TFMessage"
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


def sized(data: memoryview, offset: int) -> tuple[memoryview, int]:
    """Bytes that follow their length, and the offset after them."""
    end = offset + 4 + struct.unpack_from("<I", data, offset)[0]
    if end > len(data):
        raise DamageError
    return data[offset + 4 : end], end
