"""A camera with a keypoint detector behind it, which is noisy, loses joints and mixes up sides."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats
from pedtrack_ros.core.camera import CameraInfo, Keypoints
from pedtrack_ros.core.stamps import to_nanoseconds
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.geometry.angles import rotation_2d
from pedtrack_ros.geometry.camera import Camera
from pedtrack_ros.geometry.rigid import apply, inverse
from pedtrack_ros.pose import skeleton as sk
from pedtrack_ros.simulation.scene import BASE_FRAME, START, Step, link
from pedtrack_ros.simulation.solids import placement

#: The optical frame in that of a body whose x is ahead and whose z is up.
BODY_FROM_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
MIN_PIXELS = 30  # of a person's height, below which the detector misses them
MIN_JOINTS = 4
ANATOMY = 0.01  # m; the detector's lasting idea of where each of a person's joints is
BEHIND_TRUNK = 0.13  # m from the spine in the image, within which the trunk hides a far joint
HIDDEN_LOSS, HIDDEN_NOISE = 0.4, 2.0  # how often such a joint is lost, and how much noisier it is
_HEAD = [sk.NOSE, *sk.EYES, *sk.EARS]
_FAR_JOINTS = [*sk.SHOULDERS, *sk.ELBOWS, *sk.WRISTS]
_SWAPS = (sk.LEGS, (sk.HIPS, *sk.LEGS), sk.ARMS, (*sk.FACE, *sk.ARMS, sk.HIPS, *sk.LEGS))


@dataclass(eq=False)
class KeypointCamera:
    #: (4, 4) with x along the optical axis and z up, as a lidar's mounting is given
    base_from_camera: Floats = field(default_factory=lambda: placement(0.5, 0.0, 1.5))
    width: int = 1280
    height: int = 720
    field_of_view: float = np.radians(90)  #: across the width
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0)  #: plumb bob
    noise: float = 1.5  #: pixels, per axis
    dropped: float = 0.05  #: share of the joints in plain view
    swapped: float = 0.05  #: share of skeletons whose legs, arms or whole body change sides
    frame_id: str = "camera"
    namespace: str = "/camera"

    def info(self, stamp: float) -> CameraInfo:
        focal = self.width / 2 / np.tan(self.field_of_view / 2)
        k = np.array([[focal, 0, self.width / 2], [0, focal, self.height / 2], [0, 0, 1]])
        lens = "plumb_bob", np.array(self.distortion), np.eye(3), np.c_[k, np.zeros(3)]
        return CameraInfo(stamp, self.frame_id, self.width, self.height, k, *lens)

    def messages(
        self, step: Step, seed: int = 0
    ) -> list[tuple[str, Transforms | CameraInfo | Keypoints]]:
        """Topics and items, to go before the step's own."""
        messages: list[tuple[str, Transforms | CameraInfo | Keypoints]] = []
        if step.stamp == START:
            mounting = self.base_from_camera @ BODY_FROM_OPTICAL
            links = [link(step.stamp, BASE_FRAME, self.frame_id, mounting)]
            messages.append(("/tf_static", Transforms(links, static=True)))
        messages.append((f"{self.namespace}/camera_info", self.info(step.stamp)))
        messages.append((f"{self.namespace}/keypoints", self.keypoints(step, seed)))
        return messages

    def keypoints(self, step: Step, seed: int = 0) -> Keypoints:
        rng = np.random.default_rng([seed, to_nanoseconds(step.stamp)])
        camera = Camera(self.info(step.stamp))
        odom_from_camera = step.odom_from_base @ self.base_from_camera @ BODY_FROM_OPTICAL
        camera_from_odom, eye, people = inverse(odom_from_camera), odom_from_camera[:3, 3], []
        for joints, owner in zip(step.skeletons, step.skeleton_owners, strict=True):
            quirks = np.random.default_rng([seed, owner]).normal(0, ANATOMY, joints.shape)
            quirks[:, :2] = quirks[:, :2] @ rotation_2d(step.truth.yaw[owner]).T
            pixels = camera.project(apply(camera_from_odom, joints + quirks))
            found = camera.contains(pixels)
            if found.sum() < MIN_JOINTS or np.ptp(pixels[found], axis=0).max() < MIN_PIXELS:
                continue
            found &= step.in_sight(eye, joints, owner)
            person = self._detected(pixels, found & _face_in_view(joints, eye), joints - eye, rng)
            if np.count_nonzero(person[:, 2]) >= MIN_JOINTS:
                people.append(person)
        skeletons = np.reshape(people, (-1, sk.JOINT_COUNT, 3))
        return Keypoints(step.stamp, self.frame_id, rng.permutation(skeletons))

    def _detected(
        self, pixels: Floats, found: Bools, sight: Floats, rng: np.random.Generator
    ) -> Floats:
        hidden = _behind_trunk(sight)
        noise = self.noise * np.where(hidden, HIDDEN_NOISE, 1.0)
        confidence = rng.uniform(0.65, 0.95, len(pixels)) * np.where(hidden, 0.5, 1.0)
        joints = np.c_[pixels + noise[:, None] * rng.standard_normal(pixels.shape), confidence]
        lost = rng.random(len(pixels)) < np.where(hidden, HIDDEN_LOSS, self.dropped)
        joints[lost | ~found] = 0.0
        if rng.random() < self.swapped:
            return joints[sk.swapped(*_SWAPS[rng.integers(len(_SWAPS))])]
        return joints


def _face_in_view(joints: Floats, eye: Floats) -> Bools:
    """(25,) False for the joints that are well round the back of the head."""
    outward = (joints[_HEAD] - joints[list(sk.EARS)].mean(axis=0))[:, :2]
    sight = (eye - joints[sk.NOSE])[:2]
    cosine = outward @ sight / np.linalg.norm(outward, axis=1) / np.linalg.norm(sight)
    visible = np.ones(len(joints), bool)
    visible[_HEAD] = cosine > -0.25
    return visible


def _behind_trunk(sight: Floats) -> Bools:
    """(25,) the joints of the far arm that the trunk covers; `sight` is from the eye."""
    ahead = sight[sk.NECK, :2] / np.linalg.norm(sight[sk.NECK, :2])
    offset = (sight[_FAR_JOINTS] - sight[sk.NECK])[:, :2]
    hidden = np.zeros(len(sight), bool)
    across = offset @ (-ahead[1], ahead[0])
    hidden[_FAR_JOINTS] = (offset @ ahead > 0.08) & (np.abs(across) < BEHIND_TRUNK)
    return hidden
