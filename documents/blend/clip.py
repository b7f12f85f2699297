"""An action as a clip, and the loop that it becomes: Cycles, and maybe an action of its own."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import bpy
import numpy as np

from ...curves.cut import cut, hold_end_handles
from ...curves.keys import SAME_FRAME, SCENE_TIME, CannotEdit
from ...curves.value_kind import ValueKind
from ...language.messages import Message
from ...skeleton.carry import Carry
from ...skeleton.skeleton import Span, covers
from ...skeleton.travel import Travel
from ...tools.base.clip import Clip, LoopWriter
from . import timeline
from .actions import HAS_SLOTS, ActionSlot, assign, clip_of, clips_in, strips_in
from .buffers import KeyframeBuffers
from .fcurves import cycles
from .fcurves.auto_handles import place_automatic_handles
from .fcurves.guards import require_local
from .fcurves.read import CONNECTED, UNEVEN_LOOP, CurveTrack
from .fcurves.read_cache import ReadCache
from .journal import Journal
from .owner import BlendOwner, split_path
from .passes.record import apply_in_copy
from .pose.skeleton import BlendSkeleton
from .pose.unkeyed import PoseKeeper
from .store import KeyStore
from .tracks import Track, tracks_of
from .whole_pose import whole_pose

_ANY_VALUE: Any = ValueKind("VALUE", "", "X")  # of one curve, whatever it animates


class BlendClip(Clip):
    """Some slots of one action, by the objects that play them."""

    def __init__(self, store: KeyStore, slots: dict[Any, ActionSlot]) -> None:
        self.store, self.slots = store, slots
        self.action: Any = next(iter(slots.values())).action
        self.name = self.action.name

    @cached_property
    def keyed_span(self) -> Span:
        return cycles.key_span(curve for slot in self.slots.values() for curve in slot.curves())

    @property
    def span(self) -> Span:
        return timeline.frame_range(self.action) if self.action.use_frame_range else self.keyed_span

    @cached_property
    def skeleton(self) -> BlendSkeleton:
        return BlendSkeleton(self.store.pose, self.slots)

    def tracks(self) -> Iterator[CurveTrack]:
        for obj, slot in self.slots.items():
            found = tracks_of([obj], all_actions=slot != clip_of(obj.animation_data))
            own = found.where(partial(_is_in, slot))
            for track in whole_pose(own, self.store.reads):
                if track.exists:
                    yield self.store.read(track)

    def track_of(self, owner: BlendOwner, channel: str) -> CurveTrack:
        if owner.object not in self.slots:
            raise CannotEdit(Message("other_action", "another action than the edited one moves it"))
        if owner.bone and owner.ignores(channel):
            raise CannotEdit(CONNECTED)
        track = Track(owner, self.slots[owner.object], kind=owner.kind_of(channel))
        return CurveTrack(track, ReadCache(self.store.pose))

    def as_loop(self, span: Span) -> LoopWriter:
        return _CyclesWriter(self, span)


def _is_in(slot: ActionSlot, track: Track) -> bool:
    return track.clip == slot


class _CyclesWriter(LoopWriter):
    """A loop that is shorter than its action's keys goes into a copy, which takes its place."""

    repeats_itself = True

    def __init__(self, clip: BlendClip, span: Span) -> None:
        store = clip.store
        self._clip, self._span, self._action = clip, span, clip.action
        self.is_cut = not covers(span, clip.keyed_span)
        slots = list(dict.fromkeys(clip.slots.values()))
        self._players = store.reads.players(clip.action)
        swapped = [
            obj for obj in self._players if self.is_cut and clip_of(obj.animation_data) in slots
        ]
        for obj in swapped:
            require_local(obj)

        self._journal, self._reads = store.journal.part(), ReadCache(store.pose)
        self._copies: dict[ActionSlot, ActionSlot] = {}
        self._swapped_paths: list[tuple[Any, str]] = []
        if self.is_cut:
            store.pose.watch(swapped)
            self._copies = _copy_for_loop(slots, self._journal)
            self._action, self.original = self._copies[slots[0]].action, clip.name
            self.left_passes = apply_in_copy(self._action)
        for obj in swapped:
            old: Any = clip_of(obj.animation_data)
            _swap_in(obj, old, self._copies[old], self._journal)
            self._swapped_paths += [(obj, path) for path in store.reads.curves(old)]
        self.name = self._action.name

    def counterpart(self, track: CurveTrack) -> CurveTrack:
        if not all(map(cycles.takes_cycles, filter(None, track.live))):
            raise CannotEdit(
                Message(
                    "modifier_before_cycles",
                    "its curves have a modifier, and Blender takes Cycles only as the first",
                    "Remove the modifier, and add it again afterwards",
                )
            )
        slot = self._copies.get(track.track.clip, track.track.clip)
        return _Looping(replace(track.track, clip=slot), self._reads)

    def own_span(self, track: CurveTrack) -> Span | None:
        """Curves that repeat already keep their own period, as when a limb's keys lag behind."""
        moving = [track.live[row] for row in track.moving_rows]
        spans = [curve.range()[:] for curve in moving if cycles.has_cycles(curve)]
        if all(covers(span, self._span) for span in spans):
            return None
        if self.is_cut:
            raise CannotEdit(
                Message(
                    "other_period",
                    "its curves repeat over other frames",
                    "Remove their Cycles modifiers",
                )
            )
        is_even = np.ptp(spans, axis=0).max() <= SAME_FRAME
        if not (is_even and covers(spans[0], cycles.key_span(moving))):
            raise CannotEdit(UNEVEN_LOOP)
        return spans[0]

    def repeat(self, track: CurveTrack, carry: Carry) -> None:
        # The write may have added curves.
        curves = track.live if all(track.live) else CurveTrack(track.track, ReadCache()).live
        for curve in filter(None, curves):
            cycles.repeat(curve, carry.adds_up, self._clip.store.journal)

    def finish(self, looped: Sequence[CurveTrack], travels: Mapping[str, Travel]) -> int:
        """In a new action the other curves come along. In place they stay as they are."""
        journal = self._clip.store.journal
        if self.is_cut or any(travel.turn for travel in travels.values()):
            _set_loop_range(self._action, *self._span, journal)
        closed = {(each.track.clip, each.path) for each in looped}
        objects = {self._copies.get(slot, slot): obj for obj, slot in self._clip.slots.items()}
        popping = 0
        for slot, obj in objects.items():
            carried = travels[obj.name].carries if obj.name in travels else {}
            for curve in slot.curves():
                if (slot, curve.data_path) in closed:
                    continue
                if self.is_cut:
                    _bring_along(
                        curve, *self._span, split_path(curve.data_path) in carried, journal
                    )
                popping += cycles.moves(curve) and (self.is_cut or not cycles.has_cycles(curve))
        self._clip.store.cut_loops |= self._copies
        self._action.update_tag()
        for obj, path in self._swapped_paths:  # the pose is to be the loop's
            self._clip.store.pose.forget(obj, path)
        for obj in self._players:
            PoseKeeper.expire(obj)
        return popping

    def cancel(self) -> None:
        self._journal.take_back()


