"""What a tool is: its options, a `run` on any document, and a description of what that did."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, Generic, TypeVar

from ...language.messages import Message
from .edit import Document, Edit
from .options import Options
from .report import Report, extent
from .shared_options import ChannelOptions
from .slider import SliderRange, usual_range
from .solution import Facts, Solution
from .track import TrackData, TrackName

Chosen = TypeVar("Chosen", bound=Options)
Result = TypeVar("Result")
NOTHING_CHANGED = Message("nothing_changed", "Nothing was changed")


class Tool(Generic[Chosen, Result]):
    """All that its api function, operator, menu entry, panel and command are made from.

    A tool keeps no state, so one instance serves every run.
    """

    name: str  # in api and bpy.ops.quatkey; with hyphens, the command
    label: str  # of its button
    description: str  # its tooltip, without a final full stop
    options: type[Chosen]
    # The slider's value that changes nothing, if other values scale the edit.
    idle_at: float | None = None
    slider = ""  # the option that a drag sets, if it has a main number
    takes_owners = False  # bones and objects, which need no keys, rather than tracks
    edits = True
    has_command = True
    command_help = ""  # if shorter than the description

    def run(self, edit: Edit, selection: Sequence[Any], options: Chosen) -> Result:
        """Work on these tracks, or for some tools these owners. Gives what `describe` needs."""
        raise NotImplementedError

    def describe(self, report: Report, facts: Result, options: Chosen) -> Iterable[str]:
        """The messages of the report, whose figures are final by now. The first is the headline."""
        if report.changes:
            yield Message("changed", "Changed {extent}", extent=extent(report.changes))
        else:
            yield NOTHING_CHANGED

    def perform(self, edit: Edit, selection: Sequence[Any], options: Chosen) -> Report:
        """`run` and `describe`, within a transaction that the caller has begun."""
        facts = self.run(edit, selection, options)
        messages = self.describe(edit.report, facts, options)
        return edit.conclude(messages, can_shorten=hasattr(options, "always_shortest"))

    def slider_range(self, options: Chosen) -> SliderRange:
        """The range of a drag that starts from these options, for a tool with a `slider`."""
        return usual_range(self.slider, options)


class TrackTool(Tool[Chosen, list[Facts]]):
    """A tool that takes track after track. Its result is the facts of its solutions."""

    def solve(self, track: TrackData, options: Chosen) -> Solution[Facts] | None:
        """New keys for one track, or None to pass it over. Raise CannotEdit to skip it.

        It may be called again and again with the same track, and must change nothing.
        """
        raise NotImplementedError

    def solve_all(self, edit: Edit, tracks: Sequence[TrackName], options: Chosen) -> list[Facts]:
        """Solve and apply each track. Override it only to treat several tracks together."""
        facts: list[Facts] = []
        for track in edit.editable(tracks):
            with edit.skipping(track):
                facts += self.apply(edit, track, self.solve(track, options))
        return facts

    def run(self, edit: Edit, selection: Sequence[TrackName], options: Chosen) -> list[Facts]:
        return self.solve_all(edit, widened(edit, selection, options), options)

    def apply(self, edit: Edit, track: TrackData, solution: Solution[Facts] | None) -> list[Facts]:
        """Gives the solution's facts, if it has any."""
        if solution is None:
            return []
        edit.apply(track, solution)
        return [] if solution.facts is None else [solution.facts]


def run_tool(
    tool: Tool[Chosen, Any], document: Document, selection: Sequence[Any], options: Chosen
) -> Report:
    """The one way to run a tool: whole, or not at all."""
    with document.transaction():
        return tool.perform(Edit(tool.name, document), selection, options)


def widened(edit: Edit, tracks: Sequence[TrackName], options: Options) -> Sequence[TrackName]:
    """These tracks, and if the options ask for the whole pose, the others of their owners."""
    is_whole_pose = isinstance(options, ChannelOptions) and options.is_whole_pose
    return edit.whole_pose(tracks) if is_whole_pose else tracks


class Registry(Mapping[str, Tool[Any, Any]]):
    """Tools by name, each imported on first use: a command needs one or two, and starts sooner."""

    def __init__(self, package: str, **classes: str) -> None:
        """Each of the `classes` is a dotted path within `package`."""
        self._package, self._classes = package, classes
        self._tools: dict[str, Tool[Any, Any]] = {}

    def __getitem__(self, name: str) -> Tool[Any, Any]:
        if name not in self._tools:
            module, _, tool_class = self._classes[name].rpartition(".")
            self._tools[name] = getattr(import_module(f".{module}", self._package), tool_class)()
        return self._tools[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._classes)

    def __len__(self) -> int:
        return len(self._classes)
