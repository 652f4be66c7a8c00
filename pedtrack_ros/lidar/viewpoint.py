"""Where the sensor was, for a cloud that has been moved out of the sensor's own frame.

Points come in the frame of the ground here: x and y along it, z the height above it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from pedtrack_ros.core.arrays import Floats

NEIGHBOUR = 4  # the distance to this one measures how thinly the points lie
PROBES = 1000
SEARCH_STEPS = (6.0, 2.0, 0.7, 0.25, 0.1)  # m
HEIGHTS = np.arange(0.3, 6.0, 0.05)  # m
SLOPE_STEP, SLOPE_BINS, SECTORS = 0.0015, 512, 16
MIN_SHARPNESS = 1.15  # of the best height, against the median one

_GRID = np.mgrid[-2:3, -2:3].reshape(2, -1).T.astype(float)


def locate(sample: Floats, guess: Floats) -> tuple[Floats, float]:
    """The (2,) place away from which the points thin out, and how much worse `guess` fits.

    The fit is the correlation of the logarithms of spacing and distance.
    """
    probes = sample[:PROBES]
    spacing = np.log(KDTree(sample).query(probes, [NEIGHBOUR + 1])[0][:, 0] + 0.01)
    spacing = (spacing - spacing.mean()) / (spacing.std() + 1e-9)

    def fit(places: Floats) -> Floats:
        dx, dy = probes[:, 0] - places[:, :1], probes[:, 1] - places[:, 1:]
        distance = np.log(dx * dx + dy * dy + 2.0)
        return distance @ spacing / (len(probes) * distance.std(axis=1) + 1e-9)

    best = np.median(probes[spacing <= np.percentile(spacing, 30), :2], axis=0)
    for step in SEARCH_STEPS:
        places = best + step * _GRID
        best = places[fit(places).argmax()]
    fits = fit(np.array([best, guess]))
    return best, float(fits[0] - fits[1])


def sensor_height(sample: Floats, place: Floats) -> float | None:
    """The height from which the points fall into the sharpest beams; None if they never do."""
    offset = sample[:, :2] - place
    distance = np.hypot(*offset.T)
    usable = (distance > 5) & (sample[:, 2] > 0.3)  # rings on the ground are sharp from anywhere
    if usable.sum() < 200:
        return None
    sector = (np.arctan2(*offset[usable].T) * (SECTORS / (2 * np.pi)) % SECTORS).astype(int)
    z, scale = sample[usable, 2], 1 / (SLOPE_STEP * distance[usable])
    sharpness = np.empty(len(HEIGHTS))
    for index, height in enumerate(HEIGHTS):
        bins = ((z - height) * scale + SLOPE_BINS).astype(int) % SLOPE_BINS
        counts = np.bincount(sector * SLOPE_BINS + bins).astype(float)
        sharpness[index] = counts @ (counts - 1) / (counts @ uniform_filter1d(counts, 31))
    if sharpness.max() <= MIN_SHARPNESS * np.median(sharpness):
        return None
    return float(HEIGHTS[sharpness.argmax()])
