"""Turns the pointer's moves and the keys into a number, as Blender's own sliders do."""

from math import degrees, log10
from typing import NamedTuple

from ...language import joined, say_label
from .options import Option, Options

PIXELS_ACROSS = 300  # from one end to the other, at a UI scale of 1
FINE = 1 / 8  # of the speed, with Shift
_MOST_TYPED = 12  # characters
# What a value is multiplied by to be shown or typed, and the sign that follows it.
_SHOWN_AS = {"factor": (100.0, "%"), "angle": (degrees(1), "°")}


class SliderRange(NamedTuple):
    """Which option a drag sets, where its ends are without overshoot, and where it starts."""

    name: str
    low: float
    high: float
    start: float


def usual_range(name: str, options: Options) -> SliderRange:
    """From 0: a factor to 1, and any other number to twice its default."""
    option, start = options.declared()[name], getattr(options, name)
    high = 1.0 if option.unit == "factor" else min(2 * option.default, option.high)
    return SliderRange(name, max(option.low, 0.0), high, start)


class Slider:
    def __init__(self, option: Option, ends: SliderRange) -> None:
        self._option, self._range = option, ends
        self._scale, self._sign = _SHOWN_AS.get(option.unit, (1.0, ""))
        self._position = ends.start
        self._typed = ""
        self.in_steps = False
        self.overshoots = not ends.low <= ends.start <= ends.high

    @property
    def value(self) -> float:
        """Always one that the option can have. A typed number needs no overshoot."""
        if self._typed.strip("-."):
            return _within(float(self._typed) / self._scale, self._option.low, self._option.high)
        if self.in_steps:
            return self._bounded(round(self._position / self._step) * self._step)
        return self._position

    @property
    def reading(self) -> str:
        """Such as "Factor: 25%"."""
        shown = f"{round(self.value * self._scale, self._decimals) + 0.0:g}"  # and never "-0"
        typing = f"[{self._typed}|] = " if self._typed else ""
        return joined(": ", [say_label(self._option.label), f"{typing}{shown}{self._sign}"])

    def move(self, pixels: float, fine: bool = False) -> None:
        """The slider stops at its ends, so that it answers at once when the pointer turns back."""
        if not self._typed:
            speed = self._length / PIXELS_ACROSS * (FINE if fine else 1)
            self._position = self._bounded(self._position + pixels * speed)

    def toggle_overshoot(self) -> None:
        self.overshoots = not self.overshoots
        self._position = self._bounded(self._position)

    def type_in(self, character: str) -> None:
        """A minus changes the sign, wherever it is typed. Letters and the like are ignored."""
        typed = self._typed
        if character == "-":
            self._typed = typed[1:] if typed.startswith("-") else f"-{typed}"
        elif character in (".", ",") and "." not in typed:
            self._typed += "."
        elif character.isascii() and character.isdigit() and len(typed) < _MOST_TYPED:
            self._typed += character

    def backspace(self) -> None:
        """With nothing typed, the pointer has the value again."""
        self._typed = self._typed[:-1]

    @property
    def _length(self) -> float:
        return self._range.high - self._range.low

    @property
    def _magnitude(self) -> int:
        """The power of ten that is nearest to its length, in the unit that is shown."""
        return round(log10(self._length * self._scale))

    @property
    def _step(self) -> float:
        """A round number, and about a tenth of the way."""
        return 10.0 ** (self._magnitude - 1) / self._scale

    @property
    def _decimals(self) -> int:
        """Enough to show a thousandth of the way."""
        return 3 - self._magnitude

    def _bounded(self, value: float) -> float:
        ends = self._option if self.overshoots else self._range
        return _within(value, ends.low, ends.high)


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
