"""Track what one lidar sees: ros2 launch pedtrack_ros pedtrack.launch.py points_topic:=/points"""

from pedtrack_ros.nodes.graph import PIPELINE_ARGUMENTS, pipeline_nodes
from pedtrack_ros.nodes.launching import describe, start


def generate_launch_description():
    return describe(PIPELINE_ARGUMENTS, lambda given: start(pipeline_nodes(given), given))
