"""What PCD and PLY share: a header of text lines, then points as text or as packed structs."""

import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.columns import XYZ
from pedtrack_ros.io.points import require_xyz, stack_xyz

MAX_HEADER_LINES = 1000
MAX_HEADER_LINE_LENGTH = 100_000


class Field(NamedTuple):
    name: str
    kind: np.dtype[Any]
    length: int = 1

    @property
    def size(self) -> int:
        return self.kind.itemsize * self.length


def header_lines(file: BinaryIO) -> Iterator[list[str]]:
    """The lower-case words of each line that has any."""
    for _ in range(MAX_HEADER_LINES):
        line = file.readline(MAX_HEADER_LINE_LENGTH).decode("utf-8-sig", "replace")
        if words := line.lower().split():
            yield words


def whole_number(word: str, what: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise InputError(f"the header's {what} must be a whole number, not {word[:20]!r}")
    return int(word)


def locate_xyz(fields: Sequence[Field]) -> list[int]:
    names = [field.name if field.length else "_" for field in fields]
    require_xyz(names)
    return [names.index(axis) for axis in XYZ]


def packed_points(data: bytes, fields: Sequence[Field], count: int) -> Floats:
    step = sum(field.size for field in fields)
    places = locate_xyz(fields)
    if len(data) < count * step:
        raise cut_off(count, len(data) // step)
    if not count:
        return np.zeros((0, 3), np.float32)
    offsets = [sum(field.size for field in fields[:place]) for place in places]
    pairs = zip(places, offsets, strict=True)
    return stack_xyz([np.ndarray(count, fields[p].kind, data, offset, step) for p, offset in pairs])


def text_points(data: bytes, fields: Sequence[Field], count: int, skipped_rows: int = 0) -> Floats:
    places = locate_xyz(fields)
    if not count:
        return np.zeros((0, 3), np.float32)
    columns = [sum(field.length for field in fields[:place]) for place in places]
    if len(data) < 5 * count or skipped_rows > len(data):  # NumPy would allocate for all of them
        raise cut_off(count, data.count(b"\n"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about blank lines
            text = io.BytesIO(data.replace(b",", b"."))
            values = np.loadtxt(
                text, usecols=columns, skiprows=skipped_rows, max_rows=count, ndmin=2
            )
    except (ValueError, OverflowError) as error:
        raise InputError(f"its points are not rows of numbers: {str(error)[:120]}") from None
    if len(values) < count:
        raise cut_off(count, len(values))
    with np.errstate(all="ignore"):
        return stack_xyz([values[:, i].astype(fields[p].kind) for i, p in enumerate(places)])


def cut_off(declared: int, present: int) -> InputError:
    return InputError(f"it is cut off: the header declares {declared:,} points, not {present:,}")
