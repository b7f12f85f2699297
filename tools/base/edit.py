"""A document, which holds animation, and an edit of one, which gathers its report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import degrees
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar
from weakref import WeakKeyDictionary

from ...curves.arrays import Numbers
from ...curves.keys import CannotEdit, Keys
from ...language import joined, say
from ...language.messages import Message
from ...language.wording import first_few, span
from ...skeleton.owner import Place
from .advice import SHORTEN
from .clip import Clip
from .finding_kinds import finding_in
from .progress import counted
from .report import NO_POSE_TRACKS, NO_TRACKS, Change, Finding, Note, Report
from .solution import Solution
from .track import Posed, Timing, TrackData, TrackName

# An edit takes 150 to 300 bytes for each key that it makes, Blender's own copies included. So this
# is up to 3 GB, which a machine of 8 GB bears beside its scene and an undo step.
MOST_KEYS = 10_000_000

# Gives the keys that a slider moves new values: flat, one column and one track after another.
PoseMover = Callable[[Numbers], None]

if TYPE_CHECKING:  # a type variable can have a default only from Python 3.13 on
    import typing_extensions

    DocumentT = typing_extensions.TypeVar(
        "DocumentT", bound="Document", default="Document", covariant=True
    )
else:
    DocumentT = TypeVar("DocumentT")


class Placed(Protocol):
    @property
    def place(self) -> Place: ...


class Stored(NamedTuple):
    """What a document made of a solution."""

    key_count: int | None  # on all its curves; None if the keys were those that it had
    warnings: Sequence[str] = ()


class Document(ABC):
    """Reads and writes tracks. What it writes can be taken back until it is committed."""

    @abstractmethod
    def tracks(self) -> Sequence[TrackName]:
        """All its rotations."""

    @abstractmethod
    def whole_pose(self, tracks: Sequence[Any]) -> Sequence[TrackName]:
        """These tracks, and after them the other tracks of the same owners."""

    @abstractmethod
    def read(self, track: Any) -> TrackData: ...

    @abstractmethod
    def write(self, track: Any, solution: Solution[Any]) -> Stored:
        """Replace the keys that `track` was read with, or raise CannotEdit and change nothing."""

    @abstractmethod
    def read_back(self, track: Any) -> Keys:
        """The keys that were just written, with automatic handles as the document placed them."""

    @abstractmethod
    def take_back(self) -> None:
        """Undo every write since the last commit, bit for bit."""

    @abstractmethod
    def commit(self) -> None: ...

    def show(self) -> None:  # noqa: B027
        """Bring whatever depends on the keys up to date."""

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """What is written in this block is committed, or if the block raises, taken back."""
        try:
            yield
            self.commit()
        except BaseException:
            self.take_back()
            raise

    @property
    def current_frame(self) -> float:
        return Timing().frame

    def clip_of(self, tracks: Sequence[Any]) -> Clip:
        """The clip that these readings are all in."""
        raise NotImplementedError

    def bake(self, edit: "Edit", tool: Any, owners: Sequence[Any], options: Any) -> Any:
        """Play each shot that the options choose, and give it to a baking tool's `bake_shot`."""
        raise NotImplementedError

    def shot_of(self, edit: "Edit", owner: Any) -> Any:
        """The `Shot` in which an owner plays."""
        raise NotImplementedError

    def lead_in(self, clip: str) -> float:
        """For how many frames a player holds the clip of this name still, before its first key."""
        return 0.0

    def spare_bytes(self, makes_linear: bool) -> Sequence[Place]:
        """Take back the writes that would make a file larger, and give their places.

        If the edit `makes_linear`, a spline's new keys are wanted whatever they take.
        """
        return ()

    # What only the open .blend has.

    def posed(self, track: Any, among: Sequence[Any]) -> Posed | None:
        """The unkeyed pose of `track` from before the first preview; None if it was not posed.

        The tracks that it is `among` will be asked about next.
        """
        return None

    def can_preview_quickly(self, track: Any) -> bool:
        """Whether `pose_mover` can take a track that has just been written."""
        return False

    def is_showing(self, track: Any) -> bool:
        """Whether a track has a part in the pose on screen."""
        return True

    def can_pose(self, track: Any) -> bool:
        """Whether the pose on screen is just what a track's keys play, so that it can be set."""
        return False

    def pose_by_hand(self, poses: Sequence[tuple[Sequence[Any], Numbers]]) -> None:
        """Show a column of values on each of these tracks, until its keys next change."""
        raise NotImplementedError

    def pose_mover(self, written: Sequence[tuple[Any, Solution[Any]]]) -> PoseMover:
        """A quick way to show other poses on the keys that these solutions lay."""
        raise NotImplementedError

    def side_effects(self) -> list[Note]:
        """Warnings about the writes taken together."""
        return []

    def unmeasured(self, changes: list[Change]) -> list[str]:
        """Messages on what plays beside the keys, and so is not in the figures of `changes`."""
        return []

    def findings(self, edit: "Edit", tracks: Sequence[Any], played: bool) -> Iterable[Finding]:
        """What is wrong between these tracks, or with their rigs; if `played`, their final pose."""
        return ()

    def shorten_blends(self, edit: "Edit", tracks: Sequence[Any]) -> int:
        """Respell whole tracks where layers blend them the long way, and say how many blends."""
        return 0

    def switch_modes(self, edit: "Edit", selection: Sequence[Any], options: Any) -> Any:
        """Do Convert's work. None is for a format that has one rotation mode alone."""
        edit.report.tracks = len(selection)
        return None

    def keep(
        self, tracks: Sequence[Any], options: Mapping[str, Any] | None, channels: Sequence[str]
    ) -> int:
        """Record that these tracks are kept smooth with Smooth's `options`, or with None are not.

        If they are a whole rig, that goes for any track of these `channels` that is keyed later.
        Gives how many are kept from now on, or no longer.
        """
        raise ValueError(Message("cannot_keep", "Only a .blend can keep tracks smooth"))


