"""One run of a tool on a document: it writes the solutions, and gathers the report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import degrees
from typing import Any, Protocol
from weakref import WeakKeyDictionary

from ...curves.keys import CannotEdit, Keys
from ...curves.repair.turns import Repair
from ...language import joined, say, say_count
from ...language.wording import first_few, span
from ...skeleton.owner import Place
from .advice import SHORTEN, advised
from .finding_kinds import finding_in
from .progress import counted
from .report import NO_POSE_TRACKS, NO_TRACKS, Change, Note, Report
from .solution import Handles, Moved, Solution
from .track import Document, TrackData, TrackName

# An edit takes 150 to 300 bytes for each key that it makes, Blender's own copies included. So this
# is up to 3 GB, which a machine of 8 GB bears beside its scene and an undo step.
MOST_KEYS = 10_000_000


class Placed(Protocol):
    @property
    def place(self) -> Place: ...


class Edit:
    def __init__(
        self, tool: str, document: Document, read: Callable[[Any], TrackData] | None = None
    ) -> None:
        """A draft gives its own `read`, which remembers the originals."""
        self.report = Report(tool)
        self.document = document
        self.read = read or document.read
        self._changes: WeakKeyDictionary[TrackData, Change] = WeakKeyDictionary()
        self._found_nothing = NO_TRACKS

    def whole_pose(self, tracks: Sequence[TrackName]) -> Sequence[TrackName]:
        """These tracks, and the locations and scales that go with them."""
        self._found_nothing = NO_POSE_TRACKS
        return self.document.whole_pose(tracks)

    def editable(self, tracks: Sequence[TrackName]) -> Iterator[TrackData]:
        """Reads each track as it is needed. Those that are not safe to edit are skipped."""
        for name in counted(tracks):
            if not name.exists:  # its keys play nothing
                continue
            self.report.tracks += 1
            try:
                track = self.read(name)
                track.require_writable()
            except CannotEdit as reason:
                self.skip(name, reason)
            else:
                yield track

    def readable(self, tracks: Sequence[TrackName]) -> Iterator[tuple[TrackData, Keys]]:
        """For a look ahead, which leaves no trace in the report."""
        for name in tracks:
            if name.exists:
                with suppress(CannotEdit):
                    track = self.read(name)
                    yield track, track.keys

    @contextmanager
    def skipping(self, what: Placed) -> Iterator[None]:
        """CannotEdit in this block skips one track, and the edit goes on."""
        try:
            yield
        except CannotEdit as reason:
            self.skip(what, reason)

    def skip(self, what: Placed, reason: CannotEdit) -> None:
        self.report.skipped.append(Note.at(what.place, str(reason)))

    def warn(self, what: Placed, message: str) -> None:
        self.report.warnings.append(Note.at(what.place, message))

    def apply(self, track: TrackData, solution: Solution[Any]) -> None:
        """Write a solution and report it. It replaces any earlier one for the same reading."""
        if earlier := self._changes.pop(track, None):
            self.report.changes.remove(earlier)
        written = self.document.write(track, solution)
        if written.key_count is not None:
            self._changes[track] = change = self._change(track, solution, written.key_count)
            self.report.changes.append(change)
        for message in (*written.warnings, *solution.warnings):
            self.warn(track, message)
        if solution.repair:
            kept = (finding_in(track, "wide_turn", *turn) for turn in solution.repair.wide)
            self.report.findings.extend(kept)

    def write(
        self,
        track: TrackData,
        keys: Keys,
        repair: Repair | None = None,
        moved: tuple[float, float | None] | None = None,
        *,
        poses: bool = False,
        handles: Handles = Handles.LOOSE,
    ) -> None:
        """`apply`, for callers that have keys rather than a solution."""
        measured = Moved(*moved) if moved else None
        self.apply(track, Solution(keys, repair, measured, poses=poses, handles=handles))

    def refuse_if_too_many(self, keyframes: float) -> None:
        if keyframes > MOST_KEYS:
            raise ValueError(
                say(
                    "This would make about {keyframes:,.0f} keyframes, and the limit is "
                    "{limit:,}. Use a shorter range or fewer bones",
                    keyframes=keyframes,
                    limit=MOST_KEYS,
                )
            )

    def summarise(self, *sentences: str, can_shorten: bool = False) -> Report:
        """The report: these sentences, what their angles leave out, and the wide turns kept.

        A tool that `can_shorten` those has the option Always Shortest.
        """
        said = [sentence for sentence in sentences if sentence]
        has_distances = any(change.distance for change in self.report.changes)
        if has_distances or any("°" in sentence for sentence in said):
            said += self.document.unmeasured(self.report.changes)
        if self.report.findings:
            said.append(self._wide_turns(can_shorten))
        self.report.summarise(said if self.report.tracks else [self._found_nothing])
        return self.report

    def _change(self, track: TrackData, solution: Solution[Any], key_count: int) -> Change:
        moved = solution.moved
        if solution.remeasure:
            moved = solution.remeasure(self.document.read_back(track))
        angle = frame = distance = None
        if moved:
            if track.is_rotation:
                angle = round(degrees(moved.angle), 4)
            else:
                distance = round(float(moved.angle), 6)
            if moved.frame is not None:
                frame = round(float(track.clock.to_scene(moved.frame)), 3)
        flips = len(solution.repair.flips) if solution.repair else 0
        return Change.at(track.place, track.key_count, key_count, flips, angle, frame, distance)

    def _wide_turns(self, can_shorten: bool) -> str:
        wide = self.report.findings
        turns = [
            joined(", ", [w.name, span(w.frame, w.frame_end), f"{w.degrees:.0f}°"]) for w in wide
        ]
        listed = first_few(turns, separator="; ")
        if can_shorten:
            kept = say_count(
                len(wide),
                "Kept {count} wide turn ({turns}): tick Always Shortest to shorten it",
                "Kept {count} wide turns ({turns}): tick Always Shortest to shorten them",
                turns=listed,
            )
            return advised(kept, SHORTEN)
        kept = say_count(
            len(wide),
            "Kept {count} wide turn ({turns}): use Fix Flips with Always Shortest to shorten it",
            "Kept {count} wide turns ({turns}): use Fix Flips with Always Shortest to shorten them",
            turns=listed,
        )
        return advised(kept, replace(SHORTEN, tool="fix_flips", places=tuple(wide)))
