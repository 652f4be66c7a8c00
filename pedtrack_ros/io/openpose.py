"""The JSON files that OpenPose writes with --write_json, one for each camera frame."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.camera import Keypoints
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.limits import MAX_OBJECTS, check_limit
from pedtrack_ros.io.messages.tables import JOINT_COUNTS
from pedtrack_ros.io.text import natural_order, read_text

MAX_FILE_BYTES = 64 << 20  # a person with face and hands takes 4 kB
_FIELDS = ("pose_keypoints_2d", "pose_keypoints")  # the second until OpenPose 1.2


def openpose_files(folder: Path) -> list[Path]:
    """In frame order."""
    if not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder of OpenPose's JSON files")
    files = [
        path
        for path in folder.iterdir()
        if path.suffix.lower() == ".json" and not path.name.startswith(".")
    ]
    if not files:
        raise InputError(f"'{folder}' has no .json files; run OpenPose with --write_json")
    return sorted(files, key=natural_order)


def read_openpose(path: Path, stamp: float, frame_id: str) -> Keypoints:
    """The people in one file, for the camera frame with this stamp and frame."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        return Keypoints(stamp, frame_id, _joints(json.loads(text)))
    except InputError as error:
        raise InputError(f"'{path}': {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"'{path}' is not valid JSON: {error}") from None


def _joints(content: Any) -> Floats:
    people = _field(content, ("people",))
    check_limit(len(people), MAX_OBJECTS, "people")
    lists = [values for person in people if (values := _field(person, _FIELDS))]
    if not lists:
        return np.zeros((0, JOINT_COUNTS[0], 3))
    try:
        joints = np.array(lists, float).reshape(len(lists), -1, 3)
    except (ValueError, TypeError, OverflowError):
        joints = np.zeros((0, 0, 3))
    if joints.shape[1] not in JOINT_COUNTS:
        raise InputError(
            "every person needs x, y and confidence for the same 25 (BODY_25), 18 (COCO-18) or "
            "17 (COCO-17) joints"
        )
    joints[~np.isfinite(joints).all(axis=2)] = 0.0
    return joints


def _field(content: Any, names: tuple[str, ...]) -> list[Any]:
    for key, value in content.items() if isinstance(content, dict) else ():
        if key.lower() in names and isinstance(value, list):
            return value
    raise InputError(f"there is no list '{names[0]}' as OpenPose writes it")
