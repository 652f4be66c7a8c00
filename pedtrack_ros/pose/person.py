"""One person's centre, heading and extent, from their skeleton and their lidar points."""

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.geometry.angles import azimuth, rotation_2d, wrap
from pedtrack_ros.pose import body_model as model
from pedtrack_ros.pose import skeleton as sk
from pedtrack_ros.pose.body_fit import BodyFit, fit_body
from pedtrack_ros.pose.view import Figures, View

FLESH = 0.06  # m around the joints
TRUNK_HEIGHTS = (0.85, 1.45)  # m, on the model
REACH = 0.45  # m from the trunk's axis; points beyond are of something else
MIN_TRUNK_POINTS, MIN_STRIDE_POINTS = 5, 24
MAX_STEP = 0.6  # m from the centre to a foot
DEPTH_ERROR = 0.025  # m; clothes, bags and build
LATERAL_ERROR = 0.015  # m
HIDDEN_SIDE = 0.06  # m; a lidar that sees less of the trunk's width than this misses a part
BOX_ERROR = 0.1  # m, of a detection that brings no points
MAX_MISFIT = 4.0  # beyond this someone sits, rides or bends, and the model's heading is rough
POSTURE_ERROR = np.radians(25)
NEAREST_POINT_ERRORS = (0.08, np.radians(20))  # of the centre and the heading


@dataclass(eq=False)
class Person:
    """In a level frame."""

    centre: Floats  #: (2,)
    covariance: Floats  #: (2, 2)
    heading: float  #: NaN if the joints that tell it are missing
    heading_variance: float
    footprint: Floats  #: (2,) along the heading and across it
    joints: Floats  #: (25, 3); NaN where missing


def by_body_model(
    figure: Figures, points: Floats, box: Floats, lidar: Floats, view: View
) -> Person:
    """`figure` is one skeleton, `points` (P, 3) its cluster's, and `box` that cluster's centre."""
    eye, bearing = view.eye, float(figure.bearing[0])
    turn = rotation_2d(np.array(bearing))
    distance, across = (box[:2] - eye[:2]) @ turn
    scale = float(figure.stature[0] * distance / model.STATURE)
    pixel = 1 / view.camera.focal_length
    fit = fit_body(figure.slopes[0], figure.confidence[0], distance, scale, pixel)
    heading = float(wrap(bearing + fit.facing))
    from_camera = eye[:2] + turn @ (distance, fit.axis)
    camera_error = float(np.hypot(view.lateral_error(distance), LATERAL_ERROR))
    trunk = _trunk_points(points, fit, eye[2], from_camera, turn[:, 1], camera_error)
    if len(trunk):
        centre, covariance = _behind_surface(trunk, lidar, heading, fit.scale)
    else:
        centre, covariance = eye[:2] + turn @ (distance, across), BOX_ERROR**2 * np.eye(2)
    # The camera measures one thing, the position across its line of sight.
    gain = covariance @ turn[:, 1] / (turn[:, 1] @ covariance @ turn[:, 1] + camera_error**2)
    centre = centre + gain * (turn[:, 1] @ (from_camera - centre))
    covariance = covariance - np.outer(gain, turn[:, 1] @ covariance)
    around = (fit.joints[:, :2] - (0.0, fit.axis)) @ turn.T
    facing = rotation_2d(np.array(heading))
    footprint = np.ptp(around @ facing, axis=0) + FLESH * np.array([1, 2])
    # A camera cannot tell the length of a stride towards it, but the lidar can.
    along, beside = ((points[:, :2] - centre) @ facing).T
    along = along[(np.abs(beside) < footprint[1] / 2) & (np.abs(along) < MAX_STEP)]
    if len(along) >= MIN_STRIDE_POINTS:
        footprint[0] = max(np.ptp(along) + FLESH, 2 * model.TRUNK_SEMI_AXES[0] * fit.scale)
    joints = np.column_stack([centre + around, eye[2] + fit.joints[:, 2]])
    variance = fit.variance + (POSTURE_ERROR**2 if fit.misfit > MAX_MISFIT else 0.0)
    return Person(centre, covariance, heading, variance, footprint, joints)


def _trunk_points(
    points: Floats, fit: BodyFit, eye_height: float, axis: Floats, left: Floats, error: float
) -> Floats:
    """(P, 2). Limbs swing and hide each other; the trunk keeps its place about the centre."""
    near = np.abs((points[:, :2] - axis) @ left) < REACH + 2 * error
    hips = eye_height + fit.joints[sk.MID_HIP, 2]
    heights = (points[:, 2] - hips) / fit.scale + model.MEAN[sk.MID_HIP, 2]
    trunk = near & (heights > TRUNK_HEIGHTS[0]) & (heights < TRUNK_HEIGHTS[1])
    return points[trunk if trunk.sum() >= MIN_TRUNK_POINTS else near, :2]


def _behind_surface(
    trunk: Floats, lidar: Floats, heading: float, scale: float
) -> tuple[Floats, Floats]:
    """The centre of an ellipse whose near side the points are, and its covariance.

    Evenly spaced rays meet an ellipse, on average, pi / 4 of its central half chord early.
    """
    mean = trunk.mean(axis=0)
    sight = azimuth(mean - lidar[:2])
    turn, (half_depth, half_width) = rotation_2d(sight), scale * np.array(model.TRUNK_SEMI_AXES)
    cos, sin = np.cos(heading - sight), np.sin(heading - sight)
    half_chord = 1 / np.hypot(cos / half_depth, sin / half_width)
    spread = ((trunk - mean) @ turn).var(axis=0)
    unseen = max(np.hypot(half_depth * sin, half_width * cos) - np.sqrt(3 * spread[1]), 0.0)
    errors = np.array([DEPTH_ERROR, LATERAL_ERROR + max(unseen - HIDDEN_SIDE, 0.0)])
    variances = errors**2 + (spread + DEPTH_ERROR**2) / len(trunk)
    return mean + np.pi / 4 * half_chord * turn[:, 0], (turn * variances) @ turn.T


def by_nearest_points(
    figure: Figures, points: Floats, box: Floats, lidar: Floats, view: View
) -> Person:
    """Each joint is the lidar point that projects nearest to it (Katsaounis 2019, 4-5 to 5-2)."""
    joints = np.full((sk.JOINT_COUNT, 3), np.nan)
    gaps = np.linalg.norm(figure.pixels[0, :, None] - view.project(points), axis=2)
    found = (figure.confidence[0] > 0) & np.isfinite(gaps).any(axis=1)
    if found.any():
        joints[found] = points[np.nanargmin(gaps[found], axis=1)]
    shoulders, ankles = joints[list(sk.SHOULDERS), :2], joints[list(sk.ANKLES), :2]
    leftward = shoulders[0] - shoulders[1]
    heading = float(wrap(azimuth(leftward) - np.pi / 2)) if leftward.any() else np.nan
    footprint = np.linalg.norm([ankles[0] - ankles[1], leftward], axis=1)
    position_error, heading_error = NEAREST_POINT_ERRORS
    return Person(
        shoulders.mean(axis=0) if np.isfinite(shoulders).all() else box[:2],
        position_error**2 * np.eye(2),
        heading,
        heading_error**2 if np.isfinite(heading) else np.nan,
        np.fmax(footprint, 2 * FLESH),
        joints,
    )
