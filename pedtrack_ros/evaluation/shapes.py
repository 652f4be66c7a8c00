"""How well an estimated footprint agrees with the true one. Polygons are (K, 2) arrays."""

from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.geometry.angles import direction, rotation_2d

_BOX = np.array([[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]])
_CIRCLE = direction(np.linspace(0, 2 * np.pi, 72, endpoint=False))
_SLICES = 200  # across the common part of two polygons; good to about 0.1 % of its area
_BOUNDARY_SAMPLES = 144


class Overlap(NamedTuple):
    precision: float  #: the share of the estimate that is true
    recall: float  #: the share of the truth that is covered
    iou: float


def footprint(tracks: Tracks, row: int) -> Floats:
    """The outline of a track if it has one, else its ellipse or its box."""
    if tracks.outline.shape[1] and np.isfinite(tracks.outline[row]).all():
        return tracks.outline[row]
    unit = _CIRCLE if tracks.elliptical[row] else _BOX
    turn = rotation_2d(np.nan_to_num(tracks.yaw[row]))
    return tracks.position[row, :2] + (unit * tracks.size[row, :2] / 2) @ turn.T


def area(polygon: Floats) -> float:
    x, y = (polygon - polygon[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def overlap(truth: Floats, estimate: Floats) -> Overlap:
    """For any two simple polygons, convex or not."""
    areas = area(estimate), area(truth)
    common = min(_common_area(truth, estimate), *areas)
    return Overlap(*(common / max(whole, 1e-12) for whole in (*areas, sum(areas) - common)))


def hausdorff(truth: Floats, estimate: Floats) -> float:
    """The farthest that a point on either boundary lies from the other boundary."""
    return max(_farthest(truth, estimate), _farthest(estimate, truth))


def _common_area(first: Floats, second: Floats) -> float:
    """Along each of many lines of constant y, the length that lies inside both."""
    low = max(first[:, 1].min(), second[:, 1].min())
    step = (min(first[:, 1].max(), second[:, 1].max()) - low) / _SLICES
    if step <= 0:
        return 0.0
    levels = low + step * (np.arange(_SLICES) + 0.5)
    a, b = _crossings(first, levels)[:, :, None], _crossings(second, levels)[:, None]
    lengths = np.minimum(a[..., 1], b[..., 1]) - np.maximum(a[..., 0], b[..., 0])
    return float(np.nansum(np.maximum(lengths, 0)) * step)


def _crossings(polygon: Floats, levels: Floats) -> Floats:
    """(levels, stretches, 2): x where each line enters and leaves the polygon, NaN-padded."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    crosses = (start[:, 1] <= levels[:, None]) != (end[:, 1] <= levels[:, None])
    share = (levels[:, None] - start[:, 1]) / np.where(crosses, end[:, 1] - start[:, 1], np.nan)
    x = np.sort(start[:, 0] + share * (end[:, 0] - start[:, 0]), axis=1)
    return x[:, : crosses.sum(axis=1).max()].reshape(len(levels), -1, 2)


def _farthest(source: Floats, target: Floats) -> float:
    shares = np.linspace(0, 1, -(-_BOUNDARY_SAMPLES // len(source)), endpoint=False)[:, None, None]
    points = (source + shares * (np.roll(source, -1, axis=0) - source)).reshape(-1, 2)
    edge = (np.roll(target, -1, axis=0) - target) @ np.array([1, 1j])
    offset = (points @ np.array([1, 1j]))[:, None] - target @ np.array([1, 1j])
    along = np.clip((offset * edge.conj()).real / np.maximum(np.abs(edge) ** 2, 1e-18), 0, 1)
    return float(np.abs(offset - along * edge).min(axis=1).max())
