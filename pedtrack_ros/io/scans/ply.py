"""The vertices of PLY files, as text or binary."""

from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.limits import MAX_POINTS, check_limit
from pedtrack_ros.io.scans.layout import (
    Field,
    header_lines,
    packed_points,
    text_points,
    whole_number,
)

_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_SYNONYMS = {
    "i1": "char int8",
    "u1": "uchar uint8",
    "i2": "short int16",
    "u2": "ushort uint16",
    "i4": "int int32",
    "u4": "uint uint32",
    "i8": "int64",
    "u8": "uint64",
    "f4": "float float32",
    "f8": "double float64",
}
_TYPES = {word: code for code, words in _SYNONYMS.items() for word in words.split()}


@dataclass
class _Element:
    name: str
    count: int
    fields: list[Field] = field(default_factory=list)
    has_list: bool = False


def read_ply(file: BinaryIO) -> Floats:
    encoding, elements = _read_header(file)
    names = [element.name for element in elements]
    if "vertex" not in names:
        raise InputError("it has no vertex element")
    *earlier, vertex = elements[: names.index("vertex") + 1]
    check_limit(vertex.count, MAX_POINTS, "points in the cloud")
    if vertex.has_list or (encoding != "ascii" and any(e.has_list and e.count for e in earlier)):
        raise InputError("it has lists in or before its vertices; save it as a plain point cloud")
    if encoding == "ascii":
        skipped = sum(element.count for element in earlier)
        return text_points(file.read(), vertex.fields, vertex.count, skipped)
    skipped = sum(element.count * f.size for element in earlier for f in element.fields)
    return packed_points(file.read()[skipped:], vertex.fields, vertex.count)


def _read_header(file: BinaryIO) -> tuple[str, list[_Element]]:
    lines = header_lines(file)
    if next(lines, None) != ["ply"]:
        raise InputError("it does not begin with 'ply'")
    encoding, elements = "", []
    for words in lines:
        match words:
            case ["format", name, *_] if name in _BYTE_ORDERS:
                encoding = name
            case ["element", name, count]:
                elements.append(_Element(name, whole_number(count, "element count")))
            case ["property", "list", *_] if elements:
                elements[-1].has_list = True
            case ["property", kind, name] if elements and encoding and kind in _TYPES:
                code = _BYTE_ORDERS[encoding] + _TYPES[kind]
                elements[-1].fields.append(Field(name, np.dtype(code)))
            case ["end_header"] if encoding:
                return encoding, elements
            case ["format" | "element" | "property", *_]:
                raise InputError(f"its header line {' '.join(words)[:60]!r} is not valid PLY")
    raise InputError("its header has no format line or no end_header")
