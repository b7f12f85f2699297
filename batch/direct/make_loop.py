"""Make Loop, for a file. That holds no Cycles, so each clip becomes one repeat of its loop."""

from collections.abc import Sequence
from dataclasses import replace
from math import radians
from typing import Any

from ...curves.keys import BEZIER, CannotEdit, Keys
from ...documents.file_document import FileClip, FileDocument
from ...skeleton.travel import Travel
from ...tools.base.edit import Edit
from ...tools.base.report import Report
from ...tools.base.track import TrackData, TrackName
from ...tools.make_loop import plan, tool
from ...tools.make_loop.carry import Carry
from ...tools.make_loop.find_cut import find_cut
from ...tools.make_loop.tool import Loop, MakeLoopOptions
from . import roots

_SLACK = radians(0.1)  # by which linear keys may miss the curves that match the speeds


def make_loops(
    document: FileDocument, tracks: Sequence[TrackName], options: MakeLoopOptions
) -> Report:
    edit = Edit("make_loop", document)
    by_clip: dict[str, list[TrackData]] = {}
    for track in edit.editable(tool.meant_to_loop(edit, tracks, options)):
        with edit.skipping(track):
            if len(track.keys):
                by_clip.setdefault(track.place.action, []).append(track)
    loops = []
    for chosen in by_clip.values():
        try:
            job = _ClipLoop(document, document.clip_at(chosen[0].place), chosen, options)
        except CannotEdit as reason:
            for track in chosen:
                edit.skip(track, reason)
            continue
        if loop := job.make(edit):
            loops.append(loop)
    return edit.summarise(*tool.summary(edit.report, loops))


class _ClipLoop:
    """The loop of one clip. All that can refuse it as a whole does so before `make`."""

    def __init__(
        self,
        document: FileDocument,
        clip: FileClip,
        chosen: list[TrackData],
        options: MakeLoopOptions,
    ) -> None:
        self.document, self.clip, self.chosen = document, clip, chosen
        self.moving = roots.moving_keys(document, clip)
        self.grounds = {
            name: list(roots.grounds(document, clip, name, self.moving))
            for name in dict.fromkeys(track.place.object for track in chosen)
        }
        self.span = plan.chosen_span((clip.start, clip.end), chosen, options)
        if options.find_cut:
            self.span = self._best_cut(options.min_length)
        self.travels = self._travels()

    def make(self, edit: Edit) -> Loop | None:
        looped = []
        for track in self.chosen:
            place = track.place
            travel = self.travels.get(place.object)
            carry = travel.carries.get((place.bone, place.channel), Carry()) if travel else Carry()
            with edit.skipping(track):
                if not track.is_idle():  # which loops as it is, even with a single key
                    once = replace(carry, repeats=1)  # the file's player makes the next repeat
                    self._close(edit, track, once)
                looped.append(place)
        if not looped:
            return None
        is_shorter = not plan.covers(self.span, (self.clip.start, self.clip.end))
        if is_shorter or self.document.lead_in(self.clip.name):
            self.document.trim(self.clip, *self.span)
        closed = {(place.object, place.bone, place.channel) for place in looped}
        travels = {
            travel.root or name: travel._replace(repeats=1)
            for name, travel in self.travels.items()
            if is_shorter or (name, travel.root, "location") in closed
        }
        moving = ((name, *track) for name, tracks in self.moving.items() for track in tracks)
        unclosed = sum(track not in closed for track in moving)
        frames = list(self.span)
        return Loop(self.clip.name, "", frames, looped, travels, 0, False, open_tracks=unclosed)

    def _close(self, edit: Edit, track: Any, carry: Carry) -> None:
        """Linear keys stay linear, unless only a spline leaves the seam with nothing to mend."""
        document = self.document
        solution = tool.solve(track, *self.span, carry, repeats=True)
        if not document.keys_every_frame and _gains_curves(track.keys, solution.keys):
            with document.keeping_linear(_SLACK):
                edit.apply(track, solution)
            stored = document.read(track.name)
            if tool.solve(stored, *self.span, carry, repeats=True).keys is stored.keys:
                return
        edit.apply(track, solution)

    def _travels(self) -> dict[str, Travel]:
        travels = {}
        for name, grounds in self.grounds.items():
            own = (track for track in self.chosen if track.place.object == name)
            if travel := plan.travel_of(grounds, self.span, own):
                travels[name] = travel
        return travels

    def _best_cut(self, min_length: float) -> plan.Span:
        travels, size_of = self._travels(), self.document.shapes.rig_size
        carries = {n: plan.free_to_differ(travels.get(n), on) for n, on in self.grounds.items()}
        compared = [
            plan.compared(track, carries[track.place.object], size_of(track.place.object))
            for track in self.chosen
            if roots.moves(track.keys)
        ]
        fps = self.document.fps
        return find_cut(compared, *self.span, min_length * fps, fps) if compared else self.span


def _gains_curves(old: Keys, new: Keys) -> bool:
    had, has = ((keys.interpolation[:, :-1] == BEZIER).any() for keys in (old, new))
    return bool(has and not had)
