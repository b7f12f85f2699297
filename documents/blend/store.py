"""Reads and writes the keys of the open .blend, and keeps what an edit must not disturb."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import bpy
import numpy as np

from ...curves.arrays import Numbers
from ...curves.keys import CannotEdit, Keys
from ...curves.rotation_modes import RotationMode
from ...language.messages import Message
from ...tools.base.edit import Document, Edit, PoseMover, Stored
from ...tools.base.report import Change, Note
from ...tools.base.solution import Handles, Solution
from ...tools.base.track import Posed
from ...tools.keep_smooth.solve import as_kept
from . import timeline
from .actions import ActionSlot, assigned_clips, clip_of
from .fcurves import kept_entries
from .fcurves import write as writer
from .fcurves.key_mover import KeyMover, Laid
from .fcurves.read import UNEVEN_LOOP, CurveTrack
from .fcurves.read_cache import ReadCache
from .fcurves.unmeasured_motion import Omissions
from .hand_poses import HandPoses
from .journal import Journal
from .nla import long_blends
from .nla.sign_warnings import SignReaders
from .owner import BlendOwner
from .pose.unkeyed import PoseKeeper
from .tracks import Track, distinct, tracks_of
from .whole_pose import whole_pose

_POSED = 1e-5  # a value that differs from its curve's by more than float32 rounding was set by hand


class KeyStore(Document):
    """Good for one edit or draft: it remembers what it has looked up until it commits."""

    edits_under_way = 0  # while there is one, Blender's handlers must leave the keys alone

    def __init__(self, is_live: bool = False, pose: PoseKeeper | None = None) -> None:
        """A live one has a frame's time, so it looks at NLA blends only when a sign changes."""
        self._is_live = is_live
        self.journal = Journal()
        self.cut_loops: dict[ActionSlot, ActionSlot] = {}  # by the slots that they were cut from
        self._look_afresh(pose)

    def _look_afresh(self, pose: PoseKeeper | None = None) -> None:
        self.reads = ReadCache(pose)
        self.pose = self.reads.pose
        self._hand_poses = HandPoses(self.pose)
        self.blends = long_blends.Watch(self.reads)
        self._signs = SignReaders(self.reads)
        self._omissions = Omissions()
        self._playing = cache(lambda obj: assigned_clips(obj, live=True))
        self._touched: set[bpy.types.Object] = set()
        self.written: dict[Track, None] = {}  # in order, each once
        self._widened: tuple[Sequence[Track], list[Track]] | None = None

    def part(self) -> "KeyStore":
        """A nested transaction: it looks the curves up afresh, and shares this one's fate."""
        part = KeyStore(pose=self.pose)
        self.journal.on_failure(part.take_back)
        self.journal.on_success(part.journal.commit)
        return part

    @property
    def current_frame(self) -> float:
        return timeline.played_frame()

    def tracks(self) -> list[Track]:
        return distinct(tracks_of(timeline.scene().objects, all_actions=True))

    def whole_pose(self, tracks: Sequence[Track]) -> list[Track]:
        """A draft asks with the same tracks for each preview."""
        if self._widened is None or self._widened[0] is not tracks:
            self._widened = tracks, whole_pose(tracks, self.reads)
        return self._widened[1]

    def read(self, track: Track) -> CurveTrack:
        return CurveTrack(track, self.reads)

    def write(self, track: CurveTrack, solution: Solution[Any]) -> Stored:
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
            kept_entries.note_solved(track, kept.keys, curves, options, track.last_write)
        return written

    def _write(self, track: CurveTrack, solution: Solution[Any]) -> Stored:
        keys = solution.keys
        if keys.values is track.keys.values:
            return Stored(None)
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
            self.written[track.track] = None
        if key_count is not None or solution.poses:
            self._touched.update(players)
            for obj in players:
                self.pose.expire(obj)
        if key_count is not None and solution.moved:
            self._omissions.note(track, keys, past_the_ends, solution.ranged)

        warnings: list[str] = (
            [Message("loop_lengthened", "its Cycles modifier now repeats the new keys as well")]
            if longer_loop
            else []
        )
        if keys.respelled:
            warnings.extend(self._signs.warnings(track, keys))
        return Stored(key_count, warnings)

    def read_back(self, track: CurveTrack) -> Keys:
        return self._channels_now(track, track.mode).keys

    def can_preview_quickly(self, track: CurveTrack) -> bool:
        """Not if Keep Smooth is to solve it, or if a curve is muted or may have to be made."""
        return not track.is_kept and all(track.live) and bool(track.keys.keyed.any(axis=1).all())

    def is_showing(self, track: CurveTrack) -> bool:
        return track.in_nla or track.track.clip == clip_of(track.track.object.animation_data)

    def can_pose(self, track: CurveTrack) -> bool:
        frames, [now] = track.keys.frames, track.clock.to_action([track.timing.frame])
        is_repeated = track.repeats and not frames[0] <= now <= frames[-1]
        return all(track.live) and not (track.in_nla or is_repeated)

    def pose_by_hand(self, poses: Sequence[tuple[Sequence[CurveTrack], Numbers]]) -> None:
        bpy.context.evaluated_depsgraph_get()  # or keys that were just written would play over it
        for tracks, values in poses:
            for track, own in zip(tracks, values.T.tolist(), strict=True):
                track.owner.set_values(track.mode, own)

    def pose_mover(self, written: Sequence[tuple[CurveTrack, Solution[Any]]]) -> PoseMover:
        move = KeyMover(
            [Laid(track, s.keys, s.sliding.columns) for track, s in written if s.sliding]
        )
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
        return kept_entries.keep(tracks, options, channels, self.reads, self.journal)

    def take_back(self) -> None:
        self.journal.take_back()
        for obj in self._touched:
            self.pose.expire(obj)
        self.pose.recall()
        self.blends.told.clear()
        self.written.clear()
        self._omissions = Omissions()

    def commit(self) -> None:
        self.journal.commit()
        self._look_afresh()

    def show(self) -> None:
        self.pose.restore()

    def posed(self, track: CurveTrack, among: Sequence[CurveTrack]) -> Posed | None:
        return self._hand_poses.of(track, among)

    def side_effects(self) -> list[Note]:
        return list(self.blends.made_worse())

    def unmeasured(self, changes: list[Change]) -> list[str]:
        return self._omissions.sentences(changes)

    def shorten_blends(self, edit: Edit, tracks: Sequence[Track]) -> int:
        return long_blends.shorten(edit, [t for t in tracks if t.all_actions], self.blends)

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


def is_busy() -> bool:
    """Whether a handler must leave the keys alone now."""
    manager: Any = bpy.context.window_manager
    is_rendering = bpy.app.is_job_running("RENDER") or manager.is_interface_locked
    return bool(KeyStore.edits_under_way or is_rendering)


BlendEdit = Edit[KeyStore]
