"""Building messages, and the parts that many of them share."""

import importlib
import math
from array import array
from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.stamps import Stamp, to_nanoseconds
from pedtrack_ros.geometry.transform_buffer import plain


class Make(Protocol):
    """make("std_msgs/Header", frame_id="odom"). A uint8[] field is given as bytes."""

    def __call__(self, kind: str, /, **fields: Any) -> Any: ...

    def __hash__(self) -> int: ...


@cache
def ros_type(kind: str) -> Any:
    """The installed class for 'package/Name' or 'package/msg/Name'."""
    package, *_, name = kind.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def make_ros(kind: str, /, **fields: Any) -> Any:
    """The `Make` of nodes. Any type but array('B') would be checked byte by byte, for 0.2 s/MB."""
    if isinstance(fields.get("data"), bytes):
        fields["data"] = array("B", fields["data"])
    return ros_type(kind)(**fields)


def read_header(message: Any, received: float = 0.0) -> tuple[float, str]:
    """The stamp and the frame."""
    header = message.header
    nanoseconds = header.stamp.sec * 10**9 + header.stamp.nanosec
    return Stamp.from_nanoseconds(nanoseconds) if nanoseconds else received, plain(header.frame_id)


def make_header(make: Make, stamp: float, frame_id: str) -> Any:
    sec, nanosec = divmod(to_nanoseconds(stamp), 10**9)
    if not -(2**31) <= sec < 2**31:
        raise InputError(f"the stamp {stamp:.0f} s does not fit a ROS header, which ends in 2038")
    time = make("builtin_interfaces/Time", sec=sec, nanosec=nanosec)
    return make("std_msgs/Header", stamp=time, frame_id=frame_id)


def make_xyz(make: Make, kind: str, values: Any) -> Any:
    """`kind` is Point or Vector3."""
    x, y, z = map(float, values)
    return make(f"geometry_msgs/{kind}", x=x, y=y, z=z)


def make_quaternion(make: Make, values: Sequence[float]) -> Any:
    x, y, z, w = map(float, values)
    return make("geometry_msgs/Quaternion", x=x, y=y, z=z, w=w)


def make_pose(make: Make, position: Any, yaw: float) -> Any:
    half = yaw / 2 if math.isfinite(yaw) else 0.0
    return make(
        "geometry_msgs/Pose",
        position=make_xyz(make, "Point", position),
        orientation=make_quaternion(make, (0.0, 0.0, math.sin(half), math.cos(half))),
    )
