"""The lidar stage: ground, people, other sensors and mountings, its methods, and its growth."""

import importlib.util
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks import peers, scans
from benchmarks.accuracy import ROAD_USERS, track
from benchmarks.harness import Options, Table, cpu_times, main
from pedtrack_ros.core.scan import GROUND, Scan
from pedtrack_ros.evaluation.summary import evaluate
from pedtrack_ros.io.csv_files.writing import write_tracks
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.stage import LidarStage
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.simulation.catalogue import make_scene
from pedtrack_ros.simulation.lidars import LIDARS, LidarModel

#: Lidar, its height in m, and its pitch in degrees.
MOUNTINGS = (
    ("vlp16", 0.5, 0),
    ("vlp16", 1.8, 0),
    ("hdl32e", 4.0, 0),
    ("vlp32c", 1.8, 0),
    ("os1_128", 1.8, 0),
    ("os1_128", 4.0, 20),
)


def run(options: Options) -> list[Table]:
    LidarStage().warm_up()
    tables = [_mountings(options), _growth(options)]
    if options.recordings:
        tables += [_ground(options.recordings), _methods(options.recordings), _variants(options)]
    return tables


def _ground(recordings: Path) -> Table:
    rows = []
    for path in sorted((recordings / "ground").glob("*.bin")):
        points = scans.read_points(path)
        labels = LidarStage().process(Scan(0.0, "lidar", points))[0]
        f1, kept, people = scans.ground_scores(path, labels == GROUND)
        theirs = np.zeros(len(points), bool)
        with_intensity = np.fromfile(path, "<f4").reshape(-1, 4)
        theirs[peers.patchwork()(with_intensity).getGroundIndices().ravel()] = True
        peer_f1 = scans.ground_scores(path, theirs)[0]
        rows.append([path.stem, f1, peer_f1, 100 * kept / people if people else None])
    return Table("Ground", ["Scan", "F1", "Patchwork++'s F1", "% of people's points kept"], rows)


def _methods(recordings: Path) -> Table:
    paths = sorted((recordings / "kitti_0000_scans").glob("*.bin"))
    methods = {"default": (LidarParams(), paths)}
    if importlib.util.find_spec("open3d"):
        methods["open3d_plane"] = LidarParams(ground_method="open3d_plane"), paths[:20]
        methods["open3d_dbscan"] = LidarParams(cluster_method="open3d_dbscan"), paths[:20]
    rows = []
    for name, (params, chosen) in methods.items():
        stage, patchwork, times = LidarStage(params), peers.patchwork(), []
        for points in map(scans.read_points, chosen):
            (ours,) = cpu_times(stage.process, [Scan(0.0, "lidar", points)])
            times.append([ours, *cpu_times(patchwork, [peers.with_intensity(points)])])
        ours, theirs = 1000 * np.median(times, axis=0)
        rows.append([name, ours, ours / theirs])
    return Table("Median CPU time on kitti_0000", ["Method", "ms", "of Patchwork++'s"], rows)


def _variants(options: Options) -> Table:
    case, rows = options.shared / "data" / "kitti_0000", []
    for name, (_, mounting) in list(scans.VARIANTS.items())[: 2 if options.quick else None]:
        with tempfile.TemporaryDirectory() as folder:
            path, drive = (
                Path(folder) / "t.csv",
                scans.drive(options.shared, options.recordings, name),
            )
            write_tracks(path, track(Config().tracker, drive))
            people, cyclists, cars = (options.score([(case, path)], kind) for kind in ROAD_USERS)
        found = None if mounting is None else scans.people_found(options.recordings, name)
        scores = cyclists["hota"], cars["hota"], people["recall"], people["false_per_frame"]
        rows.append([name, *scores, found])
    columns = ["Cyclist HOTA", "Car HOTA", "Pedestrian recall", "False pedestrians a frame"]
    return Table("kitti_0000 and kitti_people", ["Scans", *columns, "People of 20"], rows)


def _mountings(options: Options) -> Table:
    rows = []
    for lidar, height, pitch in MOUNTINGS:
        results = []
        for seed in range(1 if options.quick else 3):
            scene = make_scene("crowd", seed, lidar, duration=3 if options.quick else 10)
            scene.lidars[0].base_from_lidar = scans.pose(0, pitch, (0, 0, height))
            steps = list(scene.steps())
            tracks = track(Config().tracker, [item for step in steps for item in step.messages])
            result = evaluate([step.truth for step in steps], tracks, "pedestrian")
            results.append([result[key] for key in ("hota", "recall", "false_per_frame")])
        rows.append([lidar, height, pitch, *np.mean(results, axis=0)])
    columns = ["Lidar", "Height, m", "Pitch, °", "HOTA", "Recall", "False a frame"]
    return Table("The simulated crowd by sensor and mounting", columns, rows)


def _growth(options: Options) -> Table:
    """Ten times the points, from more beams and more firings; and memory over many scans."""
    usual = LIDARS["hdl64e"]
    dense = LidarModel(np.linspace(*usual.elevations[[0, -1]], 256), usual.columns * 10 // 4, 120.0)
    rows = []
    for model in (usual, dense):
        scene = make_scene("street", duration=0.1)
        scene.lidars[0].model = model
        (scan,) = next(scene.steps()).scans.values()
        stage = LidarStage()
        milliseconds = 1000 * np.median(list(cpu_times(stage.process, [scan] * 21)))
        tracemalloc.start()
        stage.process(scan)
        before, peak = tracemalloc.get_traced_memory()
        for _ in range(20 if options.quick else 200):
            stage.process(scan)
        sys._clear_type_cache()  # it holds up to 4096 names that numba has looked up
        grown = tracemalloc.get_traced_memory()[0] - before
        tracemalloc.stop()
        rows.append([len(scan.points), milliseconds, peak / 1e6, grown / 1e3])
    return Table("Growth", ["Points", "ms", "Peak MB", "kB kept by all later scans"], rows)


if __name__ == "__main__":
    main(run)
