"""The commands, and the tools that each runs."""

from dataclasses import dataclass
from typing import NamedTuple

from ..tools import TOOLS
from ..tools.base.options import Option, Options, option
from ..tools.base.ranges import RangeOptions


class Command(NamedTuple):
    help: str
    steps: dict[
        str, type[Options]
    ]  # by the api function's name: those of its options that get a flag

    def options(self) -> dict[str, Option]:
        return {n: o for options in self.steps.values() for n, o in options.declared().items()}


@dataclass(frozen=True, kw_only=True)
class _UpdateOptions(Options):
    discard_edits: bool = option(
        False, "Discard Edits", "Go ahead even if baked keys have been edited"
    )


COMMANDS = {
    name.replace("_", "-"): Command(
        tool.command_help or tool.description[0].lower() + tool.description[1:],
        {name: tool.options},
    )
    for name, tool in TOOLS.items()
    if tool.has_command
}
COMMANDS["update-passes"] = Command(
    "bake a .blend's passes again from their original keys", {"update_passes": _UpdateOptions}
)
COMMANDS["clean"] = Command(
    "fix flips, denoise and reduce a capture",
    {
        "fix_flips": RangeOptions,
        "denoise": TOOLS["denoise"].options,
        "reduce": TOOLS["reduce"].options,
    },
)
