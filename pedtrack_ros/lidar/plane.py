"""The plane that the ground lies in near the sensor, in a frame that may be turned any way."""

from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats

TOLERANCE = 0.1  # m; points this near to a plane lie on it
UNDERGROUND = 0.5  # m; real ground has next to nothing this far below it
NEAR = 25.0  # m from the middle of the cloud; farther ground need not be in the same plane
PATCH = 0.4  # m; one point a patch votes, so that area counts and not density
TRIALS = 600
MIN_SUPPORT = 12  # points

#: How much of a plane's support counts, by the angle in degrees between its normal and z. A wall
#: or ceiling must be far larger than a floor to be taken for the ground of a turned sensor.
_TILTS, _TILT_WEIGHTS = (15, 40, 60, 80, 100, 150, 170), (1, 0.6, 0.4, 0.06, 0.06, 0.2, 0.25)


class Plane(NamedTuple):
    up: Floats  #: (3,) unit normal
    offset: float  #: of the frame's origin above the plane

    def heights(self, points: Floats) -> Floats:
        return points @ self.up + self.offset

    def support(self, points: Floats) -> float:
        """The share of `points` that lie on it."""
        return np.count_nonzero(np.abs(self.heights(points)) < TOLERANCE) / len(points)


def find_plane(sample: Floats, expected_up: Floats, known: Plane | None = None) -> Plane:
    """The large plane with the scene on one side of it, by random sample consensus.

    `known` takes part with a head start, so that the choice does not flip between two equals.
    Without any such plane, the ground is taken to be level and under the lowest points.
    """
    middle = np.median(sample, axis=0)
    near = sample[np.linalg.norm(sample - middle, axis=1) < NEAR] - middle
    patches = np.floor(near / PATCH) @ np.array([1.0, 1e3, 1e6])
    voters = near[np.unique(patches, return_index=True)[1]]
    if len(voters) >= MIN_SUPPORT:
        normals, offsets = _trial_planes(voters, expected_up)
        if known is not None:
            normals[0], offsets[0] = known.up, known.heights(middle)
        merit, sides = _merits(voters, normals, offsets, expected_up)
        merit[0] *= 1.0 if known is None else 1.5
        best = merit.argmax()
        if merit[best] > 0:
            up = sides[best] * normals[best]
            return refine_plane(Plane(up, sides[best] * offsets[best] - up @ middle), sample, 3)
    return Plane(expected_up, -float(np.percentile(sample @ expected_up, 1)))


def refine_plane(plane: Plane, sample: Floats, rounds: int = 1) -> Plane:
    """The least-squares plane through the points near `plane`, where they span one."""
    for _ in range(rounds):
        inliers = sample[np.abs(plane.heights(sample)) < TOLERANCE]
        if len(inliers) < MIN_SUPPORT:
            break
        centre = inliers.mean(axis=0)
        spread, axes = np.linalg.eigh((inliers - centre).T @ (inliers - centre) / len(inliers))
        if spread[1] < PATCH**2:
            break
        up = axes[:, 0] * np.copysign(1.0, axes[:, 0] @ plane.up)
        plane = Plane(up, -float(up @ centre))
    return plane


def _trial_planes(voters: Floats, expected_up: Floats) -> tuple[Floats, Floats]:
    """Planes through three points: any three, or low ones, which finds a floor that is small."""
    lowest_first = voters[np.argsort(voters @ expected_up)]
    pool = np.resize([1.0, 1.0, 1.0, 1.0, 0.3, 0.08], (TRIALS, 1)) * len(voters)
    picks = (np.random.default_rng(0).random((TRIALS, 3)) * pool).astype(int)
    first, second, third = lowest_first[picks.T]
    normals = np.cross(second - first, third - first)
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = np.where(lengths > 1e-6, normals / np.maximum(lengths, 1e-6), expected_up)
    return normals, -(normals * first).sum(axis=1)


def _merits(
    voters: Floats, normals: Floats, offsets: Floats, expected_up: Floats
) -> tuple[Floats, Floats]:
    """How good a ground each plane makes, and the sign that turns its normal to the scene."""
    heights = normals.astype(np.float32) @ voters.T.astype(np.float32)
    heights += offsets[:, None].astype(np.float32)
    on = np.count_nonzero(np.abs(heights) < TOLERANCE, axis=1)
    above = np.count_nonzero(heights > UNDERGROUND, axis=1)
    below = np.count_nonzero(heights < -UNDERGROUND, axis=1)
    cosines = normals @ expected_up
    sides = np.where(above - below + MIN_SUPPORT * np.sign(cosines) >= 0, 1.0, -1.0)
    tilts = np.degrees(np.arccos(np.clip(sides * cosines, -1, 1)))
    support = np.where(on >= MIN_SUPPORT, on - np.minimum(above, below), 0)
    return support * np.interp(tilts, _TILTS, _TILT_WEIGHTS), sides
