"""Lidar points and keypoints over the camera's image, for checking the calibration."""

from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.pose.view import View
from pedtrack_ros.viz.skeletons import HEADING_COLOUR, SIDES, heading_arrows

NEAR, FAR = 2.0, 50.0  # m, red and blue
MAX_POINTS = 40_000
MAX_WIDTH = 1600  # pixels
_RANGE_COLOURS = cv2.applyColorMap(np.arange(255, -1, -1, dtype=np.uint8), cv2.COLORMAP_TURBO)


def debug_image(
    view: View,
    detections: Detections,
    joints: Floats,
    pixels: NDArray[np.uint8] | None = None,
    points: Floats | None = None,
) -> NDArray[np.uint8]:
    """RGB. `view` and the (P, 3) `points` are in the detections' frame; `joints` are (N, 25, 3).

    Without `pixels` the background is black, and without `points` the detections' own are drawn.
    """
    camera = view.camera
    scale = min(MAX_WIDTH / max(camera.width, camera.height, 1), 1.0)
    width, height = (max(round(scale * side), 1) for side in (camera.width, camera.height))
    canvas = np.zeros((height, width, 3), np.uint8)
    if pixels is not None:
        canvas[:] = cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA)
    _draw_points(canvas, view, detections.points if points is None else points, scale)
    found = np.where(joints[..., 2:] > 0, scale * joints[..., :2], np.nan)
    for _, bones, colour in SIDES:
        _draw_lines(canvas, found[:, bones], colour)
    _draw_lines(canvas, scale * view.project(heading_arrows(detections)), HEADING_COLOUR)
    return canvas


def _draw_points(canvas: NDArray[np.uint8], view: View, points: Floats, scale: float) -> None:
    points = points.reshape(-1, 3)
    with np.errstate(invalid="ignore", over="ignore"):
        points = points[(points - view.eye) @ view.world_from_camera[:3, 2] > 0]
        points = points[:: 1 + len(points) // MAX_POINTS]
        pixels = view.project(points)
    inside = view.camera.contains(pixels)
    distance = np.linalg.norm(points[inside] - view.eye, axis=1).clip(NEAR, FAR)
    order = np.argsort(-distance)  # near points are drawn last
    shade = (255 * np.log(distance[order] / NEAR) / np.log(FAR / NEAR)).astype(int)
    u, v = (scale * pixels[inside][order]).astype(int).T
    for right, down in product((0, 1), repeat=2):
        place = (v + down).clip(0, len(canvas) - 1), (u + right).clip(0, canvas.shape[1] - 1)
        canvas[place] = _RANGE_COLOURS.reshape(-1, 3)[shade, ::-1]


def _draw_lines(
    canvas: NDArray[np.uint8], segments: Floats, colour: tuple[float, float, float]
) -> None:
    segments = segments.reshape(-1, 2, 2)
    drawable = segments[(np.abs(segments) < 1e5).all(axis=(1, 2))].round().astype(np.int32)
    cv2.polylines(canvas, list(drawable), False, [255 * part for part in colour], 2, cv2.LINE_AA)
