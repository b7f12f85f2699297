"""How a tool declares its options. The operator, the sidebar and the command line read these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from inspect import get_annotations
from math import degrees, inf, isfinite, radians
from numbers import Integral, Real
from typing import Any, Literal

import bpy

Unit = Literal["", "angle", "factor", "length", "object", "bone"]


@dataclass(frozen=True)
class Option:
    default: Any  # its type is the option's
    label: str
    description: str
    choices: Mapping[str, tuple[str, str]] | None  # label and description by value
    low: float
    high: float
    unit: Unit
    shown_if: Mapping[str, tuple[Any, ...]]  # it matters only while other options have these values
    section: str  # the closed sub-panel that it is in, if any


def option(
    default: Any,
    label: str,
    description: str,
    *,
    choices: Mapping[str, tuple[str, str]] | None = None,
    low: float = -inf,
    high: float = inf,
    unit: Unit = "",
    shown_if: Mapping[str, tuple[Any, ...]] | None = None,
    section: str = "",
) -> Any:
    declared = Option(
        default, label, description, choices, low, high, unit, shown_if or {}, section
    )
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Raises a ValueError that names the option, for any value that it cannot have."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        """A tool's own options first, then those that it inherits."""
        options = {each.name: each.metadata["option"] for each in fields(cls)}
        return {name: options[name] for base in cls.__mro__ for name in get_annotations(base)}

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            object.__setattr__(self, name, _checked(name, declared, getattr(self, name)))


def _checked(name: str, declared: Option, value: Any) -> Any:
    default = declared.default
    if declared.choices and value not in tuple(declared.choices):
        raise ValueError(f"{name} must be one of {', '.join(declared.choices)}, not {value!r}")
    if isinstance(default, str):
        if isinstance(value, bpy.types.Object | bpy.types.PoseBone | bpy.types.Bone):
            return value.name
        if not isinstance(value, str):
            raise ValueError(f"{name} must be a name, not {value!r}")
        return value
    if isinstance(default, bool):
        if value not in (False, True):
            raise ValueError(f"{name} must be True or False, not {value!r}")
        return bool(value)
    if isinstance(default, tuple):  # entries that are left out keep their defaults
        if not hasattr(value, "__len__") or len(value) > len(default):
            raise ValueError(f"{name} must be up to {len(default)} numbers, not {value!r}")
        return (*(_number(name, declared, item) for item in value), *default[len(value) :])
    if isinstance(default, int) and not (
        isinstance(value, Integral) or _number(name, declared, value) % 1 == 0
    ):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return type(default)(_number(name, declared, value))


def _number(name: str, declared: Option, value: Any) -> float:
    if not isinstance(value, Real) or not isfinite(value):
        raise ValueError(f"{name} must be a number, not {value!r}")
    number, low, high = float(value), declared.low, declared.high
    if not low - abs(low) * 1e-6 <= number <= high + abs(high) * 1e-6:  # operators round to float32
        shown = (lambda x: f"{degrees(x):g}°") if declared.unit == "angle" else "{:g}".format
        allowed = f"from {shown(low)} to {shown(high)}" if high < inf else f"at least {shown(low)}"
        raise ValueError(f"{name} must be {allowed}, not {shown(number)}")
    return min(max(number, low), high)


def tolerance_option(default: float, description: str, **more: Any) -> float:
    low, high = radians(0.001), radians(45)
    return option(
        radians(default), "Tolerance", description, unit="angle", low=low, high=high, **more
    )
