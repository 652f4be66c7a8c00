"""Keypoints from an image, looked for only where the lidar has something person-sized."""

from collections.abc import Callable

import cv2
import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.camera import Image
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.geometry.angles import direction
from pedtrack_ros.geometry.rigid import levelling, move_detections
from pedtrack_ros.pose.matching import HALF_BODY, could_be_people, person_probability
from pedtrack_ros.pose.networks import Network, Pixels
from pedtrack_ros.pose.skeleton import JOINT_COUNT
from pedtrack_ros.pose.view import View, silhouettes

MARGIN = 1.35  # a crop's side over the person's height
CROP_HEIGHTS = (1.4, 2.0)  # m; a lidar often misses the head, or includes what is above it
MIN_PIXELS = 40  # of height; networks invent the joints of anyone smaller
PAIR_WIDTH = 1.0  # m; a wider cluster may be two people, and gets a crop on either side
LIKELY, UNLIKELY = 0.2, 0.01  # probabilities of being a person
MAX_HIDDEN = 0.8
SAME_PERSON = 0.08  # mean distance between two skeletons' joints, over their height


def propose(detections: Detections, view: View) -> Floats:
    """(C, 2, 2) pixels of the soles and the head of whom to look at, in order.

    The nearest likely people come first, and then whatever else has a person's size.
    """
    level = levelling(detections.up)
    detections, view = move_detections(detections, level, detections.frame_id), view.moved(level)
    shapes, probability = silhouettes(detections, view.eye), person_probability(detections)
    worthwhile = could_be_people(detections) & (probability > UNLIKELY)
    order = np.lexsort((shapes.distance, probability < LIKELY))
    uprights = []
    for row in order[(worthwhile & (shapes.hidden() < MAX_HIDDEN))[order]]:
        height, reach = detections.size[row, 2], shapes.half_width[row] - HALF_BODY
        left = np.append(direction(shapes.bearing[row] + np.pi / 2), 0.0)
        soles = detections.position[row] - (0.0, 0.0, height / 2)
        upright = np.array([soles, soles + np.array([0.0, 0.0, np.clip(height, *CROP_HEIGHTS)])])
        sides = (-reach, reach) if 2 * shapes.half_width[row] > PAIR_WIDTH else (0.0,)
        uprights += [upright + side * left for side in sides]
    pixels = view.project(np.reshape(uprights, (-1, 2, 3)))
    chest = pixels[:, 0] + 0.7 * (pixels[:, 1] - pixels[:, 0])
    tall_enough = np.linalg.norm(pixels[:, 1] - pixels[:, 0], axis=1) >= MIN_PIXELS
    return pixels[view.camera.contains(chest) & tall_enough]


class KeypointFinder:
    def __init__(self, network: Network, budget: float, clock: Callable[[], float]) -> None:
        self._network, self._budget, self._clock = network, budget, clock
        self.skipped = 0  #: crops for which the budget had no time left, so far

    def find(self, image: Image, detections: Detections, view: View) -> Floats:
        """(N, 25, 3) skeletons in the image's pixels."""
        uprights, skeletons = propose(detections, view), []
        if len(uprights):
            started = self._clock()
            pixels = _checked(image.decode(), view)
            for index, upright in enumerate(uprights):
                before = self._clock()
                joints = self._look(pixels, upright)
                joints[~view.camera.contains(joints[:, :2])] = 0.0
                if joints[:, 2].any() and not any(_same(joints, other) for other in skeletons):
                    skeletons.append(joints)
                if 2 * self._clock() - before - started > self._budget:  # another would not fit
                    self.skipped += len(uprights) - index - 1
                    break
        return np.reshape(skeletons, (-1, JOINT_COUNT, 3))

    def _look(self, pixels: Pixels, upright: Floats) -> Floats:
        """Run the network on a crop with the person upright, however the camera is turned."""
        size = self._network.size
        down = (upright[0] - upright[1]) * MARGIN / size
        linear = np.array([[down[1], down[0]], [-down[0], down[1]]])
        offset = upright.mean(axis=0) - linear @ np.full(2, (size - 1) / 2)
        # Sampling finer and then averaging keeps a near person in a large image from aliasing.
        fine = int(np.clip(np.hypot(*down), 1, 4))
        start = offset - linear @ np.full(2, (fine - 1) / (2 * fine))
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        matrix = np.column_stack([linear / fine, start])
        crop = cv2.warpAffine(pixels, matrix, (fine * size, fine * size), flags=flags)
        crop = cv2.resize(crop, (size, size), interpolation=cv2.INTER_AREA)
        joints = self._network(np.asarray(crop, np.uint8))
        joints[:, :2] = joints[:, :2] @ linear.T + offset
        return np.where(joints[:, 2:] > 0, joints, 0.0)


def _checked(pixels: Pixels, view: View) -> Pixels:
    height, width = pixels.shape[:2]
    camera = view.camera
    if abs(width / camera.width - 1) > 0.1 or abs(height / camera.height - 1) > 0.1:
        raise InputError(
            f"the image is {width} x {height} pixels but its camera info is for {camera.width} x "
            f"{camera.height}; use the camera info that belongs to this image topic"
        )
    return pixels


def _same(first: Floats, second: Floats) -> bool:
    both = (first[:, 2] > 0) & (second[:, 2] > 0)
    if not both.any():
        return False
    gap = np.linalg.norm(first[both, :2] - second[both, :2], axis=1).mean()
    return bool(gap <= SAME_PERSON * np.ptp(first[both, :2], axis=0).max())
