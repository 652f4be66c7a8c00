"""Parameters of track-to-track fusion."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class FusionParams(Params):
    rule: str = param("ci", "How to fuse states.", choices=("ci", "sf", "aa", "cc"))
