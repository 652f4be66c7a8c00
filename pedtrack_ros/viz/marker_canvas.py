"""A visualization_msgs/MarkerArray that replaces the one before it."""

from typing import Any

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.io.messages.common import Make, make_header, make_pose, make_xyz

Colour = tuple[float, float, float] | Floats

LIFETIME = 1  # s, after which RViz clears what a dead node drew
_LINE_LIST, _TEXT = 5, 9
_ADD, _DELETE_ALL = 0, 3


class MarkerCanvas:
    """Markers are slow to build in Python, so each call draws many objects with one."""

    def __init__(self, make: Make, stamp: float, frame_id: str) -> None:
        self._make = make
        self._header = make_header(make, stamp, frame_id)
        self._lifetime = make("builtin_interfaces/Duration", sec=LIFETIME, nanosec=0)
        # Whatever is not drawn again vanishes, also for a viewer that missed a message.
        self._markers = [make("visualization_msgs/Marker", header=self._header, action=_DELETE_ALL)]

    def lines(self, namespace: str, segments: Floats, colour: Colour, width: float = 0.04) -> None:
        """(..., 2, 3) ends of segments. Those with a NaN are left out, or RViz would draw none."""
        segments = segments.reshape(-1, 2, 3)
        ends = segments[np.isfinite(segments).all(axis=(1, 2))].reshape(-1, 3).astype(float)
        if len(ends):
            points = [self._make("geometry_msgs/Point", x=x, y=y, z=z) for x, y, z in ends.tolist()]
            self._add(namespace, _LINE_LIST, (0, 0, 0), (width, 0, 0), colour, points=points)

    def text(self, namespace: str, position: Floats, text: str, colour: Colour) -> None:
        self._add(namespace, _TEXT, position, (0, 0, 0.45), colour, text=text)

    def message(self) -> Any:
        return self._make("visualization_msgs/MarkerArray", markers=self._markers)

    def _add(
        self, namespace: str, kind: int, position: Any, scale: Any, colour: Colour, **content: Any
    ) -> None:
        make, (red, green, blue) = self._make, map(float, colour)
        marker = make(
            "visualization_msgs/Marker",
            header=self._header,
            ns=namespace,
            id=len(self._markers),
            type=kind,
            action=_ADD,
            pose=make_pose(make, position, 0.0),
            scale=make_xyz(make, "Vector3", scale),
            color=make("std_msgs/ColorRGBA", r=red, g=green, b=blue, a=1.0),
            lifetime=self._lifetime,
            **content,
        )
        self._markers.append(marker)


def path_segments(points: Floats) -> Floats:
    """(..., K, 3) points along paths as (..., K - 1, 2, 3) segments."""
    return np.stack([points[..., :-1, :], points[..., 1:, :]], axis=-2)
