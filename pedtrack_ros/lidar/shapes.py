"""The measurements of a figure by which people are told from everything else.

"Across" and "along" are relative to the line of sight. Heights are above the ground.
"""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.cloud import Cloud
from pedtrack_ros.lidar.columns import LAYER, LAYERS, Standing
from pedtrack_ros.lidar.figures import Figures
from pedtrack_ros.lidar.grid import ones
from pedtrack_ros.lidar.records import Records, record

SHAPE = record(
    "x y distance ground "  # of the torso's visible surface
    "top bottom largest_gap "
    "stature "  # the top, allowing for a head that fell between two beams
    "beam_gap beam_step "  # between returns here: vertically and horizontally
    "right left "  # across, from x and y
    "head_width leg_width widest narrowest "  # the last two of hips and chest; NaN if unseen
    "depth length thickness "  # of the torso as standard deviations: along, greatest and least
    "head_setback "  # along, behind the torso
    "head_depth "  # a standard deviation
    "head_offset "  # from the torso's centre
    "waviness "  # how much its edges and its front wander from shins to head
    "cos sin "  # of the line of sight
    "centre_depth "  # of the mean of all its points behind x and y
    "beams "  # that hit it
    "contact",
    "count layers cell candidate",  # only a candidate's points are measured
)
_BAND = record("right left count u v uu uv vv")  # u is across and v along

SHINS, THIGHS, HIPS, CHEST, NECK, HEAD = range(6)
#: The band of each fiftieth of a person's stature.
_BAND_AT = np.searchsorted([14, 23, 32, 42, 45], np.arange(51), "right").astype(np.uint32)
MIN_STATURE, TYPICAL_STATURE, MAX_STATURE = 1.0, 1.75, 2.15  # m
RIDGE = 0.85  # contact from which a figure is only a stretch of wall or hedge


def measure_shapes(
    cloud: Cloud, heights: Floats, standing: Standing, figures: Figures, spacing: Spacing
) -> Records:
    """A record of SHAPE for each figure."""
    count = len(figures.peak)
    shapes, bands = np.zeros(count + 1, SHAPE), np.zeros((count, HEAD + 1), _BAND)
    _begin(standing.columns, figures, spacing, shapes, bands)
    figure_of = np.full(len(figures.of_column) + 1, count, np.uint32)
    _screen(shapes, figures.of_column, figure_of)
    _add_points(cloud, heights, standing.raised, standing.owner, figure_of, shapes, bands)
    _finish(shapes, bands)
    return shapes[:count]


@compiled
def _begin(
    columns: Records, figures: Figures, spacing: Spacing, shapes: Records, bands: Records
) -> None:
    for index in range(len(columns)):
        column, shape = columns[index], shapes[figures.of_column[index]]
        shape.bottom = min(shape.bottom, column.bottom) if shape.count else column.bottom
        shape.top = max(shape.top, column.top)
        shape.count += column.count
        shape.layers |= column.layers
    for figure in range(len(bands)):
        column, shape = columns[figures.peak[figure]], shapes[figure]
        shape.x, shape.y, shape.distance = column.x, column.y, column.distance
        shape.ground, shape.cell, shape.contact = (
            column.ground,
            column.cell,
            figures.contact[figure],
        )
        shape.cos, shape.sin = column.x / column.distance, column.y / column.distance
        shape.beam_gap = spacing.vertical * column.distance
        # Beams may be denser here than they are on the whole.
        hit = ones((shape.layers >> max(int(shape.top / LAYER) - 5, 0)) & 0b111111)
        if hit > 3:
            shape.beam_gap = min(shape.beam_gap, 6 * LAYER / (hit - 1))
        shape.beam_step = spacing.horizontal * column.distance
        shape.beams = shape.count / spacing.echoes
        shape.stature = max(shape.top, min(shape.top + shape.beam_gap / 2, TYPICAL_STATURE))
        for band in range(HEAD + 1):
            bands[figure, band].right, bands[figure, band].left = np.inf, -np.inf


@compiled
def _screen(shapes: Records, of_column: Ints, figure_of: Ints) -> None:
    """Keep only the columns of candidates in `figure_of`."""
    for figure in range(len(shapes) - 1):
        shape = shapes[figure]
        shape.candidate = shape.contact < RIDGE and MIN_STATURE < shape.stature < MAX_STATURE
    for index in range(len(of_column)):
        figure = of_column[index]
        figure_of[index] = figure if shapes[figure].candidate else len(shapes) - 1