class Edit(Generic[DocumentT]):
    """One run of a tool on a document."""

    is_preview = False  # a step of a slider, which has no time for what follows from an edit

    def __init__(
        self, tool: str, document: DocumentT, read: Callable[[Any], TrackData] | None = None
    ) -> None:
        """A draft gives its own `read`, which remembers the originals."""
        self.report = Report(tool)
        self.document = document
        self.read = read or document.read
        self.remarks: list[str] = []  # messages to follow the tool's own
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

    def apply_again(self, track: TrackData, solution: Solution[Any], further: float) -> None:
        """`apply`, for a new reading of a track that this edit may have changed already.

        It moves the track at most an angle or a distance `further`, which adds to that change.
        """
        changes, place = self.report.changes, track.place
        own = (i for i, each in enumerate(changes) if each.bone == place.bone)
        earlier = next((i for i in own if Place.at(changes[i]) == place), None)
        self.apply(track, solution)
        if earlier is None or track not in self._changes:
            return
        change = replace(changes[earlier], keys_after=changes.pop().keys_after)
        if change.degrees is not None:
            change = replace(change, degrees=round(change.degrees + degrees(further), 4))
        if change.distance is not None:
            change = replace(change, distance=round(change.distance + further, 6))
        changes[earlier] = change

    def refuse_if_too_many(self, keyframes: float) -> None:
        if keyframes > MOST_KEYS:
            raise ValueError(
                Message(
                    "too_many_keys",
                    "This would make about {keyframes:,.0f} keyframes, and the limit is {limit:,}",
                    "Use a shorter range or fewer bones",
                    keyframes=keyframes,
                    limit=MOST_KEYS,
                )
            )

    def each(self, tracks: Sequence[TrackName], work: Callable[[Any], object]) -> None:
        """Do `work` on the reading of each track that is safe to edit."""
        for track in self.editable(tracks):
            with self.skipping(track):
                work(track)

    def conclude(self, messages: Iterable[str], can_shorten: bool = False) -> Report:
        """The report: these messages, what their figures leave out, and the wide turns kept.

        A tool that `can_shorten` those has the option Always Shortest.
        """
        report = self.report
        report.warnings += self.document.side_effects()
        said = [
            *filter(None, messages),
            *self._remarks(),
            *self.document.unmeasured(report.changes),
        ]
        if report.findings and report.tool != "check":
            said.append(self._wide_turns(can_shorten))
        report.summarise(said if report.tracks or report.findings else [self._found_nothing])
        return report

    def _remarks(self) -> Iterable[str]:
        """One of each kind: an edit of many clips may have the same to say of each."""
        return {getattr(each, "code", each): each for each in reversed(self.remarks)}.values()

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
        remedy, advice = say("Tick Always Shortest for the short way"), SHORTEN
        if not can_shorten:
            remedy = say("Use Fix Flips with Always Shortest for the short way")
            advice = replace(SHORTEN, tool="fix_flips", places=tuple(wide))
        return Message(
            "wide_turns_kept",
            ("Kept {count} wide turn ({turns})", "Kept {count} wide turns ({turns})"),
            remedy,
            advice=advice,
            count=len(wide),
            turns=first_few(turns, separator="; "),
        )
