"""Accuracy floors of imm_ukf_jpda on another detector's boxes."""

import pytest

from pedtrack_ros.io.csv_files.reading import read_detections
from pedtrack_ros.io.csv_files.writing import write_tracks
from pedtrack_ros.pipeline.config import Config


@pytest.mark.parametrize(
    ("power", "floors"),
    [
        (1, {"pedestrian": 81, "cyclist": 82, "car": 90}),
        (10, {"pedestrian": 78, "cyclist": 72, "car": 85}),
    ],
    ids=["as published", "with timid scores"],
)
def test_kitti_detections(shared, score, tmp_path, power, floors):
    pairs = []
    for case in sorted((shared / "data" / "kitti_detections").iterdir()):
        tracker = Config(tracker="imm_ukf_jpda").make_tracker()
        frames = read_detections(case / "detections.csv", "lidar")
        pairs.append((case, tmp_path / f"{case.name}.csv"))
        write_tracks(
            pairs[-1][1], [tracker.update(d.replace(score=d.score**power)) for d in frames]
        )
    reached = {name: score(pairs, name)["hota"] for name in floors}
    assert all(reached[name] >= floor for name, floor in floors.items()), reached
