"""The open .blend, as a document for the tools."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import bpy
import numpy as np

from ...curves.arrays import Frames, Numbers, Vectors
from ...curves.keys import CannotEdit, Keys
from ...curves.rotation_modes import RotationMode
from ...language import say, say_count
from ...language.wording import first_few, quoted
from ...tools.base.edit import Edit
from ...tools.base.finding_kinds import finding
from ...tools.base.report import Change, Finding, Note
from ...tools.base.solution import Handles, Solution
from ...tools.base.track import Document, Posed, PoseMover, Tips, Written
from ...tools.keep_smooth.solve import as_kept
from . import timeline
from .actions import ActionSlot, assigned_clips
from .fcurves import write as writer
from .fcurves.glide import KeyMover, Laid
from .fcurves.read import UNEVEN_LOOP, CurveTrack
from .fcurves.read_cache import ReadCache
from .fcurves.sign_warnings import SignReaders
from .fcurves.unmeasured_motion import Omissions
from .journal import Journal
from .keeping import entries
from .nla import long_blends
from .owner import BlendOwner, bones_of
from .passes import edited_bakes
from .pose import constraint_snaps, roots, tip_reach, tips
from .pose.hand_poses import HandPoses
from .pose.spaces import Sampled, WorldSpaces
from .pose.unkeyed import PoseKeeper
from .tracks import Track, distinct, tracks_of
from .travel import moving_keys, travelling
from .whole_pose import whole_pose

_POSED = 1e-5  # a value that differs from its curve's by more than float32 rounding was set by hand


class BlenderDocument(Document):
    """Good for one edit or draft: it remembers what it has looked up until it commits."""

    is_showing = False  # whether one of them has Blender evaluate, which calls handlers
    edits_under_way = 0  # that are driven by hand, and may step the scene on their way

    def __init__(self, is_live: bool = False) -> None:
        """A live one has a frame's time, so it looks at NLA blends only when a sign changes."""
        self._is_live = is_live
        self.journal = Journal()
        self._look_afresh()

    def _look_afresh(self) -> None:
        self.reads = ReadCache()
        self.pose = PoseKeeper(self.reads)
        self._hand_poses, self._spaces = HandPoses(self.pose), WorldSpaces(self.pose)
        self.blends = long_blends.Watch(self.reads)
        self._signs = SignReaders(self.reads)
        self._omissions = Omissions()
        self._playing = cache(lambda obj: assigned_clips(obj, live=True))
        self._levers: dict[
            tuple[bpy.types.Object, ActionSlot, int], dict[tuple[str, str], float]
        ] = {}
        self._tips = cache(self._tips_of)
        self._travelling = cache(lambda obj, clip: travelling(obj, clip, self.reads))
        self._touched: set[bpy.types.Object] = set()
        self._written: dict[Track, None] = {}  # in order, each once
        self._widened: tuple[Sequence[Track], list[Track]] | None = None

    def tracks(self) -> list[Track]:
        return distinct(tracks_of(timeline.scene().objects, all_actions=True))

    def whole_pose(self, tracks: Sequence[Track]) -> list[Track]:
        """A draft asks with the same tracks for each preview."""
        if self._widened is None or self._widened[0] is not tracks:
            self._widened = tracks, whole_pose(tracks, self.reads)
        return self._widened[1]

    def read(self, track: Track) -> CurveTrack:
        return CurveTrack(track, self.reads)

    def write(self, track: CurveTrack, solution: Solution[Any]) -> Written:
        if track.last_write:
            track.last_write.take_back()
            track.last_write = None
        options = track.kept_options
        if options is None:
            return self._write(track, solution)
        options = {**options, **(solution.keep_with or {})}
        kept = as_kept(track, solution, options)
        written = self._write(track, kept)
        is_solved = written.key_count is not None or solution.handles is not Handles.LOOSE
        if is_solved and solution.handles is not Handles.IN_DRAG:
            track.last_write = track.last_write or self.journal.part()
            curves = self._channels_now(track, kept.keys.mode).live
            entries.note_solved(track, kept.keys, curves, options, track.last_write)
        return written

    def _write(self, track: CurveTrack, solution: Solution[Any]) -> Written:
        keys = solution.keys
        if keys.values is track.keys.values:
            return Written(None)
        longer_loop = writer.changes_period(track, keys)
        if longer_loop and not solution.poses:
            raise CannotEdit(UNEVEN_LOOP)

        players = self.reads.players(track.track.action)
        for obj in players:
            self._watch(obj, track, solution.poses)
            if track.is_rotation and (keys.respelled or not self._is_live):
                self.blends.watch(obj)
        past_the_ends = self._omissions.before(track) if solution.moved else None
        track.last_write = self.journal.part()
        key_count = writer.write(track, keys, track.last_write, solution.smoothing)
        if key_count is not None:
            self._written[track.track] = None
        if key_count is not None or solution.poses:
            self._touched.update(players)
            for obj in players:
                self.pose.expire(obj)
        if key_count is not None and solution.moved:
            self._omissions.note(track, keys, past_the_ends, solution.ranged)

        warnings = (
            [say("its Cycles modifier now repeats the new keys as well")] if longer_loop else []
        )
        if keys.respelled:
            warnings.extend(self._signs.warnings(track, keys))
        return Written(key_count, warnings)

    def read_back(self, track: CurveTrack) -> Keys:
        return self._channels_now(track, track.mode).keys

    def can_glide(self, track: CurveTrack) -> bool:
        """Not if Keep Smooth is to solve it, or if a curve is muted or may have to be made."""
        return not track.is_kept and all(track.live) and bool(track.keys.keyed.any(axis=1).all())

    def mover(self, written: Sequence[tuple[CurveTrack, Solution[Any]]]) -> PoseMover:
        move = KeyMover([Laid(track, s.keys, s.glide.columns) for track, s in written if s.glide])
        players = {obj for action in move.actions for obj in self.reads.players(action)}
        self._touched |= players

        def move_and_expire(values: Numbers) -> None:
            move(values)
            for obj in players:
                self.pose.expire(obj)

        return move_and_expire

    def keep(
        self, tracks: Sequence[Track], options: Mapping[str, Any] | None, channels: Sequence[str]
    ) -> int:
        return entries.keep(tracks, options, channels, self.reads, self.journal)

    def take_back(self) -> None:
        self.journal.take_back()
        for obj in self._touched:
            self.pose.expire(obj)
        self.pose.recall()
        self.blends.told.clear()
        self._written.clear()
        self._omissions = Omissions()

    def commit(self) -> None:
        self.journal.commit()
        self._look_afresh()

    def show(self) -> None:
        with _evaluating():
            self.pose.restore()

    def posed(self, track: CurveTrack, among: Sequence[CurveTrack]) -> Posed | None:
        with _evaluating():
            return self._hand_poses.of(track, among)

    def spaces(self, frames: Mapping[CurveTrack, Frames]) -> dict[CurveTrack, Sampled]:
        with _evaluating():
            return self._spaces.of(frames)

    def side_effects(self) -> list[Note]:
        return [*self.blends.made_worse(), *edited_bakes.warnings(self._written)]

    def unmeasured(self, changes: list[Change]) -> list[str]:
        return self._omissions.sentences(changes)

    def findings(self, tracks: Sequence[Track]) -> Iterator[Finding]:
        rotations = [track for track in tracks if not track.kind]
        yield from _missing_bones(rotations)
        yield from long_blends.findings(rotations, self.reads)

    def played_findings(self, edit: Edit, tracks: Sequence[Track]) -> list[Finding]:
        if self.is_showing:  # playing the scene would call the asking handler again
            raise ValueError(say("The final pose cannot be checked from within another edit"))
        with _evaluating():
            return list(constraint_snaps.findings(edit, tracks, self.pose))

    def shorten_blends(self, edit: Edit, tracks: Sequence[Track]) -> int:
        return long_blends.shorten(edit, [t for t in tracks if t.all_actions], self.blends)

    def travels(self, track: CurveTrack) -> bool:
        own = track.track
        return (own.bone, own.channel) in self._travelling(own.object, own.clip)

    def mover_of(self, track: CurveTrack) -> Any:
        own = track.track
        grounds = roots.grounds(own.object, moving_keys(own.object, own.clip, self.reads))
        return next((m for each in grounds for m in each.movers if m.bone == own.bone), None)

    def tips(self, track: Track) -> Tips | None:
        return self._tips(track.object, track.clip) if len(bones_of(track.object)) else None

    def _tips_of(self, obj: bpy.types.Object, clip: ActionSlot) -> Tips:
        def at(frames: Frames) -> Vectors:
            self.pose.watch(timeline.scene().objects)
            with _evaluating():
                return tips.tip_paths(obj, clip, frames)

        return Tips(at, lambda bone: tips.carried_by(BlendOwner(obj, bone)))

    def lever(self, track: CurveTrack, among: Sequence[Track]) -> float:
        obj, clip = track.track.object, track.track.clip
        key = obj, clip, len(among)
        if key not in self._levers:
            edited = Counter(t.bone for t in among if (t.object, t.clip) == (obj, clip))
            self._levers[key] = tip_reach.levers(obj, clip, edited, self.reads)
        return self._levers[key][track.track.bone, track.track.channel]

    def _channels_now(self, track: CurveTrack, mode: RotationMode) -> CurveTrack:
        """A new reading, after a write that may have added curves or moved them to `mode`."""
        are_the_same = all(track.curves) and mode is track.mode
        return CurveTrack(track.track, track.reads if are_the_same else ReadCache(), mode)

    def _watch(self, obj: bpy.types.Object, channels: CurveTrack, poses: bool) -> None:
        """Before a write, note what is to outlast it on an object that plays the action."""
        self.pose.watch([obj])
        clips, owner = self._playing(obj), BlendOwner(obj, channels.track.bone)
        if channels.track.clip not in clips or not owner.exists:
            return
        # Where the NLA mixes in more, there is no telling whether it was posed by hand.
        if poses or len(clips) > 1 or not self._is_posed_by_hand(owner, channels):
            self.pose.forget(obj, channels.path)

    def _is_posed_by_hand(self, owner: BlendOwner, channels: CurveTrack) -> bool:
        """The pose that is compared is the one from before any preview."""
        keyed = channels.evaluate(float(channels.clock.to_action(channels.timing.frame)))
        noted = self.pose.noted(owner.object, channels.path)
        posed = owner.values(channels.mode) if noted is None else noted
        has_curve = [bool(curve) for curve in channels.live]  # a preview may have moved the others
        return bool((np.abs(keyed - posed)[has_curve] > _POSED).any())


@contextmanager
def _evaluating() -> Iterator[None]:
    was_showing, BlenderDocument.is_showing = BlenderDocument.is_showing, True
    try:
        yield
    finally:
        BlenderDocument.is_showing = was_showing


def _missing_bones(tracks: Sequence[Track]) -> Iterator[Finding]:
    """One finding for each action."""
    missing = defaultdict(list)
    for track in tracks:
        if not track.exists:
            missing[track.object, track.clip].append(track)
    for same in missing.values():
        start = same[0].action.frame_range[0]
        names = first_few(quoted(track.bone for track in same))
        detail = say_count(
            len(same), "{count} bone ({names})", "{count} bones ({names})", names=names
        )
        yield finding(same[0].place, "missing_bone", start, start, detail=detail)
