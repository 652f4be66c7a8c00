"""Parameters of the pose stage."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class PoseParams(Params):
    model: str = param("", "Keypoint network to run on images; empty for none.")
