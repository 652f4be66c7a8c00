"""Parameters, declared once in frozen dataclasses and reached by dotted names.

    @dataclass(frozen=True)
    class GateParams(Params):
        radius: float = param(1.0, "Largest jump between two frames.", unit="m", low=0.0)

A field is a `param`, a nested `group`, or `named_groups` whose names the user chooses.
"""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from pedtrack_ros.core.errors import InputError

P = TypeVar("P", bound="Params")
V = TypeVar("V")

_hints = cache(get_type_hints)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Spec:
    """What a parameter means and which values it takes. The bounds are inclusive."""

    doc: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Setting:
    """One parameter under its full name."""

    name: str
    value: Any
    kind: Any  #: bool, int, float, str, tuple[float, ...] or tuple[str, ...]
    spec: Spec


def param(
    default: V,
    doc: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> V:
    return dataclasses.field(
        default=default, metadata={"spec": Spec(doc, unit, low, high, choices)}
    )


def group(kind: type[P]) -> P:
    return dataclasses.field(default_factory=kind)


def named_groups(kind: type[P]) -> dict[str, P]:
    """Any number of `kind`; setting `<field>.<name>.<parameter>` brings `<name>` into being."""
    return dataclasses.field(default_factory=dict, metadata={"each": kind})


@dataclass(frozen=True)
class Params:
    """Checks and converts its values when it is made. Override `check` for rules across fields."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if "spec" in field.metadata:
                value = _checked(field.name, getattr(self, field.name), type(self), field)
                object.__setattr__(self, field.name, value)
        self.check()

    def check(self) -> None:
        """Raise InputError if the values contradict each other."""


def settings(params: Params, prefix: str = "") -> Iterator[Setting]:
    """Every parameter below `params`, in order of declaration."""
    for field in dataclasses.fields(params):
        name, value = prefix + field.name, getattr(params, field.name)
        if "spec" in field.metadata:
            yield Setting(name, value, _kind(type(params), field.name), field.metadata["spec"])
        elif "each" in field.metadata:
            for key, member in value.items():
                yield from settings(member, f"{name}.{key}.")
        else:
            yield from settings(value, f"{name}.")


def with_values(params: P, values: Mapping[str, Any]) -> P:
    """A copy with the given dotted names set. Text is converted to each parameter's type."""
    try:
        return _with_values(params, values, "")
    except _UnknownNameError as error:
        raise InputError(_unknown_name_message(params, error)) from None


class _UnknownNameError(Exception):
    def __init__(self, name: str, siblings: list[str]) -> None:
        self.name, self.siblings = name, siblings


def _unknown_name_message(root: Params, error: _UnknownNameError) -> str:
    known = sorted({*error.siblings, *(setting.name for setting in settings(root))})
    wanted = error.name.lower()
    same_ending = [name for name in known if name.endswith(f".{wanted}")]
    nearest = same_ending or difflib.get_close_matches(wanted, known, n=1, cutoff=0.0)
    return f"unknown parameter '{error.name}'; the nearest is '{nearest[0]}'"


def _with_values(params: P, values: Mapping[str, Any], prefix: str) -> P:
    fields = {field.name: field for field in dataclasses.fields(params)}
    changes: dict[str, Any] = {}
    nested: dict[tuple[str, str], dict[str, Any]] = {}
    for name, value in values.items():
        head, _, rest = name.partition(".")
        field = fields.get(head.lower())
        member = ""
        if field is not None and "each" in field.metadata:
            member, _, rest = rest.partition(".")
        if field is None or ("spec" in field.metadata) == bool(rest):
            raise _UnknownNameError(prefix + name, [s.name for s in settings(params, prefix)])
        if rest:
            nested.setdefault((field.name, member), {})[rest] = value
        else:
            changes[field.name] = _checked(prefix + field.name, value, type(params), field)
    for (name, member), inner in nested.items():
        current = changes.get(name, getattr(params, name))
        if "each" in fields[name].metadata:
            base = current.get(member) or fields[name].metadata["each"]()
            changes[name] = {
                **current,
                member: _with_values(base, inner, f"{prefix}{name}.{member}."),
            }
        else:
            changes[name] = _with_values(current, inner, f"{prefix}{name}.")
    try:
        return dataclasses.replace(params, **changes)
    except InputError as error:
        raise InputError(f"{prefix[:-1]}: {error}" if prefix else str(error)) from None


def _kind(owner: type, name: str) -> Any:
    return _hints(owner)[name]


def _checked(name: str, value: Any, owner: type, field: dataclasses.Field[Any]) -> Any:
    kind, spec = _kind(owner, field.name), field.metadata["spec"]
    if get_origin(kind) is not tuple:
        return _checked_scalar(name, value, kind, spec)
    if isinstance(value, str):
        value = [part.strip(" '\"") for part in value.strip("[] ").split(",") if part.strip()]
    elif not hasattr(value, "__iter__"):
        value = [value]
    return tuple(_checked_scalar(name, item, get_args(kind)[0], spec) for item in value)


def _checked_scalar(name: str, given: Any, kind: type, spec: Spec) -> Any:
    value = _converted(given, kind)
    if value is None:
        raise InputError(f"parameter '{name}' must be {_KIND_NAMES[kind]}, not {given!r}")
    if spec.choices:
        value = value.strip().lower()
        if value not in spec.choices:
            options = ", ".join(spec.choices)
            raise InputError(f"parameter '{name}' must be one of {options}, not {given!r}")
    unit = f" {spec.unit}" if spec.unit else ""
    if spec.low is not None and value < spec.low:
        raise InputError(f"parameter '{name}' must be at least {spec.low:g}{unit}, not {given}")
    if spec.high is not None and value > spec.high:
        raise InputError(f"parameter '{name}' must be at most {spec.high:g}{unit}, not {given}")
    return value


def _converted(value: Any, kind: type) -> Any:
    """`value` as a `kind`, or None if it is not one."""
    if kind is bool:
        return _TRUTH.get(str(value).strip().lower())
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return None
    if kind is str:
        return str(value)
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        return None
    return kind(number)
