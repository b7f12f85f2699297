"""The commands, and the tools that each runs."""

from collections.abc import Callable
from typing import NamedTuple

from .. import api
from ..api.convert import ConvertOptions
from ..api.denoise import DenoiseOptions
from ..api.fix_flips import FixFlipsOptions
from ..api.reduce import ReduceOptions
from ..api.smooth import SmoothOptions
from ..tools.base.options import Option, Options
from ..tools.base.ranges import RangeOptions
from ..tools.look_at.options import LookAtOptions


class Command(NamedTuple):
    help: str
    steps: dict[Callable[..., api.Report], type[Options]]

    def options(self) -> dict[str, Option]:
        return {n: o for options in self.steps.values() for n, o in options.declared().items()}


COMMANDS = {
    "check": Command("list what is wrong with the rotations", {api.check: Options}),
    "fix-flips": Command("make accidental long turns short", {api.fix_flips: FixFlipsOptions}),
    "smooth": Command("set handles for true arcs at an even pace", {api.smooth: SmoothOptions}),
    "look-at": Command("bake an aim at a target", {api.look_at: LookAtOptions}),
    "denoise": Command("bridge glitches and filter jitter", {api.denoise: DenoiseOptions}),
    "reduce": Command("turn dense keys into few", {api.reduce: ReduceOptions}),
    "convert": Command("change the rotation mode", {api.convert: ConvertOptions}),
    "clean": Command(
        "fix flips, denoise and reduce a capture",
        {api.fix_flips: RangeOptions, api.denoise: DenoiseOptions, api.reduce: ReduceOptions},
    ),
}
