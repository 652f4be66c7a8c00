"""Accuracy floors from scans, with the default configuration."""

import numpy as np
import pytest

from benchmarks import scans
from benchmarks.accuracy import ROAD_USERS, track
from benchmarks.inputs import recorded, simulated
from pedtrack_ros.core.scan import GROUND, Scan
from pedtrack_ros.evaluation.summary import evaluate
from pedtrack_ros.io.csv_files.writing import write_tracks
from pedtrack_ros.lidar.stage import LidarStage
from pedtrack_ros.pipeline.config import Config


@pytest.mark.parametrize(("source", "floor"), [("semantickitti", 98.0), ("rellis", 95.0)])
def test_ground(recordings, source, floor):
    results = []
    for path in (recordings / "ground").glob(f"{source}_*.bin"):
        labels = LidarStage().process(Scan(0.0, "lidar", scans.read_points(path)))[0]
        results.append(scans.ground_scores(path, labels == GROUND))
    f1, kept, people = np.mean(results, axis=0)
    assert f1 >= floor
    assert kept / people >= 0.9


@pytest.mark.parametrize(
    ("variant", "floor"),
    [
        ("as recorded", 18),
        ("32 beams", 14),
        ("16 beams", 12),
        ("upside down", 18),
        ("vehicle frame", 17),
    ],
)
def test_kitti_people(recordings, variant, floor):
    assert scans.people_found(recordings, variant) >= floor


@pytest.mark.parametrize(
    ("variant", "cyclist", "car", "recall", "false"),
    [
        ("as recorded", 90, 78, 80, 0.1),
        ("32 beams", 80, 60, 70, 0.2),
        ("16 beams", 80, 55, 30, 0.1),
        ("pitched 25°, rolled 5°", 85, 75, 50, 0.2),
        ("vehicle frame", 85, 75, 50, 0.2),
    ],
)
def test_kitti_0000(shared, recordings, score, tmp_path, variant, cyclist, car, recall, false):
    pair = shared / "data" / "kitti_0000", tmp_path / "tracks.csv"
    write_tracks(pair[1], track(Config().tracker, scans.drive(shared, recordings, variant)))
    people, cyclists, cars = (score([pair], kind) for kind in ROAD_USERS)
    assert cyclists["hota"] >= cyclist
    assert cars["hota"] >= car
    assert people["recall"] >= recall
    assert people["false_per_frame"] <= false


def test_vlp16_walkers(shared, recordings, score, tmp_path):
    pair = shared / "data" / "vlp16_walkers", tmp_path / "tracks.csv"
    write_tracks(pair[1], track(Config().tracker, recorded(recordings / "vlp16_walkers_bag")))
    result = score([pair], "pedestrian")
    assert result["hota"] >= 88
    assert result["id_switches"] == 0


def test_the_simulated_crowd():
    messages, truth = simulated("crowd", duration=10.0)
    assert evaluate(truth, track(Config().tracker, messages), "pedestrian")["hota"] >= 80
