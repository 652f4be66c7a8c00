"""The scenes by name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.simulation import squares, street
from pedtrack_ros.simulation.lidars import LIDARS, LidarModel
from pedtrack_ros.simulation.scene import Scene

MAX_DURATION = 3600.0  # s


class _Recipe(NamedTuple):
    build: Callable[[np.random.Generator, LidarModel, float], Scene]
    lidar: str
    duration: float


SCENES = {
    "street": _Recipe(street.street, "hdl64e", 15.0),
    "crowd": _Recipe(squares.crowd, "hdl32e", 20.0),
    "two_lidars": _Recipe(squares.two_lidars, "hdl32e", 25.0),
    "irregular": _Recipe(squares.irregular, "hdl64e", 20.0),
}


def make_scene(
    name: str, seed: int = 0, lidar: str | None = None, duration: float | None = None
) -> Scene:
    """The seed sets the layout, the people and the noise. Each scene has a lidar and a length."""
    for kind, given, known in (("scene", name, SCENES), ("lidar", lidar, LIDARS)):
        if given is not None and given not in known:
            raise InputError(f"there is no {kind} '{given}'; choose from {', '.join(known)}")
    recipe = SCENES[name]
    duration = recipe.duration if duration is None else duration
    if not 0 < duration <= MAX_DURATION:
        raise InputError(f"the duration must be above 0 and at most {MAX_DURATION:g} s")
    scene = recipe.build(np.random.default_rng(seed), LIDARS[lidar or recipe.lidar], duration)
    scene.seed = seed
    return scene
