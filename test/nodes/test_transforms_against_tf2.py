"""Our transform buffer gives what upstream's tf2_ros gives, and fails where it does."""

import numpy as np
import pytest

pytest.importorskip("tf2_ros", reason="needs upstream tf2_ros, from a ROS 2 install")

from rclpy.time import Time
from tf2_ros import Buffer, TransformException

from pedtrack_ros.core.stamps import Stamp
from pedtrack_ros.core.transforms import Link, Transforms
from pedtrack_ros.geometry.rigid import from_pose
from pedtrack_ros.geometry.transform_buffer import TransformBuffer
from pedtrack_ros.io.messages.common import make_ros
from pedtrack_ros.io.messages.transforms import make_transforms

MOVING = [("map", "odom"), ("odom", "base"), ("base", "turret"), ("island", "boat")]
STATIC = [("turret", "lidar"), ("base", "camera")]


def random_link(rng, nanoseconds, parent, child):
    rotation = rng.normal(size=4)
    rotation /= np.linalg.norm(rotation)
    stamp = Stamp.from_nanoseconds(int(nanoseconds))
    return Link(stamp, parent, child, tuple(rng.normal(0, 20, 3)), tuple(rotation))


def test_lookups_agree_with_tf2():
    rng, start = np.random.default_rng(0), 1000 * 10**9
    ours, theirs = TransformBuffer(), Buffer()
    static = Transforms([random_link(rng, 0, *edge) for edge in STATIC], static=True)
    times = {edge: np.sort(rng.integers(start, start + 5 * 10**9, 30)) for edge in MOVING}
    moving = Transforms([random_link(rng, t, *edge) for edge in MOVING for t in times[edge]])
    for transforms, add in ((static, theirs.set_transform_static), (moving, theirs.set_transform)):
        ours.add(transforms)
        for stamped in make_transforms(make_ros, transforms).transforms:
            add(stamped, "test")

    frames, found = sorted({frame for edge in MOVING + STATIC for frame in edge}), []
    for nanoseconds in rng.integers(start - 10**9, start + 6 * 10**9, 2000).tolist():
        target, source = rng.choice(frames, 2, replace=False).tolist()
        result = ours.lookup(target, source, Stamp.from_nanoseconds(nanoseconds))
        found.append(result is not None)
        try:
            pose = theirs.lookup_transform(target, source, Time(nanoseconds=nanoseconds)).transform
        except TransformException:
            assert result is None
        else:
            t, q = pose.translation, pose.rotation
            expected = from_pose((t.x, t.y, t.z), (q.x, q.y, q.z, q.w))
            np.testing.assert_allclose(result, expected, atol=1e-6)
    assert 500 < sum(found) < 1500
