"""The joints of a skeleton. Every layout is converted to OpenPose's BODY_25 on the way in."""

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.errors import InputError

JOINT_COUNT = 25
NOSE, NECK, MID_HIP = 0, 1, 8
#: Paired joints are (left, right).
SHOULDERS, ELBOWS, WRISTS = (5, 2), (6, 3), (7, 4)
HIPS, KNEES, ANKLES = (12, 9), (13, 10), (14, 11)
EYES, EARS = (16, 15), (18, 17)
BIG_TOES, SMALL_TOES, HEELS = (19, 22), (20, 23), (21, 24)

FACE = (EYES, EARS)
ARMS = (SHOULDERS, ELBOWS, WRISTS)
FEET = (ANKLES, BIG_TOES, SMALL_TOES, HEELS)
LEGS = (KNEES, *FEET)
TRUNK = (NECK, MID_HIP, *SHOULDERS, *HIPS)

_CHAINS = (
    (NOSE, NECK, MID_HIP),
    *((NOSE, EYES[side], EARS[side]) for side in (0, 1)),
    *((NECK, SHOULDERS[side], ELBOWS[side], WRISTS[side]) for side in (0, 1)),
    *((MID_HIP, HIPS[side], KNEES[side], ANKLES[side], HEELS[side]) for side in (0, 1)),
    *((ANKLES[side], BIG_TOES[side], SMALL_TOES[side]) for side in (0, 1)),
)
#: (24, 2) the joints that each bone connects.
BONES = np.array([chain[i : i + 2] for chain in _CHAINS for i in range(len(chain) - 1)])
LEFT, RIGHT = np.array([*FACE, *ARMS, HIPS, *LEGS]).T

#: For each layout, by its number of joints, where those joints go in BODY_25.
LAYOUTS = {
    25: np.arange(25),
    18: np.array([*range(8), *range(9, 19)]),
    17: np.array([NOSE, *EYES, *EARS, *SHOULDERS, *ELBOWS, *WRISTS, *HIPS, *KNEES, *ANKLES]),
}
MIN_CONFIDENCE = 0.1  # below this, detectors are guessing
CLEAR_SKELETON = 8.0  # summed confidence: about ten sure joints. A few doubtful ones say little.


def to_body_25(joints: Floats) -> Floats:
    """(N, 25, 3) from (N, J, 3) in any layout. Missing and unusable joints are all zeros."""
    body = np.zeros((len(joints), JOINT_COUNT, 3))
    if not len(joints):
        return body
    if joints.shape[1] not in LAYOUTS:
        raise InputError(
            f"a skeleton has {joints.shape[1]} joints; the known layouts are BODY_25, COCO-18 "
            "and COCO-17"
        )
    body[:, LAYOUTS[joints.shape[1]]] = joints
    # Detectors put a joint that they did not find at (0, 0), some of them with a confidence.
    found = (np.abs(body) < 1e6).all(axis=2) & body[..., :2].any(axis=2)
    body[~(found & (body[..., 2] >= MIN_CONFIDENCE))] = 0.0
    body[..., 2] = np.minimum(body[..., 2], 1.0)
    return body


def swapped(*pairs: tuple[int, int]) -> list[int]:
    """The order of the joints with left and right exchanged in `pairs`."""
    order = list(range(JOINT_COUNT))
    for left, right in pairs:
        order[left], order[right] = right, left
    return order
