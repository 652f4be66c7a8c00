"""Which nodes fusion.launch.py starts: a pipeline for each lidar, and one that fuses them."""

import re
from collections.abc import Mapping

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io import topics
from pedtrack_ros.nodes.graph import COMMON_ARGUMENTS, Arguments, NodeSpec, pipeline_nodes

FUSION_ARGUMENTS: Arguments = {
    "sensors": (
        "",
        "The lidars, with commas between: each as name, for <name>/points, or as name:topic.",
    ),
    "rule": ("", "ci, sf, aa or cc. Empty: as params_file has it."),
    **COMMON_ARGUMENTS,
}


def fusion_nodes(given: Mapping[str, str]) -> list[NodeSpec]:
    """`given` has any of `FUSION_ARGUMENTS`."""
    arguments = {name: given.get(name, default) for name, (default, _) in FUSION_ARGUMENTS.items()}
    namespace = arguments["namespace"].strip("/")
    below = f"/{namespace}/" if namespace else "/"
    chosen = {"fusion.rule": arguments["rule"], "fixed_frame": arguments["fixed_frame"]}
    parameters = {name: value for name, value in chosen.items() if value}
    nodes = []
    for name, topic in _sensors(arguments["sensors"]).items():
        points = topic if topic.startswith("/") else below + topic
        nodes += pipeline_nodes(arguments | {"namespace": below + name, "points_topic": points})
        parameters[f"fusion.sources.{name}.topic"] = f"{name}/{topics.TRACKS}"
    return [*nodes, NodeSpec("fusion_node", arguments["namespace"], parameters)]


def _sensors(listed: str) -> dict[str, str]:
    """The topic of each name."""
    sensors: dict[str, str] = {}
    for entry in re.findall(r"[^\s,\[\]'\"]+", listed):
        name, _, topic = entry.partition(":")
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or name in sensors:
            raise InputError(
                f"sensors holds '{entry}'; each lidar needs a name of its own, of letters, digits "
                "and underscores, as in sensors:=front:/front/points,rear:/rear/points"
            )
        sensors[name] = topic.lstrip("=") or f"{name}/{topics.POINTS}"
    if not sensors:
        raise InputError("list the lidars, as in sensors:=front:/front/points,rear:/rear/points")
    return sensors
