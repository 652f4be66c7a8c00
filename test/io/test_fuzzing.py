"""Whatever the bytes, a decoder gives a result or an InputError, and no warning.

$PEDTRACK_FUZZ multiplies the number of cases.
"""

import os
import random
import re

import numpy as np
import pytest
from samples import detections_text, pcd_bytes, ply_bytes, walker_points, write_bag

from pedtrack_ros.cli.options import load_config
from pedtrack_ros.core.camera import CameraBoxes, CameraInfo, Image, Keypoints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Link, Transforms
from pedtrack_ros.io.bags.reader import Bag, bag_files
from pedtrack_ros.io.bags.storage import Channel, Record
from pedtrack_ros.io.bags.types import deserialize, make_bag, serialize
from pedtrack_ros.io.calibration import read_kitti_calibration
from pedtrack_ros.io.csv_files.reading import read_camera_boxes, read_detections, read_tracks
from pedtrack_ros.io.messages import camera, clouds, tables, transforms, vision
from pedtrack_ros.io.messages.items import make_message
from pedtrack_ros.io.scans.files import read_points

pytestmark = pytest.mark.filterwarnings("error")

CASES = 150 * int(os.environ.get("PEDTRACK_FUZZ", "1"))
POINTS = walker_points(0)[::400]
WORDS = [
    b"0",
    b"-1",
    b"nan",
    b"1e999",
    b"9" * 18,
    b"4294967295",
    b"",
    b"\n",
    b'"',
    b",",
    b"x",
    b"[",
]
BYTES = [b"\xff" * 8, b"\xff\xff\xff\x7f", bytes(8), b"\0\0\x80\x7f", b"\1\0\x80\x7f", b"\xef\x7f"]


def mutations(original):
    rng = random.Random(0)
    for _ in range(CASES):
        data = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            at, way = rng.randrange(len(data) + 1), rng.random()
            if way < 0.35:
                data[at : at + 1] = rng.randbytes(1)
            elif way < 0.65:
                patch = rng.choice(BYTES)
                data[at : at + len(patch)] = patch
            elif way < 0.85 and (word := re.compile(rb"[\w.]+").search(data, at)):
                data[word.start() : word.end()] = rng.choice(WORDS)
            elif way < 0.93:
                del data[at : at + rng.randint(1, 40)]
            else:
                del data[at:]
        yield bytes(data)


def fuzz(original, decode):
    decode(original)
    refused = 0
    for data in mutations(original):
        try:
            decode(data)
        except InputError as error:
            refused += 1
            assert len(str(error)) < 2000
    return refused


def from_file(path, read):
    def decode(data):
        path.write_bytes(data)
        return read(path)

    return decode


FILES = {
    **{
        f"{e}.pcd": (pcd_bytes(POINTS, e), read_points)
        for e in ("ascii", "binary", "binary_compressed")
    },
    **{f"{e}.ply": (ply_bytes(POINTS, e), read_points) for e in ("ascii", "binary_big_endian")},
    "kitti.bin": (np.ones((20, 4), "<f4").tobytes(), read_points),
    "detections.csv": (detections_text(4).encode(), lambda path: list(read_detections(path))),
    "tracks.csv": (
        b"stamp;track_id;x;y;vx;vy;p_car;cov_x_x;cov_y_y;up_z\n1,5;a;1;2;3;4;0,5;1;1;1\n",
        lambda path: list(read_tracks(path)),
    ),
    "boxes.csv": (
        b"stamp,class,score,left,top,right,bottom\n1,car,0.5,1,2,3,4\n1,person,1,5,6,7,8\n",
        lambda path: list(read_camera_boxes(path, "camera")),
    ),
    "calib.txt": (
        b"P2: 700 0 600 45 0 700 170 0 0 0 1 0\nTr_velo_to_cam: 0 -1 0 0 0 0 -1 0 1 0 0 0\n",
        lambda path: read_kitti_calibration(path).mounting("a", "b"),
    ),
    "parameters.yaml": (
        b"/**:\n  ros__parameters:\n    lidar: &a {max_range: 40}\n"
        b"    sensors.a.labels: ['0:car']\n",
        lambda path: load_config(path, ()),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_files(tmp_path, name):
    original, read = FILES[name]
    assert fuzz(original, from_file(tmp_path / name, read)) > 0


def read_bag(path):
    warnings = []
    with Bag(path, lambda _, message: warnings.append(message)) as bag:
        for record in list(bag.records(bag.topics)):
            channel = record.channel._replace(kind="sensor_msgs/msg/PointCloud2")
            clouds.read_scan(deserialize(record._replace(channel=channel)))
    if warnings:
        raise InputError(warnings[0])


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        ("mcap", None),
        ("mcap", "storage"),
        ("mcap", "file"),
        ("sqlite3", "message"),
        ("ros1", None),
        ("ros1", "lz4"),
    ],
)
def test_bags(tmp_path, storage, compression):
    entries = [(step, "/points", Scan(1.0, "lidar", POINTS)) for step in range(1, 9)]
    (file,) = bag_files(write_bag(tmp_path / "a.bag", entries, storage, compression))
    assert fuzz(file.read_bytes(), from_file(file, read_bag)) > 0


K = np.diag([500.0, 500.0, 1.0])
TRACKS = Tracks.build(1.0, "a", [[1, 2, 3]], covariance=[np.eye(4)], outline=np.ones((1, 4, 2)))
MESSAGES = {
    "scan": (Scan(1.0, "a", POINTS[:3]), clouds.read_scan),
    "radar": (Scan(1.0, "a", POINTS[:3]), clouds.read_radar),
    "detections": (Detections.build(1.0, "a", [[1, 2, 3]] * 2), tables.read_detections),
    "tracks": (TRACKS, tables.read_tracks),
    "keypoints": (Keypoints(1.0, "a", np.ones((1, 17, 3))), tables.read_keypoints),
    "transforms": (
        Transforms([Link(1.0, "a", "b", (1, 2, 3), (0, 0, 0, 1))]),
        transforms.read_transforms,
    ),
    "info": (
        CameraInfo(1.0, "a", 4, 4, K, "plumb_bob", np.zeros(5), np.eye(3), K @ np.eye(3, 4)),
        camera.read_camera_info,
    ),
    "image": (
        Image(1.0, "a", lambda: np.ones((2, 2, 3), np.uint8)),
        lambda message: camera.read_image(message).decode(),
    ),
    "boxes 2d": (
        CameraBoxes(1.0, "a", np.array([[1, 2, 3, 4.0]]), ("car",), np.ones((1, 1)), np.ones(1)),
        vision.read_boxes_2d,
    ),
    "boxes 3d": (vision.make_boxes_3d(make_bag, TRACKS), vision.read_track_boxes),
}


@pytest.mark.parametrize("name", MESSAGES)
def test_messages(name):
    item, read = MESSAGES[name]
    message = item if hasattr(item, "__msgtype__") else make_message(make_bag, item)
    channel = Channel("/topic", message.__msgtype__, "cdr", "")

    def decode(data):
        table = read(deserialize(Record(0, channel, data)))
        if isinstance(table, Detections | Tracks):
            assert np.isfinite(table.position).all() and (table.size > 0).all()
            np.testing.assert_allclose(table.class_probs.sum(axis=1), 1)

    assert fuzz(bytes(serialize(message)), decode) > 0
