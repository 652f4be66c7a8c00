"""rosbag2's SQLite files."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.bags.storage import Channel, Record, Storage

MAGIC = b"SQLite format 3\0"
_FAILURES = (sqlite3.Error, UnicodeDecodeError, MemoryError)  # the last for an absurd length
_MAX_MISSES = 1000  # unreadable rows in a row, after which the rest is given up


class Sqlite(Storage):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with closing(self._connect()) as database:
            try:
                self._channels = self._read_channels(database)
            except _FAILURES as error:
                raise InputError(f"{path} is not a readable rosbag2 database: {error}") from None
            self._in_order, newest = True, None
            for number, received, _ in self._rows(database, "x''"):
                self.counts[self._channels[number]] += 1
                self.start = received if newest is None else min(self.start, received)
                self._in_order &= newest is None or received >= newest
                newest = received

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        wanted = [number for number, channel in self._channels.items() if channel.topic in topics]
        # The data of other topics is not even fetched.
        data = f"CASE WHEN topic_id IN ({', '.join(map(str, wanted))}) THEN data END"
        with closing(self._connect()) as database:
            by_time = not (self._in_order or self.damaged)
            for number, received, payload in self._rows(database, data, by_time):
                if isinstance(payload, bytes):
                    yield Record(received, self._channels[number], payload)

    def _connect(self) -> sqlite3.Connection:
        """Immutable leaves the folder untouched, but would miss a killed recorder's last log."""
        log = self.path.with_name(f"{self.path.name}-wal")
        address = self.path.resolve().as_uri()
        if log.is_file() and log.stat().st_size:
            try:
                return _opened(f"{address}?mode=ro")
            except _FAILURES:
                self.damaged = True
        try:
            return _opened(f"{address}?immutable=1")
        except _FAILURES as error:
            raise InputError(f"{self.path} is not a readable rosbag2 database: {error}") from None

    def _read_channels(self, database: sqlite3.Connection) -> dict[int, Channel]:
        try:
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(f"{query} WHERE encoding = 'ros2msg'"))
        except _FAILURES:  # they are recorded since Iron
            definitions = {}
        topics = database.execute("SELECT id, name, type, serialization_format FROM topics")
        return {
            number: Channel(str(name), str(kind), str(encoding), str(definitions.get(kind, "")))
            for number, name, kind, encoding in topics
            if isinstance(number, int)
        }

    def _rows(
        self, database: sqlite3.Connection, data: str, by_time: bool = False
    ) -> Iterator[Any]:
        query = f"SELECT topic_id, timestamp, {data}, id FROM messages"
        last = 0
        try:
            for row in database.execute(f"{query} ORDER BY {'timestamp, id' if by_time else 'id'}"):
                last = row[3]
                yield from self._sound(row)
        except _FAILURES:
            self.damaged = True
            if not by_time and isinstance(last, int):
                yield from self._rows_after_damage(database, query, last)

    def _rows_after_damage(
        self, database: sqlite3.Connection, query: str, last: int
    ) -> Iterator[Any]:
        """A scan stops at the first lost page, but rows beyond it can still be asked for singly."""
        misses = 0
        while misses < _MAX_MISSES and (last := last + 1) < 2**63:
            try:
                row = database.execute(f"{query} WHERE id = ? LIMIT 1", (last,)).fetchone()
            except _FAILURES:
                row = None
            misses = 0 if row else misses + 1
            if row:
                yield from self._sound(row)

    def _sound(self, row: tuple[Any, ...]) -> Iterator[Any]:
        if row[0] in self._channels and isinstance(row[1], int):
            yield row[:3]


def _opened(address: str) -> sqlite3.Connection:
    database = sqlite3.connect(address, uri=True)
    try:
        database.execute("PRAGMA writable_schema = ON")  # lets SQLite open a file that is cut off
        database.execute("SELECT count(*) FROM sqlite_master")
    except _FAILURES:
        database.close()
        raise
    return database
