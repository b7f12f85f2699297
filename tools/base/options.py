"""How a tool declares its options. The operator, the sidebar and the command line read these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from inspect import get_annotations
from math import degrees, inf, isfinite, radians
from numbers import Integral, Real
from typing import Any, Literal, Self

Unit = Literal[
    "", "angle", "factor", "length", "seconds", "hertz", "object", "bone", "collection", "patterns"
]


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

    @property
    def is_timed(self) -> bool:
        """Whether the UI shows it in frames. For a frequency, those are the frames of a wobble."""
        return self.unit in ("seconds", "hertz")

    def to_frames(self, value: float, fps: float) -> float:
        return fps / value if value and self.unit == "hertz" else value * fps

    def from_frames(self, frames: float, fps: float) -> float:
        """Wobbles of no frames are none at all: a frequency of 0 if that is allowed."""
        if self.unit == "hertz":
            value = fps / frames if frames else self.high if self.low else 0.0
        else:
            value = frames / fps
        return min(max(value, self.low), self.high)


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


_DECLARED: dict[type, dict[str, Option]] = {}  # by class of options


class UnknownOption(ValueError, TypeError):
    """A bad option like any other, and also what Python raises for an unknown keyword."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Raises a ValueError that names the option, for any value that it cannot have."""

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        known = [each.name for each in fields(cls)]
        for name in keywords:
            if name not in known:
                names = get_close_matches(name, known) or known
                raise UnknownOption(
                    f"There is no option {name!r}. Try {', '.join(names) or 'none'}"
                )
        return cls(**keywords)

    @classmethod
    def declared(cls) -> dict[str, Option]:
        """In the order in which they are shown."""
        if cls not in _DECLARED:
            _DECLARED[cls] = _declared(cls)
        return dict(_DECLARED[cls])

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            object.__setattr__(self, name, _checked(name, declared, getattr(self, name)))


def _declared(options: type[Options]) -> dict[str, Option]:
    """A tool's own options come first. An inherited one follows the option that brings it up."""
    by_name = {f.name: f.metadata["option"] for f in fields(options) if "option" in f.metadata}
    names: list[str] = []
    for base in options.__mro__:
        own = [name for name in get_annotations(base) if name in by_name and name not in names]
        in_the_open = [by_name[name] for name in own if not by_name[name].section]
        brought_up_by = [
            names.index(n) for each in in_the_open for n in each.shown_if if n in names
        ]
        place = max(brought_up_by) + 1 if brought_up_by else len(names)
        names[place:place] = own
    return {name: by_name[name] for name in names}


def _checked(name: str, declared: Option, value: Any) -> Any:
    default = declared.default
    if declared.choices and value not in tuple(declared.choices):
        raise ValueError(f"{name} must be one of {', '.join(declared.choices)}, not {value!r}")
    if isinstance(default, str):
        if hasattr(value, "bl_rna") and hasattr(value, "name"):  # a Blender object or bone
            return value.name
        if declared.unit == "patterns" and isinstance(value, list | tuple | set):
            return "\n".join(_checked(name, declared, each) for each in value)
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
        error = ValueError(f"{name} must be {allowed}, not {shown(number)}")
        if declared.unit == "angle" and low <= radians(number) <= high:
            # Only a traceback shows a note. Flags and settings files are in degrees.
            error.add_note("In Python, angles are radians")
        raise error
    return min(max(number, low), high)


def tolerance_option(default: float, description: str, **more: Any) -> float:
    low, high = radians(0.001), radians(45)
    return option(
        radians(default), "Tolerance", description, unit="angle", low=low, high=high, **more
    )
