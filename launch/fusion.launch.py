"""Fuse several lidars: ros2 launch pedtrack_ros fusion.launch.py sensors:=front,rear"""

from pedtrack_ros.nodes.fusion_graph import FUSION_ARGUMENTS, fusion_nodes
from pedtrack_ros.nodes.launching import describe, start


def generate_launch_description():
    return describe(FUSION_ARGUMENTS, lambda given: start(fusion_nodes(given), given))
