"""How reading and writing grow: time and memory at ten times the size, and over 36,000 frames."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Options, Table, main, median_ms
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.io.bags.reader import Bag
from pedtrack_ros.io.bags.types import deserialize, make_bag
from pedtrack_ros.io.bags.writer import BagWriter
from pedtrack_ros.io.csv_files import reading, writing
from pedtrack_ros.io.messages import clouds, tables
from pedtrack_ros.io.scans.files import read_points
from pedtrack_ros.simulation.catalogue import make_scene

POINTS, OBJECTS, FRAMES = 130_000, 50, 36_000
SECTOR = np.radians(20)  # of the simulated scans, which keeps an hour's bag near 1 GB
Work = Callable[[], object]


def cloud_work(folder: Path, scale: int) -> Iterator[tuple[str, Work]]:
    points = np.random.default_rng(0).normal(0, 20, (POINTS * scale, 3)).astype(np.float32)
    scan = Scan(1.0, "lidar", points)
    message = clouds.make_scan(make_bag, scan)
    yield "PointCloud2 to points", lambda: clouds.read_scan(message)

    with BagWriter(folder / "bag") as writer:
        writer.add("/points", scan, 1.0)

    def read_bag() -> None:
        with Bag(folder / "bag", print) as bag:
            clouds.read_scan(deserialize(next(bag.records({"/points"}))))

    yield "MCAP bag to points", read_bag

    header = f"FIELDS x y z\nPOINTS {len(points)}\nDATA"
    (folder / "binary.pcd").write_bytes(f"{header} binary\n".encode() + points.tobytes())
    np.savetxt(folder / "ascii.pcd", points, "%.3f", header=f"{header} ascii", comments="")
    yield "binary PCD to points", lambda: read_points(folder / "binary.pcd")
    yield "ASCII PCD to points", lambda: read_points(folder / "ascii.pcd")


def table_work(folder: Path, scale: int) -> Iterator[tuple[str, Work]]:
    count = OBJECTS * scale
    known = {"velocity": np.ones((count, 2)), "covariance": np.tile(np.eye(4), (count, 1, 1))}
    frames = [Tracks.build(step / 10, "odom", np.ones((count, 3)), **known) for step in range(100)]
    path = folder / "tracks.csv"
    yield (
        "track table, both ways",
        lambda: tables.read_tracks(tables.make_tracks(make_bag, frames[1])),
    )
    yield "100 frames to CSV", lambda: writing.write_tracks(path, frames)
    yield "100 frames from CSV", lambda: sum(map(len, reading.read_tracks(path)))


def cost(work: Work, repeats: int) -> tuple[float, float]:
    """Milliseconds, and the peak of allocated megabytes."""
    milliseconds = median_ms(lambda _: work(), range(repeats + 1), skip=1)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return milliseconds, peak


def growth(options: Options) -> Table:
    costs: dict[str, list[tuple[float, float]]] = {}
    for scale in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            for name, work in [*cloud_work(Path(folder), scale), *table_work(Path(folder), scale)]:
                costs.setdefault(name, []).append(cost(work, 1 if options.quick else 5))
    return Table(
        f"Ten times {POINTS:,} points or {OBJECTS} objects",
        ["Step", "ms", "ms at 10 x", "MB", "MB at 10 x"],
        [[name, usual[0], big[0], usual[1], big[1]] for name, (usual, big) in costs.items()],
    )


def write_crowd(folder: Path, frames: int) -> None:
    """A stretch of the simulated crowd, back and forth: as a bag, and as a detector's CSV file."""
    steps = []
    for step in make_scene("crowd", lidar="vlp16", duration=20.0).steps():
        (scan,) = step.scans.values()
        sector = np.abs(np.arctan2(scan.points[:, 1], scan.points[:, 0])) < SECTOR
        steps.append((scan.points[sector], step.truth.position[:10]))
    steps += steps[::-1]
    with BagWriter(folder / "bag") as bag, (folder / "detections.csv").open("w") as table:
        table.write("stamp,class,x,y\n")
        for index in range(frames):
            stamp, (points, people) = 1 + index / 10, steps[index % len(steps)]
            bag.add("/points", Scan(stamp, "lidar", points), stamp)
            table.writelines(f"{stamp:.1f},pedestrian,{x:.3f},{y:.3f}\n" for x, y, _ in people)


def command_cost(*arguments: object) -> tuple[float, float]:
    """CPU seconds, and the peak of resident megabytes."""
    command = [sys.executable, "-m", "pedtrack_ros", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def endurance(options: Options) -> Table:
    longest, rows = FRAMES // 100 if options.quick else FRAMES, []
    for frames in (10, longest // 10, longest):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_crowd(folder, frames)
            run = command_cost("run", folder / "bag", "-o", folder / "run")
            track = command_cost("track", folder / "detections.csv", "-o", folder / "track")
        rows.append([frames, *run, *track])
    columns = ["Frames", "run: CPU s", "run: peak MB", "track: CPU s", "track: peak MB"]
    return Table("Long recordings", columns, rows[1:])  # the first only fills the compile cache


def run(options: Options) -> list[Table]:
    # On Linux a child's peak memory starts from its parent's, so this one goes first.
    return [endurance(options), growth(options)]


if __name__ == "__main__":
    main(run)
