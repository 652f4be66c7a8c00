"""Track a recording live: ros2 launch pedtrack_ros replay.launch.py bag:=my_bag rviz:=true"""

from pedtrack_ros.nodes.graph import is_true, pipeline_nodes
from pedtrack_ros.nodes.launching import describe, run_pedtrack, start
from pedtrack_ros.nodes.replay import REPLAY_ARGUMENTS, plan_replay


def _actions(given):
    arguments, play = plan_replay(given)
    nodes = start(pipeline_nodes(arguments), arguments)
    return [*nodes, run_pedtrack(play, then_stop=not is_true(arguments, "rviz"))]


def generate_launch_description():
    return describe(REPLAY_ARGUMENTS, _actions)
