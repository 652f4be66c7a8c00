"""PCD files in their three encodings."""

import struct
from typing import BinaryIO

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.limits import MAX_POINTS, MAX_RECORD_BYTES, check_limit
from pedtrack_ros.io.points import stack_xyz
from pedtrack_ros.io.scans.layout import (
    Field,
    header_lines,
    locate_xyz,
    packed_points,
    text_points,
    whole_number,
)

_TYPES = {"i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"}
_PADDING = "_"


def read_pcd(file: BinaryIO) -> Floats:
    header = {}
    for keyword, *words in header_lines(file):
        header["fields" if keyword == "columns" else keyword] = words
        if keyword == "data":
            break
    if not (header.get("data") and header.get("fields")):
        raise InputError("it has no PCD header with FIELDS and DATA")
    fields, count, encoding = _fields(header), _point_count(header), header["data"][0]
    check_limit(count, MAX_POINTS, "points in the cloud")
    data = file.read()
    # Writers disagree on whether padding is stored in the two encodings that have no use for it.
    unpadded = [field for field in fields if field.name != _PADDING]
    if encoding == "ascii":
        values = len(data.lstrip()[:1_000_000].partition(b"\n")[0].split())
        padded = values >= sum(field.length for field in fields)
        return text_points(data, fields if padded else unpadded, count)
    if encoding == "binary":
        return packed_points(data, fields, count)
    if encoding == "binary_compressed":
        return _compressed_points(data, (fields, unpadded), count)
    raise InputError(f"DATA must be ascii, binary or binary_compressed, not {encoding[:20]!r}")


def _fields(header: dict[str, list[str]]) -> list[Field]:
    names = header["fields"]
    defaults = {"type": "f", "size": "4", "count": "1"}
    columns = [header.get(key, [default] * len(names)) for key, default in defaults.items()]
    if any(len(column) != len(names) for column in columns):
        raise InputError("the header's FIELDS, SIZE, TYPE and COUNT differ in length")
    fields = []
    for name, letter, size, count in zip(names, *columns, strict=True):
        length = whole_number(count, "COUNT")
        if name not in ("x", "y", "z") and (letter + size not in _TYPES or not length):
            fields.append(Field(name, np.dtype("u1"), length * whole_number(size, "SIZE")))
        elif letter + size in _TYPES:
            fields.append(Field(name, np.dtype(f"<{letter}{size}"), length))
        else:
            raise InputError(f"the field '{name}' has the unknown type {letter[:9]} {size[:9]}")
    return fields


def _point_count(header: dict[str, list[str]]) -> int:
    if header.get("points"):
        return whole_number(header["points"][0], "POINTS")
    if not header.get("width"):
        raise InputError("the header has neither POINTS nor WIDTH")
    height = header.get("height") or ["1"]
    return whole_number(header["width"][0], "WIDTH") * whole_number(height[0], "HEIGHT")


def _compressed_points(data: bytes, layouts: tuple[list[Field], ...], count: int) -> Floats:
    """Unpacked, the data holds all of one field, then all of the next."""
    from pedtrack_ros.io.scans.lzf import decompress  # only this encoding needs numba

    if not count:
        return packed_points(b"", layouts[0], 0)
    packed_size, size = struct.unpack("<II", data[:8].ljust(8, b"\0"))
    check_limit(size, MAX_RECORD_BYTES, "bytes in the unpacked cloud")
    fields = next((f for f in layouts if count * sum(field.size for field in f) == size), None)
    unpacked = None if fields is None else decompress(data[8:][:packed_size], size)
    if fields is None or unpacked is None:
        raise InputError("its compressed points are cut off or damaged")
    axes = []
    for place in locate_xyz(fields):
        field, offset = fields[place], count * sum(field.size for field in fields[:place])
        axes.append(np.ndarray(count, field.kind, unpacked.data, offset, field.size))
    return stack_xyz(axes)
