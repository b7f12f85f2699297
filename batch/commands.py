"""The commands, and the tools that each runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..tools import TOOLS
from ..tools.base.options import Option, Options, option
from ..tools.base.shared_options import RangeOptions


class Command(NamedTuple):
    help: str
    # By the api function's name: those of its options that get a flag.
    steps: dict[str, type[Options]]

    def options(self) -> dict[str, Option]:
        return {n: o for options in self.steps.values() for n, o in options.declared().items()}


@dataclass(frozen=True, kw_only=True)
class _UpdateOptions(Options):
    discard_edits: bool = option(
        False, "Discard Edits", "Go ahead even if baked keys have been edited"
    )
    everything: bool = option(False, "Everything", "Bake the passes that are not stale too")


class _Commands(Mapping[str, Command]):
    """Looking one up imports only its own tools, which counts in the time of a short run."""

    def __getitem__(self, name: str) -> Command:
        if name == "update-passes":
            summary = "bake a .blend's passes again from their original keys"
            return Command(summary, {"update_passes": _UpdateOptions})
        if name == "clean":
            steps = {step: TOOLS[step].options for step in ("denoise", "reduce")}
            return Command(
                "fix flips, denoise and reduce a capture", {"fix_flips": RangeOptions, **steps}
            )
        tool = None if "_" in name else TOOLS.get(name.replace("-", "_"))
        if not tool or not tool.has_command:
            raise KeyError(name)
        summary = tool.command_help or tool.description[0].lower() + tool.description[1:]
        return Command(summary, {tool.name: tool.options})

    def __iter__(self) -> Iterator[str]:
        yield from (name.replace("_", "-") for name, tool in TOOLS.items() if tool.has_command)
        yield from ("update-passes", "clean")

    def __len__(self) -> int:
        return sum(1 for _ in self)


COMMANDS = _Commands()


def with_defaults(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """`clean` suits itself to a file: it takes the whole pose, and heeds a cutoff that is given."""
    own = {"channels": "ALL", "auto_cutoff": "cutoff" not in options} if command == "clean" else {}
    return {**own, **options}


def bakes(command: str) -> bool:
    """Asking for the class BakingTool would import that for every command."""
    return hasattr(TOOLS.get(command.replace("-", "_")), "verb")


def verb_for_owners(command: str) -> str | None:
    """Such as "aim", if its tool bakes and has to be told on what."""
    tool: Any = TOOLS.get(command.replace("-", "_"))
    return tool.verb if bakes(command) and not tool.finds_bones else None


def why_not_reduced(command: str, target: str) -> str:
    """Why a command does without its Reduce for an output of this suffix. Empty if it does not."""
    if "reduce" not in COMMANDS[command].steps or target != ".bvh":
        return ""
    return "a BVH holds every value on every frame. For fewer keys, write a .glb or an .fbx"


def steps_for(command: str, target: str) -> dict[str, type[Options]]:
    """A command's steps that do any good in an output of this suffix."""
    left_out = "reduce" if why_not_reduced(command, target) else None
    return {name: each for name, each in COMMANDS[command].steps.items() if name != left_out}
