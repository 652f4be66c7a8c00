"""A folder of scan files as a source."""

from collections.abc import Iterator
from pathlib import Path

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.core.stamps import Stamp
from pedtrack_ros.io.scans.files import read_points
from pedtrack_ros.io.sources.source import Arrival, Source
from pedtrack_ros.io.topics import POINTS

DEFAULT_RATE = 10.0  # Hz
DEFAULT_FRAME = "lidar"  # of files, which name none


def scans_source(files: list[Path], rate: float) -> Source:
    """The first scan has stamp 0."""
    suffixes = sorted({file.suffix.lower() for file in files})
    if len(suffixes) > 1:
        raise InputError(
            f"{files[0].parent} mixes {' and '.join(suffixes)} files; keep one kind to a folder"
        )
    return Source(_arrivals(files, rate), {}, POINTS, len(files))


def _arrivals(files: list[Path], rate: float) -> Iterator[Arrival]:
    for index, file in enumerate(files):
        stamp = Stamp.from_nanoseconds(round(index * 10**9 / rate))
        try:
            yield Arrival(stamp, POINTS, Scan(stamp, DEFAULT_FRAME, read_points(file)))
        except InputError as error:
            yield Arrival(stamp, POINTS, error)
