"""Pedestrian, cyclist and car tracking from lidar and camera, for ROS 2."""

__version__ = "0.1.0"
