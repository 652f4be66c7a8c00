"""Logs the pedestrian nearest to the lidar. Needs only ROS: python3 nearest_pedestrian.py"""

import contextlib

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import PointCloud2
from sensor_msgs_py.point_cloud2 import read_points


def on_tracks(message: PointCloud2) -> None:
    tracks = read_points(message)  # a structured array, with a row for each track
    people = tracks[tracks["p_pedestrian"] > 0.5]
    if len(people) == 0:
        return
    distances = np.hypot(people["x"] - people["origin_x"], people["y"] - people["origin_y"])
    nearest = people[distances.argmin()]
    speed = np.hypot(nearest["vx"], nearest["vy"])
    node.get_logger().info(
        f"pedestrian {nearest['track_id']} is {distances.min():.1f} m away, at {speed:.1f} m/s"
    )


rclpy.init()
node = rclpy.create_node("nearest_pedestrian")
node.create_subscription(PointCloud2, "tracks", on_tracks, 10)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
