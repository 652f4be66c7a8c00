"""tf2_msgs/TFMessage."""

from typing import Any

from pedtrack_ros.core.transforms import Link, Transforms
from pedtrack_ros.geometry.transform_buffer import plain
from pedtrack_ros.io.messages.common import (
    Make,
    make_header,
    make_quaternion,
    make_xyz,
    read_header,
)


def read_transforms(message: Any, received: float = 0.0, static: bool = False) -> Transforms:
    links = []
    for stamped in message.transforms:
        stamp, parent = read_header(stamped, received)
        t, q = stamped.transform.translation, stamped.transform.rotation
        child = plain(stamped.child_frame_id)
        links.append(Link(stamp, parent, child, (t.x, t.y, t.z), (q.x, q.y, q.z, q.w)))
    return Transforms(links, static)


def make_transforms(make: Make, transforms: Transforms) -> Any:
    return make("tf2_msgs/TFMessage", transforms=[_make_link(make, k) for k in transforms.links])


def _make_link(make: Make, link: Link) -> Any:
    return make(
        "geometry_msgs/TransformStamped",
        header=make_header(make, link.stamp, link.parent),
        child_frame_id=link.child,
        transform=make(
            "geometry_msgs/Transform",
            translation=make_xyz(make, "Vector3", link.translation),
            rotation=make_quaternion(make, link.rotation),
        ),
    )
