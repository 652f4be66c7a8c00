"""Finding the recordings below some folders, and naming them."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pedtrack_ros.io.bags.reader import bag_files
from pedtrack_ros.io.scans.files import scan_files
from pedtrack_ros.io.text import natural_order


def find_recordings(paths: Sequence[Path], output: Path) -> dict[str, Path]:
    """By a name that is fit for a folder. Nothing in `output` is searched.

    A path that holds no recording counts as one, so that it is reported and not passed over.
    """
    found: dict[Path, Path] = {}
    for given in paths:
        # A link keeps its own name.
        path = given.resolve() if given.name in ("", "..") else given.parent.resolve() / given.name
        for recording in list(_below(path, {output.resolve()})) or [path]:
            found.setdefault(recording.resolve(), recording)
    return _named(list(found.values()))


def _below(path: Path, seen: set[Path]) -> Iterator[Path]:
    if not path.is_dir() or path.resolve() in seen:
        return
    seen.add(path.resolve())
    try:
        files, inner = bag_files(path), sorted(path.iterdir(), key=natural_order)
    except OSError:
        yield path
        return
    # rosbag2 names the parts of a split bag after their folder.
    part = re.compile(re.escape(path.name) + r"_\d+\..*")
    if (path / "metadata.yaml").exists() or (files and all(part.fullmatch(f.name) for f in files)):
        yield path
        return
    yield from files or ([path] if scan_files(path) else [])
    for folder in inner:
        is_output = folder.name == "bag" and (path / "summary.json").exists()
        if not folder.name.startswith(".") and not is_output:
            yield from _below(folder, seen)


def _named(recordings: list[Path]) -> dict[str, Path]:
    """Each by its own name. Those that share one also get their folder's, and a path's checksum."""
    stems = {path: _fit(path.stem if path.is_file() else path.name) for path in recordings}
    uses = Counter(stem.lower() for stem in [*stems.values(), "summary.csv"])
    return {
        stem
        if uses[stem.lower()] == 1
        else f"{_fit(path.parent.name)}_{stem}_{zlib.crc32(bytes(path)):08x}": path
        for path, stem in stems.items()
    }


def _fit(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._-")[:60] or "recording"
