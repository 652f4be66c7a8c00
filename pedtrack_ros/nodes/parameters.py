"""The configuration as ROS parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.parameter import Parameter

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.params import Setting, settings, with_values
from pedtrack_ros.pipeline.config import Config

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")


def values_of(parameters: Iterable[Parameter]) -> dict[str, Any]:
    """Ours among `parameters`. ROS hands over an empty list as no value at all."""
    return {
        parameter.name: () if parameter.value is None else parameter.value
        for parameter in parameters
        if _group(parameter.name) not in _ROS_OWN
    }


def declarations(config: Config, groups: tuple[str, ...]) -> list[Any]:
    """The parameters under `groups`, as `Node.declare_parameters` takes them."""
    return [
        (s.name, list(s.value) if isinstance(s.value, tuple) else s.value, _descriptor(s))
        for s in settings(config)
        if _group(s.name) in groups
    ]


def changed(config: Config, values: Mapping[str, Any], groups: tuple[str, ...]) -> Config:
    """`config` with `values` set on a running node that uses `groups`."""
    result = with_values(config, values)
    for name in values:
        if _group(name) not in groups:
            raise InputError(f"parameter '{name}' has no effect on this node")
    return result


def _group(name: str) -> str:
    return name.partition(".")[0]


def _descriptor(setting: Setting) -> ParameterDescriptor:
    spec = setting.spec
    constraints = [
        f"in {spec.unit}" if spec.unit else "",
        f"at least {spec.low:g}" if spec.low is not None else "",
        f"at most {spec.high:g}" if spec.high is not None else "",
        f"one of {', '.join(spec.choices)}" if spec.choices else "",
    ]
    # We check types ourselves, because ROS would refuse `2` where `2.0` is declared.
    return ParameterDescriptor(
        description=spec.doc,
        additional_constraints="; ".join(filter(None, constraints)),
        dynamic_typing=True,
    )
