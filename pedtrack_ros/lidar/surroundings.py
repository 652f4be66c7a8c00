"""What lies around a figure: what hides it, clutter that it may be a piece of, or a bicycle."""

import math

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.grid import Grid, rank
from pedtrack_ros.lidar.mounting import Mounting
from pedtrack_ros.lidar.records import Records, record
from pedtrack_ros.lidar.rules import ramp
from pedtrack_ros.lidar.sight import PIXEL, ROW_SLOPE, elevation, nearest

SURROUNDINGS = record(
    "hidden_sides hidden_top hidden_bottom "  # by something nearer
    "cut_top cut_bottom "  # by the edge of the field of view
    "covered "  # something is right above it
    "clutter "  # columns nearby that are about as high and no person's; the nearest count 1
    "attached "  # points of its component that are no person's, per point of its own
    "undergrowth "  # the same for those that reach its waist
    "axis ahead behind "  # the direction of the things at wheel height, and how far they go
    "breadth "  # their distance from that axis, as a root mean square
    "onward"  # columns that carry the line on past any bicycle
)

BODY_DEPTH = 0.35  # m; the least that a person measures in any direction
OCCLUDER = 0.6  # m; something this much nearer hides an edge
CLUTTER_START, CLUTTER_END = 0.35, 1.0  # m from the figure
WHEEL_LOW, WHEEL_HIGH = 0.4, 1.25  # m of a column's top
WHEEL_START, WHEEL_END, WHEEL_SIDE = 0.4, 1.25, 0.4  # m from the rider
SEARCH, SEARCH_CELLS = 1.5, 12  # m


@compiled
def look_around(
    shape: Records, image: Floats, spacing: Spacing, mounting: Mounting, around: Records
) -> None:
    distance, ground, top = float(shape.distance), shape.ground, shape.top
    bearing, nearer = math.atan2(shape.y, shape.x), distance - OCCLUDER
    right, left = bearing + shape.right / distance, bearing + shape.left / distance
    reach = PIXEL + 1.2 * spacing.horizontal
    low, high = (ground + max(0.7 * top, shape.bottom + 0.2)) / distance, (ground + top) / distance
    around.hidden_sides = nearest(image, right - reach, right - PIXEL, low, high) < nearer
    around.hidden_sides += nearest(image, left + PIXEL, left + reach, low, high) < nearer
    right, left = bearing - 0.1 / distance, bearing + 0.1 / distance
    low, rise = high, 0.15 / distance + 1.5 * spacing.vertical
    around.hidden_top = nearest(image, right, left, low, low + rise) < nearer
    low += ROW_SLOPE + abs(low) * BODY_DEPTH / distance
    above = nearest(image, right, left, low, low + rise + 0.3 / distance)
    around.covered = abs(above - distance) < 0.4
    high = (ground + shape.bottom) / distance
    around.hidden_bottom = nearest(image, right, left, high - rise, high) < nearer
    above, below = top + max(shape.beam_gap, 0.1), shape.bottom - max(shape.beam_gap, 0.2)
    around.cut_top = elevation(shape, above, mounting) > mounting.highest
    around.cut_bottom = elevation(shape, below, mounting) < mounting.lowest


@compiled
def survey(
    shape: Records,
    figure: int,
    columns: Records,
    grid: Grid,
    owner: Ints,
    personhood: Floats,
    low: Floats,
    around: Records,
) -> None:
    """Look at the columns nearby. `owner` is each one's figure, and `low` is scratch space."""
    words, count = grid.words, 0
    for row in range(-SEARCH_CELLS, SEARCH_CELLS + 1):
        cell = shape.cell + row * grid.stride
        for j in range(rank(words, cell - SEARCH_CELLS), rank(words, cell + SEARCH_CELLS + 1)):
            column = columns[j]
            dx, dy = column.x - shape.x, column.y - shape.y
            away = math.sqrt(dx * dx + dy * dy)
            foreign = (owner[j] != figure) * (1 - personhood[owner[j]])
            nearness = ramp(away, CLUTTER_END, CLUTTER_START)
            if column.top > 0.75 * shape.top:
                around.clutter += foreign * nearness**2
            elif column.top > 0.4 * shape.top:
                around.undergrowth += foreign * nearness**2
            if owner[j] != figure and foreign < 0.5:
                continue
            if WHEEL_LOW < column.top < WHEEL_HIGH and WHEEL_START < away < SEARCH:
                low[count, 0], low[count, 1] = dx, dy
                count += 1
    _fit_line(low[:count], around)


@compiled
def _fit_line(low: Floats, around: Records) -> None:
    xx = xy = yy = 0.0
    for i in range(len(low)):
        if low[i, 0] ** 2 + low[i, 1] ** 2 < 1.0:
            xx, xy, yy = xx + low[i, 0] ** 2, xy + low[i, 0] * low[i, 1], yy + low[i, 1] ** 2
    around.axis = math.atan2(2 * xy, xx - yy) / 2
    cos, sin, squares, count = math.cos(around.axis), math.sin(around.axis), 0.0, 0
    for i in range(len(low)):
        along, side = cos * low[i, 0] + sin * low[i, 1], cos * low[i, 1] - sin * low[i, 0]
        if abs(along) > WHEEL_END:
            around.onward += abs(side) < WHEEL_SIDE
        elif abs(side) < 1.5 * WHEEL_SIDE:
            squares, count = squares + side * side, count + 1
            if abs(side) < WHEEL_SIDE:
                around.ahead, around.behind = max(around.ahead, along), max(around.behind, -along)
    around.breadth = math.sqrt(squares / max(count, 1))


@compiled
def claim_bicycle(
    shape: Records, around: Records, columns: Records, grid: Grid, rider: int, person: Ints
) -> None:
    """Give the rider the columns along the bicycle that are nobody's yet."""
    words, cos, sin = grid.words, math.cos(around.axis), math.sin(around.axis)
    for row in range(-SEARCH_CELLS, SEARCH_CELLS + 1):
        cell = shape.cell + row * grid.stride
        for j in range(rank(words, cell - SEARCH_CELLS), rank(words, cell + SEARCH_CELLS + 1)):
            dx, dy = columns[j].x - shape.x, columns[j].y - shape.y
            inside = abs(cos * dx + sin * dy) < WHEEL_END and abs(cos * dy - sin * dx) < WHEEL_SIDE
            if inside and person[j] < 0 and columns[j].top <= shape.top:
                person[j] = rider
