"""Where rays from the origin first meet a set of solids."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.simulation.solids import BALL, CUBE, Solids

_CORNERS = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)


def cast_grid(
    solids: Solids, directions: Floats, elevations: Floats, free_paths: Floats
) -> tuple[Floats, Ints]:
    """The range (or infinity) and the solid (or -1) for each ray of a spinning lidar.

    `directions` is (beams, columns, 3), with rising `elevations` and one even turn from azimuth 0.
    `free_paths` is (beams, columns), drawn from the unit exponential: how far a ray gets into
    something that is not opaque, in units of 1 / density.
    """
    windows = _windows(solids, elevations, directions.shape[1])
    return _cast(*_unit_frames(solids), windows, directions, free_paths)


def cast_rays(solids: Solids, directions: Floats) -> tuple[Floats, Ints]:
    """The same for a few (N, 3) unit vectors, which get the mean free path into foliage."""
    windows = np.tile([0, 1, 0, len(directions)], (len(solids), 1))
    grid = np.ascontiguousarray(directions[None], float)
    ranges, hit = _cast(*_unit_frames(solids), windows, grid, np.ones(grid.shape[:2]))
    return ranges[0], hit[0]


def _unit_frames(solids: Solids) -> tuple[Ints, Floats, Floats, Floats]:
    unit_from_world = np.linalg.inv(solids.axes)
    origin = -(unit_from_world @ solids.centre[:, :, None])[:, :, 0]
    return solids.kind, solids.density, unit_from_world, origin


def _windows(solids: Solids, elevations: Floats, columns: int) -> Ints:
    """(N, 4): the beams and the columns, from and to, that can meet each solid's bounding box."""
    corners = solids.centre[:, None] + _CORNERS @ solids.axes.transpose(0, 2, 1)
    flat, middle = corners[..., 0] + 1j * corners[..., 1], solids.centre @ np.array([1, 1j, 0])
    bearing = np.angle(middle)
    ahead = flat * np.exp(-1j * bearing)[:, None]
    spread = np.angle(ahead)
    first = np.floor((bearing + spread.min(axis=1)) * columns / (2 * np.pi))
    last = np.ceil((bearing + spread.max(axis=1)) * columns / (2 * np.pi)) + 1
    around = np.ptp(spread, axis=1) >= np.pi - 1e-6
    first[around], last[around] = 0, columns

    near, far = np.maximum(ahead.real.min(axis=1), 1e-9), np.abs(flat).max(axis=1)
    bottom, top = corners[..., 2].min(axis=1), corners[..., 2].max(axis=1)
    lowest = np.searchsorted(elevations, np.arctan2(bottom, np.where(bottom < 0, near, far)))
    highest = np.searchsorted(elevations, np.arctan2(top, np.where(top > 0, near, far)), "right")
    return np.column_stack([lowest, highest, first, last]).astype(np.int64)


@compiled
def _cast(
    kinds: Ints,
    densities: Floats,
    unit_from_world: Floats,
    origins: Floats,
    windows: Ints,
    directions: Floats,
    free_paths: Floats,
) -> tuple[Floats, Ints]:
    beams, columns = free_paths.shape
    ranges, hit = np.full((beams, columns), np.inf), np.full((beams, columns), -1)
    for solid in range(len(kinds)):
        m = unit_from_world[solid]
        ox, oy, oz = origins[solid, 0], origins[solid, 1], origins[solid, 2]
        for beam in range(windows[solid, 0], windows[solid, 1]):
            for turn in range(windows[solid, 2], windows[solid, 3]):
                column = turn - columns if turn >= columns else turn  # below 0 wraps by itself
                x = directions[beam, column, 0]
                y = directions[beam, column, 1]
                z = directions[beam, column, 2]
                dx = m[0, 0] * x + m[0, 1] * y + m[0, 2] * z
                dy = m[1, 0] * x + m[1, 1] * y + m[1, 2] * z
                dz = m[2, 0] * x + m[2, 1] * y + m[2, 2] * z
                enter, leave = _inside(kinds[solid], ox, oy, oz, dx, dy, dz)
                if 0 < enter < leave:
                    enter += free_paths[beam, column] / densities[solid]
                    if enter < leave and enter < ranges[beam, column]:
                        ranges[beam, column], hit[beam, column] = enter, solid
    return ranges, hit


@compiled
def _inside(
    kind: int, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float
) -> tuple[float, float]:
    """The stretch of the ray o + t d that lies in a unit shape; it ends first if there is none."""
    if kind == BALL:
        b, c = ox * dx + oy * dy + oz * dz, ox * ox + oy * oy + oz * oz - 1
        return _between_roots(dx * dx + dy * dy + dz * dz, b, c)
    if kind == CUBE:
        (enter, leave), (enter_y, leave_y) = _between_faces(ox, dx), _between_faces(oy, dy)
        enter, leave = max(enter, enter_y), min(leave, leave_y)
    else:
        enter, leave = _between_roots(dx * dx + dy * dy, ox * dx + oy * dy, ox * ox + oy * oy - 1)
    enter_z, leave_z = _between_faces(oz, dz)
    return max(enter, enter_z), min(leave, leave_z)


@compiled
def _between_faces(origin: float, direction: float) -> tuple[float, float]:
    scale = 1 / direction
    first, second = (-1 - origin) * scale, (1 - origin) * scale
    return min(first, second), max(first, second)


@compiled
def _between_roots(a: float, b: float, c: float) -> tuple[float, float]:
    """Where a t^2 + 2 b t + c is negative."""
    if a == 0 and c < 0:
        return -np.inf, np.inf
    discriminant = b * b - a * c
    if discriminant <= 0:
        return np.inf, -np.inf
    root = math.sqrt(discriminant)
    return (-b - root) / a, (-b + root) / a
