"""What a tool is: options, a pure `solve` from a track's keys to new keys, and a summary."""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from ...language import say
from .channels import ChannelOptions
from .edit import Edit
from .options import Options
from .report import Report, extent
from .slider import Travel, usual_travel
from .solution import Facts, Solution
from .track import TrackData, TrackName

Chosen = TypeVar("Chosen", bound=Options)


class Tool(Generic[Chosen]):
    """All that its api function, operator, menu entry, panel and command are made from.

    A tool keeps no state, so one instance serves every run.
    """

    name: str  # in api and bpy.ops.quatkey; with hyphens, the command
    label: str  # of its button
    description: str  # its tooltip, without a final full stop
    options: type[Chosen]
    slider = ""  # the option that a drag sets, if it has a main number
    edits = True
    has_command = True
    command_help = ""  # if shorter than the description

    def travel(self, options: Chosen) -> Travel:
        """That of a drag which starts from these options. Only a tool with a `slider` has one."""
        return usual_travel(self.slider, options)


class TrackTool(Tool[Chosen], Generic[Chosen, Facts]):
    """A tool that needs only tracks, and so runs on any document."""

    def solve(self, track: TrackData, options: Chosen) -> Solution[Facts] | None:
        """New keys for one track, or None to pass it over. Raise CannotEdit to skip it.

        It may be called again and again with the same track, and must change nothing.
        """
        raise NotImplementedError

    def summary(self, report: Report, facts: list[Facts], options: Chosen) -> Iterable[str]:
        """The sentences of the message. `facts` are those of the solutions that were applied."""
        if report.changes:
            yield say("Changed {extent}", extent=extent(report.changes))
        else:
            yield say("Nothing was changed")

    def solve_all(self, edit: Edit, tracks: Sequence[TrackName], options: Chosen) -> list[Facts]:
        """Solve and apply each track. Override it only to treat several tracks together."""
        facts: list[Facts] = []
        for track in edit.editable(tracks):
            with edit.skipping(track):
                facts += self.apply(edit, track, self.solve(track, options))
        return facts

    def run(self, edit: Edit, tracks: Sequence[TrackName], options: Chosen) -> Report:
        facts = self.solve_all(edit, self.widened(edit, tracks, options), options)
        sentences = self.summary(edit.report, facts, options)
        return edit.summarise(*sentences, can_shorten=hasattr(options, "always_shortest"))

    @staticmethod
    def widened(edit: Edit, tracks: Sequence[TrackName], options: Options) -> Sequence[TrackName]:
        """The tracks to work on. A tool that has its own `run` starts with this."""
        is_whole_pose = isinstance(options, ChannelOptions) and options.is_whole_pose
        return edit.whole_pose(tracks) if is_whole_pose else tracks

    @staticmethod
    def apply(edit: Edit, track: TrackData, solution: Solution[Facts] | None) -> list[Facts]:
        """Gives the solution's facts, if it has any."""
        if solution is None:
            return []
        edit.apply(track, solution)
        return [] if solution.facts is None else [solution.facts]
