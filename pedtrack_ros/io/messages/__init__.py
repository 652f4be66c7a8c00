"""ROS messages to and from the core types.

Readers take rclpy's and rosbags' messages alike, and `received`, the time of receipt, which
stands in for a zero stamp. Writers take a `Make`, which builds the one kind or the other.
"""
