"""Text files as editors and spreadsheets save them."""

import codecs
import io
import re
from pathlib import Path
from typing import Any, TextIO

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.limits import check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, max_bytes: int) -> None:
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}")
    check_limit(path.stat().st_size, max_bytes, f"bytes in {path}")


def open_text(path: Path, max_bytes: int) -> TextIO:
    """UTF-8, -16 or -32. Of a legacy code page only ASCII survives, and names and numbers are."""
    check_file(path, max_bytes)
    file = path.open("rb")
    encoding = _encoding(file.read(4))
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def read_text(path: Path, max_bytes: int) -> str:
    with open_text(path, max_bytes) as file:
        return file.read()


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start[1::2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[::2] == b"\0\0" else "utf-8-sig"


def natural_order(path: Path) -> tuple[Any, ...]:
    """A sort key by which scan_9 comes before scan_10, and 12.25 before 12.5."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", path.stem):
        return ["", float(path.stem)], path.name
    parts = re.split(r"([0-9]+)", path.name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
