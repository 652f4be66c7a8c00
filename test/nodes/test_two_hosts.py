"""The pipeline split over two hosts: network namespaces that only a cable between them joins."""

import os
import shutil
import subprocess
import sys

import pytest
import ros_harness  # noqa: F401  (skips where ROS is absent)

LISTENER = """
import rclpy
from sensor_msgs.msg import PointCloud2

rclpy.init()
node = rclpy.create_node("listener")
node.create_subscription(
    PointCloud2, "tracks", lambda m: print("tracks", m.header.frame_id, m.width, flush=True), 100
)
try:
    rclpy.spin(node)
except KeyboardInterrupt:
    pass
"""


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


@pytest.fixture
def hosts():
    """The command prefixes that run a program on each."""
    names = [f"pedtrack-{os.getpid()}-{side}" for side in "ab"]
    try:
        try:
            for name in names:
                ip("netns", "add", name)
            ip(
                "-n",
                names[0],
                "link",
                "add",
                "cable",
                "type",
                "veth",
                "peer",
                "cable",
                "netns",
                names[1],
            )
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("needs iproute2 and the right to make network namespaces")
        for number, name in enumerate(names, 1):
            ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "cable")
            for device in ("lo", "cable"):
                ip("-n", name, "link", "set", device, "up")
            ip("-n", name, "route", "add", "224.0.0.0/4", "dev", "cable")
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in names if shutil.which("ip") else ():
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def bytes_received(host):
    counter = "/sys/class/net/cable/statistics/rx_bytes"
    return int(subprocess.check_output([*host, "cat", counter]))


def test_clouds_and_tracks_cross_the_network(hosts, own_ros, street_bag):
    ros, (sensor_host, lidar_host) = own_ros, hosts
    subnet = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}  # which is these two and nothing else
    ros.node("lidar_node", remap={"points": "/os/points"}, env=subnet, prefix=lidar_host)
    ros.node("tracker_node", env=subnet, prefix=sensor_host)
    listener = ros.run(*lidar_host, sys.executable, "-c", LISTENER, env=subnet)
    play = ["play", street_bag, "--loop", "--wait-for=/os/points", "--wait-for=detections"]
    ros.run(*sensor_host, sys.executable, "-m", "pedtrack_ros", *play, env=subnet)

    def frames_with_tracks():
        lines = [line.split() for line in listener.log.splitlines()]
        return [words for words in lines if words[:2] == ["tracks", "odom"] and words[2] != "0"]

    ros.wait(lambda: len(frames_with_tracks()) >= 20)
    assert bytes_received(lidar_host) > 20 * 1e6  # the cable carried them, not shared memory
