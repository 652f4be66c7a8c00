"""KITTI .bin, PCD and PLY files, and folders of them."""

from pathlib import Path

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.limits import MAX_POINTS, MAX_RECORD_BYTES, check_limit
from pedtrack_ros.io.points import stack_xyz
from pedtrack_ros.io.scans.pcd import read_pcd
from pedtrack_ros.io.scans.ply import read_ply
from pedtrack_ros.io.text import check_file, natural_order

SUFFIXES = (".bin", ".pcd", ".ply")
_KITTI_FLOATS, _NUSCENES_FLOATS = 4, 5  # x, y, z, intensity; and the ring


def scan_files(path: Path) -> list[Path]:
    """The scan at `path`, or those in that folder, in the order of the numbers in their names."""
    candidates = path.iterdir() if path.is_dir() else [path]
    return sorted(
        (
            file
            for file in candidates
            if file.suffix.lower() in SUFFIXES and not file.name.startswith(".") and file.is_file()
        ),
        key=natural_order,
    )


def read_points(path: Path) -> Floats:
    """(N, 3), a row for every point in the file."""
    check_file(path, MAX_RECORD_BYTES)
    suffix = path.suffix.lower()
    try:
        if suffix not in SUFFIXES:
            raise InputError("a scan must be a KITTI .bin, a .pcd or a .ply file")
        if suffix == ".bin":
            return _read_bin(path)
        with path.open("rb") as file:
            return read_pcd(file) if suffix == ".pcd" else read_ply(file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_bin(path: Path) -> Floats:
    size = path.stat().st_size
    check_limit(size // (4 * _KITTI_FLOATS), MAX_POINTS, "points in the cloud")
    values = np.fromfile(path, "<f4")
    width = _KITTI_FLOATS
    if size % (4 * _NUSCENES_FLOATS) == 0 and _ends_in_rings(values):
        width = _NUSCENES_FLOATS
    if size % (4 * width):
        raise InputError(
            f"its {size:,} bytes are not a whole number of points of four float32 values "
            "(x, y, z, intensity); it is cut off, or not in KITTI's format"
        )
    return stack_xyz(list(values.reshape(-1, width).T[:3]))


def _ends_in_rings(values: Floats) -> bool:
    """Whether every fifth value is a beam's number, which no coordinate would be throughout."""
    head = values[: 1000 * _NUSCENES_FLOATS].reshape(-1, _NUSCENES_FLOATS)
    with np.errstate(invalid="ignore"):
        whole = (head == np.round(head)).all(axis=0)
    return bool(whole[-1] and not whole[0])