@compiled
def _add_points(
    cloud: Cloud,
    heights: Floats,
    raised: Ints,
    owner: Ints,
    figure_of: Ints,
    shapes: Records,
    bands: Records,
) -> None:
    x, y = cloud.x, cloud.y
    for i in range(len(raised)):
        point = raised[i]
        figure = figure_of[owner[point]]
        if figure == len(bands):
            continue
        shape = shapes[figure]
        dx, dy = x[point] - shape.x, y[point] - shape.y
        u, v = shape.cos * dy - shape.sin * dx, shape.cos * dx + shape.sin * dy
        band = bands[figure, _BAND_AT[np.uint32(np.float32(50) * heights[point] / shape.stature)]]
        band.right, band.left = min(band.right, u), max(band.left, u)
        band.count += np.float32(1)
        band.u, band.v = band.u + u, band.v + v
        band.uu, band.uv, band.vv = band.uu + u * u, band.uv + u * v, band.vv + v * v


@compiled
def _width(first: Records, second: Records) -> float:
    width = max(first.left, second.left) - min(first.right, second.right)
    return width if width >= 0 else np.nan


@compiled
def _finish(shapes: Records, bands: Records) -> None:
    for figure in range(len(bands)):
        shape, own = shapes[figure], bands[figure]
        if not shape.candidate:
            continue
        across, along = _torso(shape, own)
        _outline(shape, own)
        # Sparse beams that meet no head may still meet the neck or the chin.
        head = own[HEAD if own[HEAD].count else NECK]
        shape.head_width = _width(head, head) + shape.beam_step
        for band in range(HEAD + 1):
            shape.centre_depth += (own[band].v - along * own[band].count) / shape.count
        shape.head_setback = head.v / head.count - along
        shape.head_depth = math.sqrt(abs(head.vv / head.count - (head.v / head.count) ** 2))
        shape.head_offset = math.sqrt((head.u / head.count - across) ** 2 + shape.head_setback**2)
        cos, sin = shape.cos, shape.sin
        shape.x += cos * along - sin * across
        shape.y += sin * along + cos * across
        shape.right, shape.left = shape.right - across, shape.left - across
        layers, run, longest = shape.layers, -LAYERS, 0
        for layer in range(min(int(shape.top / LAYER) + 1, LAYERS)):
            run = (run + 1) * (1 - ((layers >> layer) & 1))
            longest = max(longest, run)
        shape.largest_gap = longest * LAYER


@compiled
def _torso(shape: Records, own: Records) -> tuple[float, float]:
    """The spread and mean of the points on hips and chest, or of all if those were missed."""
    missed = own[HIPS].count + own[CHEST].count == 0
    count = u = v = uu = uv = vv = 0.0
    for index in range(HEAD + 1):
        if missed or HIPS <= index <= CHEST:
            band = own[index]
            count, u, v = count + band.count, u + band.u, v + band.v
            uu, uv, vv = uu + band.uu, uv + band.uv, vv + band.vv
    u, v = u / count, v / count
    uu, uv, vv = uu / count - u * u, uv / count - u * v, vv / count - v * v
    middle, half = (uu + vv) / 2, math.sqrt((uu - vv) ** 2 / 4 + uv * uv)
    shape.depth = math.sqrt(max(vv, 0.0))
    shape.length = math.sqrt(max(middle + half, 0.0))
    shape.thickness = math.sqrt(max(middle - half, 0.0))
    return u, v


@compiled
def _outline(shape: Records, own: Records) -> None:
    seen, right, left, front, squares = 0, 0.0, 0.0, 0.0, 0.0
    for index in range(HEAD + 1):
        band = own[index]
        shape.right, shape.left = min(shape.right, band.right), max(shape.left, band.left)
        if band.count and index != NECK:
            seen, right, left = seen + 1, right + band.right, left + band.left
            front += band.v / band.count
            squares += band.right**2 + band.left**2 + (band.v / band.count) ** 2
    spread = (squares - (right**2 + left**2 + front**2) / max(seen, 1)) / max(2 * seen - 2, 1)
    shape.waviness = math.sqrt(max(spread, 0.0)) if seen >= 3 else np.nan
    step, torso = shape.beam_step, _width(own[HIPS], own[CHEST])
    hips, chest = _width(own[HIPS], own[HIPS]), _width(own[CHEST], own[CHEST])
    shape.widest = (torso if torso >= 0 else shape.left - shape.right) + step
    shape.narrowest = (min(hips, chest) if hips + chest >= 0 else torso) + step
    shape.leg_width = _width(own[SHINS], own[THIGHS]) + step
