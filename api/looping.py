"""Make Loop, for the open .blend: the frames of each action's loop, its keys, and its Cycles."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..curves.keys import SAME_FRAME, CannotEdit
from ..curves.rotation_modes import QUATERNION
from ..documents.blend import looping, timeline
from ..documents.blend.actions import ActionSlot, clip_of
from ..documents.blend.edit import BlenderEdit
from ..documents.blend.fcurves.guards import require_local
from ..documents.blend.fcurves.read import UNEVEN_LOOP, CurveTrack
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.journal import Journal
from ..documents.blend.owner import BlendOwner, split_path
from ..documents.blend.passes.record import apply_in_copy
from ..documents.blend.pose import roots, sizes
from ..documents.blend.tracks import Track, as_tracks
from ..documents.blend.travel import moving_keys
from ..language import say
from ..skeleton.owner import Place
from ..skeleton.travel import Travel
from ..tools.base.report import Report
from ..tools.make_loop import plan, tool
from ..tools.make_loop.carry import Carry
from ..tools.make_loop.find_cut import find_cut
from ..tools.make_loop.plan import Span
from ..tools.make_loop.tool import Loop, MakeLoopOptions


def make_loop(tracks: Iterable[Track], **options: Any) -> Report:
    """Close the pose and the speed where each action's end meets its start, and add Cycles.

    A loop that is shorter than its action goes into a new one, which takes the original's place if
    that was active. The tracks that were given stay the original's.
    """
    return make_loops(tracks, MakeLoopOptions.from_keywords(options))[0]


def make_loops(
    tracks: Iterable[Track], options: MakeLoopOptions
) -> tuple[Report, dict[ActionSlot, ActionSlot]]:
    """Also gives the new clips, by the originals that they were cut from."""
    given = as_tracks(tracks)
    loops: list[Loop] = []
    copies: dict[ActionSlot, ActionSlot] = {}
    with BlenderEdit("make_loop") as edit:
        by_action: dict[Any, list[CurveTrack]] = {}
        widened: Any = tool.meant_to_loop(edit, given, options)
        for channels in _loopable(edit, widened):
            by_action.setdefault(channels.track.action, []).append(channels)
        for chosen in by_action.values():
            try:
                job = _ActionLoop(edit, chosen, options)
            except CannotEdit as reason:
                for channels in chosen:
                    edit.skip(channels, reason)
                continue
            if loop := job.make():
                loops.append(loop)
                copies |= job.copies
        edit.summarise(*tool.summary(edit.report, loops))
    return edit.report, copies


def _loopable(edit: BlenderEdit, tracks: Sequence[Track]) -> list[CurveTrack]:
    found = []
    editable: Iterable[Any] = edit.editable(tracks)
    for channels in editable:
        with edit.skipping(channels):
            if not all(map(looping.takes_cycles, filter(None, channels.live))):
                raise CannotEdit(
                    say(
                        "its curves have a modifier, and Blender takes Cycles only as the first. "
                        "Remove the modifier, and add it again afterwards"
                    )
                )
            if len(channels.keys):
                found.append(channels)
    return found


class _ActionLoop:
    """The loop of one action. All that can refuse it as a whole does so before `make`."""

    def __init__(
        self, edit: BlenderEdit, chosen: list[CurveTrack], options: MakeLoopOptions
    ) -> None:
        self.edit, self.chosen = edit, chosen
        self.action: Any = chosen[0].track.action
        self.objects = {each.track.clip: each.track.object for each in chosen}
        self.copies: dict[ActionSlot, ActionSlot] = {}
        self.keyed = looping.key_span(curve for clip in self.objects for curve in clip.curves())
        self.grounds = {
            clip: roots.grounds(obj, moving_keys(obj, clip, edit.reads, chosen))
            for clip, obj in self.objects.items()
        }
        whole = timeline.frame_range(self.action) if self.action.use_frame_range else self.keyed
        self.span = plan.chosen_span(whole, chosen, options)
        if options.find_cut:
            self.span = self._best_cut(options.min_length)
        self.is_shorter = not plan.covers(self.span, self.keyed)
        self.players = [
            obj
            for obj in edit.players(self.action)
            if self.is_shorter and clip_of(obj.animation_data) in self.objects
        ]
        for obj in self.players:
            require_local(obj)
        self.travels = self._travels()

    def make(self) -> Loop | None:
        journal = self.edit.journal.part()
        frames = self.chosen[0].clock.scene_span(*self.span)
        action, left_passes = self.action, False
        if self.is_shorter:
            self._move_to_new_action(journal)
            action = next(iter(self.copies.values())).action
            left_passes = apply_in_copy(action)
        reads = ReadCache()
        looped: dict[tuple[ActionSlot, str], Place] = {}  # by data path
        for original in self.chosen:
            clip = self.copies.get(original.track.clip, original.track.clip)
            channels = looping.Looping(replace(original.track, clip=clip), reads)
            with self.edit.skipping(original):
                self._loop_track(original, channels)
                looped[clip, channels.path] = channels.place
        if not looped:
            journal.take_back()
            return None

        if self.is_shorter or any(travel.turn for travel in self.travels.values()):
            looping.set_loop_range(action, *self.span, journal)
        travels = {
            BlendOwner(self.objects[clip], travel.root).name: travel
            for clip, travel in self.travels.items()
            if self.is_shorter or (clip, self._path(clip, travel.root, "location")) in looped
        }
        unclosed = sum(self._see_to_other_curves(clip, looped) for clip in self.objects)
        action.update_tag()
        for obj in self.edit.players(self.action):
            self.edit.pose.expire(obj)
        cut_from = self.action.name if self.copies else ""
        places = list(looped.values())
        return Loop(action.name, cut_from, frames, places, travels, unclosed, left_passes)

    def _travels(self) -> dict[ActionSlot, Travel]:
        travels = {}
        for clip, grounds in self.grounds.items():
            own = (each for each in self.chosen if each.track.clip == clip)
            if travel := plan.travel_of(grounds, self.span, own):
                travels[clip] = travel
        return travels

    def _best_cut(self, min_length: float) -> Span:
        travels = self._travels()
        carries = {c: plan.free_to_differ(travels.get(c), on) for c, on in self.grounds.items()}
        compared = [
            plan.compared(each, carries[each.track.clip], sizes.rig_size(each.track.object))
            for each in self.chosen
            if each.moving_rows
        ]
        if not compared:
            return self.span
        fps = tool.frames_per_second(self.chosen[0])
        return find_cut(compared, *self.span, min_length * fps, fps)

    def _move_to_new_action(self, journal: Journal) -> None:
        self.edit.pose.watch(self.players)
        self.copies = looping.copy_for_loop(list(self.objects), journal)
        for obj in self.players:
            old: Any = clip_of(obj.animation_data)
            looping.swap_in(obj, old, self.copies[old], journal)
            for path in self.edit.reads.curves(old):  # the pose is to be the loop's
                self.edit.pose.forget(obj, path)

    def _loop_track(self, original: CurveTrack, channels: CurveTrack) -> None:
        track = original.track
        carry = self._carries(track.clip).get((track.bone, track.channel), Carry())
        span = self._own_span(original)
        if original.accumulates and original.mode is not QUATERNION and carry.repeats == 1:
            carry = carry if carry.adds_up else tool.own_offset(original.keys, *span)
        self.edit.refuse_if_too_many(channels.keys.keyed.size * carry.repeats)
        self.edit.apply(channels, tool.solve(channels, *span, carry, original.repeats))
        curves = channels.live
        if not all(curves):  # the write may have added some
            curves = CurveTrack(channels.track, ReadCache()).live
        for curve in filter(None, curves):
            looping.repeat(curve, carry.adds_up, self.edit.journal)

    def _own_span(self, channels: CurveTrack) -> Span:
        """Curves that repeat already keep their own period, as when a limb's keys lag behind."""
        moving = [channels.live[row] for row in channels.moving_rows]
        spans = [curve.range()[:] for curve in moving if looping.has_cycles(curve)]
        if all(plan.covers(span, self.span) for span in spans):
            return self.span
        if self.is_shorter:
            raise CannotEdit(
                say("its curves repeat over other frames. Remove their Cycles modifiers")
            )
        if np.ptp(spans, axis=0).max() > SAME_FRAME or not plan.covers(
            spans[0], looping.key_span(moving)
        ):
            raise CannotEdit(UNEVEN_LOOP)
        return spans[0]

    def _see_to_other_curves(
        self, original: ActionSlot, looped: Container[tuple[ActionSlot, str]]
    ) -> int:
        """In a new action they come along; in place they stay. Gives how many are left to pop."""
        clip = self.copies.get(original, original)
        others = [curve for curve in clip.curves() if (clip, curve.data_path) not in looped]
        if not self.is_shorter:
            return sum(looping.moves(curve) and not looping.has_cycles(curve) for curve in others)
        carries = self._carries(original)
        for curve in others:
            travels = split_path(curve.data_path) in carries
            looping.bring_along(curve, *self.span, travels, self.edit.journal)
        return sum(map(looping.moves, others))

    def _path(self, clip: ActionSlot, bone: str, name: str) -> str:
        return BlendOwner(self.objects[clip], bone).path(name)

    def _carries(self, clip: ActionSlot) -> dict[tuple[str, str], Carry]:
        return self.travels[clip].carries if clip in self.travels else {}
