"""KITTI's calibration files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.camera import CameraInfo
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.transforms import Link, Transforms
from pedtrack_ros.geometry.rigid import inverse
from pedtrack_ros.io.limits import MAX_COORDINATE, MAX_SETTINGS_BYTES
from pedtrack_ros.io.text import read_text

#: The tracking benchmark spells two of the object benchmark's names differently.
_SYNONYMS = {"r_rect": "r0_rect", "tr_velo_cam": "tr_velo_to_cam"}


@dataclass(eq=False)
class Calibration:
    """Of the rectified camera 2."""

    k: Floats  #: (3, 3)
    camera_from_lidar: Floats
    baseline: float  #: m, to camera 3; 0 if the file has none

    def info(self, stamp: float, frame_id: str) -> CameraInfo:
        projection = np.hstack([self.k, np.zeros((3, 1))])
        return CameraInfo(
            stamp, frame_id, 0, 0, self.k, "plumb_bob", np.zeros(5), np.eye(3), projection
        )

    def mounting(self, lidar_frame: str, camera_frame: str) -> Transforms:
        pose = inverse(self.camera_from_lidar)
        x, y, z = pose[:3, 3]
        qx, qy, qz, qw = Rotation.from_matrix(pose[:3, :3]).as_quat()
        return Transforms([Link(0.0, lidar_frame, camera_frame, (x, y, z), (qx, qy, qz, qw))], True)


def read_kitti_calibration(path: Path) -> Calibration:
    lines = {}
    for line in read_text(path, MAX_SETTINGS_BYTES).replace(":", " ").splitlines():
        if words := line.lower().split():
            lines[_SYNONYMS.get(words[0], words[0])] = words[1:]
    try:
        return _calibration(lines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _calibration(lines: dict[str, list[str]]) -> Calibration:
    projection, transform = _matrix(lines, "P2", 4), np.eye(4)
    k = projection[:, :3]
    if min(k[0, 0], k[1, 1]) < 1 or not np.allclose([k[1, 0], *k[2]], [0, 0, 0, 1]):
        raise InputError("P2 is not the projection matrix of a rectified camera")
    transform[:3] = _matrix(lines, "Tr_velo_to_cam", 4)
    if "r0_rect" in lines:
        transform[:3] = _matrix(lines, "R0_rect", 3) @ transform[:3]
    rotation = transform[:3, :3]
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=0.02) or np.linalg.det(rotation) < 0:
        raise InputError("Tr_velo_to_cam or R0_rect does not hold a rotation")
    transform[:3, 3] += np.linalg.solve(k, projection[:, 3])  # from camera 0 to camera 2
    right = _matrix(lines, "P3", 4) if "p3" in lines else projection
    return Calibration(k, transform, abs(projection[0, 3] - right[0, 3]) / k[0, 0])


def _matrix(lines: dict[str, list[str]], name: str, columns: int) -> Floats:
    try:
        values = np.array(
            [float(word.strip(",").replace(",", ".")) for word in lines[name.lower()]]
        )
    except (KeyError, ValueError):
        values = np.zeros(0)
    if len(values) != 3 * columns or not (np.abs(values) < MAX_COORDINATE).all():
        raise InputError(f"it needs a line '{name}:' with {3 * columns} numbers, as KITTI has")
    return values.reshape(3, columns)
