"""The flags of `run` that bring in other stages, end to end."""

import json

import cv2
import numpy as np
from samples import pedtrack, read_rows, walker_at, walker_scans, write_bag

from pedtrack_ros.core.camera import Keypoints
from pedtrack_ros.geometry.angles import wrap
from pedtrack_ros.io.csv_files.reading import read_tracks
from pedtrack_ros.simulation.bodies import Walker
from pedtrack_ros.simulation.camera import KeypointCamera
from pedtrack_ros.simulation.lidars import LIDARS
from pedtrack_ros.simulation.paths import Path
from pedtrack_ros.simulation.scene import Actor, Lidar, Scene
from pedtrack_ros.simulation.solids import placement


def test_keypoints_from_files_or_from_the_bag_tell_which_way_a_standing_person_faces(tmp_path):
    facing, entries = 2.4, []
    person = Actor(Walker(), Path.standing(6.0, 1.0, facing))
    scene = Scene([person], [Lidar(LIDARS["hdl32e"], placement(0, 0, 1.5))], 1.0)
    for number, step in enumerate(scene.steps()):
        for topic, item in [*KeypointCamera().messages(step), *step.messages]:
            entries.append((step.stamp, topic, item))
            if isinstance(item, Keypoints):
                people = [{"pose_keypoints_2d": joints.ravel().tolist()} for joints in item.joints]
                (tmp_path / f"{number}_keypoints.json").write_text(json.dumps({"people": people}))
    write_bag(tmp_path / "with", entries)
    write_bag(tmp_path / "without", [e for e in entries if not isinstance(e[2], Keypoints)])
    pedtrack("run", tmp_path / "with", "-o", tmp_path / "a")
    pedtrack("run", tmp_path / "without", "-o", tmp_path / "b", "--keypoints", tmp_path)
    rows = read_rows(tmp_path / "a" / "tracks.csv")
    assert rows == read_rows(tmp_path / "b" / "tracks.csv")
    assert abs(wrap(float(rows[-1]["yaw"]) - facing)) < 0.3
    assert cv2.imread(str(tmp_path / "b" / "camera_check.jpg")).shape == (720, 1280, 3)


def test_outlines_are_written_and_do_not_outlive_their_tracks(tmp_path):
    command = ("run", write_bag(tmp_path / "in", walker_scans()), "-o", tmp_path / "out")
    pedtrack(*command, "--tracker", "gp_cpf")
    (outline,) = read_tracks(tmp_path / "out" / "tracks.csv")[-1].outline
    assert np.linalg.norm(outline - walker_at(7), axis=1).max() < 0.7 and len(outline) == 36
    pedtrack(*command, "--overwrite")
    assert not (tmp_path / "out" / "tracks_outlines.csv").exists()