class _Looping(CurveTrack):
    """A track whose Cycles modifiers are about to be set anew.

    Its keys need not suit those that it has, and Keep Smooth is to take it for a loop.
    """

    @property
    def cycles(self) -> Any:
        return None

    @property
    def loops(self) -> bool:
        return True


def _copy_for_loop(clips: list[ActionSlot], journal: Journal) -> dict[ActionSlot, ActionSlot]:
    """Copies of these clips of one action, in a new action without its other slots.

    Both actions are saved with the file, even if nothing plays them.
    """
    original: Any = clips[0].action
    action = original.copy()
    journal.on_failure(bpy.data.actions.remove, action)
    action.name = f"{original.name} Loop"
    action.use_fake_user = True
    journal.set(original, "use_fake_user", True)
    copies = dict(zip(clips_in(original), clips_in(action), strict=True))
    if HAS_SLOTS:
        for clip in copies.keys() - clips:
            action.slots.remove(copies.pop(clip).slot)
    return copies


def _set_loop_range(action: Any, start: float, end: float, journal: Journal) -> None:
    """The NLA and the exporters go by this range, wherever the keys end."""
    journal.set(action, "use_frame_range", True)
    for _ in range(2):  # the first time round, the old end may clamp the new start
        journal.set(action, "frame_start", start)
        journal.set(action, "frame_end", end)
    journal.set(action, "use_cyclic", True)


def _swap_in(obj: Any, old: ActionSlot, new: ActionSlot, journal: Journal) -> None:
    """Make `new` the object's active clip in place of `old`; in Tweak Mode, that strip's."""
    animation = obj.animation_data
    if not animation.use_tweak_mode:
        journal.on_failure(assign, animation, old)
        assign(animation, new)
        return
    strips = [s for track in animation.nla_tracks for s in strips_in(track) if clip_of(s) == old]
    strip = max(strips, key=lambda each: bool(each.active))

    def tweak(clip: ActionSlot) -> None:
        with Journal(temporary=True) as meanwhile:
            meanwhile.set(animation, "use_tweak_mode", False)  # it locks the strip's action
            meanwhile.set(strip, "use_sync_length", False)
            assign(strip, clip)

    journal.on_failure(tweak, old)
    tweak(new)


def _bring_along(curve: Any, start: float, end: float, with_offset: bool, journal: Journal) -> None:
    """Cut a curve of a new action to the loop, and repeat it. One that cannot be is left whole."""
    if not curve.keyframe_points or not cycles.takes_cycles(curve):
        return
    if cycles.has_cycles(curve) and not covers(curve.range(), (start, end)):
        return
    old = KeyframeBuffers.read([curve])
    with suppress(CannotEdit):
        keys = cut(old.to_keys([curve], _ANY_VALUE, np.zeros(1), SCENE_TIME), start, end)
        hold_end_handles(keys)
        new, origin = KeyframeBuffers.from_keys(keys, keys.keyed, old)
        new.carry_over(old, [curve], origin, keys.easing)
        place_automatic_handles([curve], new, new.put([curve], None, []), keys.pinned, keys.keyed)
        if not cycles.has_cycles(curve):
            cycles.repeat(curve, with_offset, journal)
