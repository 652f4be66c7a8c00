"""The content of a /tf or /tf_static message."""

from dataclasses import dataclass
from typing import NamedTuple


class Link(NamedTuple):
    """The pose of `child` in `parent`."""

    stamp: float
    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]  #: quaternion x, y, z, w


@dataclass(eq=False)
class Transforms:
    links: list[Link]
    static: bool = False
