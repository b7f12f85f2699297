"""Bakes passes, and takes a copy of each track before it is first written."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ....curves.arrays import Frames
from ....curves.keys import CannotEdit
from ....language import say, say_label
from ....language.messages import Advice, Message, paragraph
from ....tools.baking.options import BakeOptions
from ....tools.baking.tool import Baked, BakingTool, frames_to_bake
from ....tools.base.advice import APPLY_PASSES, NEW_LAYER
from ....tools.base.report import Note
from ....tools.base.solution import Solution
from .. import actions, timeline
from ..fcurves import kept_record
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..journal import Journal
from ..keeping.catch_up import solve_if_edited
from ..keeping.watcher import WATCHER
from ..keying.writer import BlendShot
from ..owner import BlendOwner
from ..pose import hierarchy
from ..store import BlendEdit
from ..tracks import Track
from . import originals, recipe
from .record import Pass
from .stack import ActiveStack, hand_edited, release_pose

Stacks = Mapping[bpy.types.Object, ActiveStack]
Remedy = tuple[str, Advice]


class _Step(BlendEdit):
    """One bake within a larger edit, whose fate it shares. It reads the curves afresh."""

    def __init__(self, whole: BlendEdit, stacks: Stacks) -> None:
        super().__init__(whole.report.tool, whole.document.part())
        self._whole, self._stacks = whole, stacks
        self._replaced = {t: o for each in stacks.values() for t, o in each.replaced().items()}
        self.written: list[Track] = []

    def apply(self, track: Any, solution: Solution[Any]) -> None:
        name = Track(track.owner, track.track.clip, kind=track.track.kind)
        original = self._replaced.get(name)
        if (
            original
            and name not in self.written
            and originals.is_edited(original, name, self.document.reads)
        ):
            remedy = say("Apply the passes to keep that, or update them to discard it")
            raise ValueError(hand_edited([name.owner.name], remedy, APPLY_PASSES))
        taken = original or originals.take(track)
        super().apply(track, solution)
        self.written.append(name)
        if not original:
            self._replaced[name] = taken
            self._stacks[name.object].stored.originals.append(taken)

    def finish(self) -> None:
        self._settle_kept()
        reads, report = ReadCache(), self._whole.report
        for track in self.written:
            originals.note_bake(self._replaced[track], track, reads)
            release_pose(self._whole, track)
        report.tracks += self.report.tracks
        report.changes += self.report.changes
        report.findings += self.report.findings
        report.skipped += self.report.skipped
        report.warnings += [*self.report.warnings, *self.document.side_effects()]

    def _settle_kept(self) -> None:
        """A bake may get its Cycles modifier after its keys, and Keep Smooth then joins its ends.

        If that came after the bake was noted, it would be taken for the animator's edit.
        """
        reads = ReadCache()
        for track in self.written:
            with suppress(CannotEdit):
                solve_if_edited(self.document, CurveTrack(track, reads), dragging=False)


def add_pass(
    edit: BlendEdit, tool: BakingTool[Any, Any], owners: list[BlendOwner], options: BakeOptions
) -> Baked | Message:
    """Bake on top of the passes that there are.

    The same job again gives its pass the new options, as a second one would only compound it.
    """
    stacks = {obj: ActiveStack(obj) for obj in dict.fromkeys(owner.object for owner in owners)}
    span = _fixed_span(edit, owners, options)
    new = {
        obj: replace(
            recipe.new_pass(tool, [o for o in owners if o.object == obj], options), span=span
        )
        for obj in stacks
    }
    twins = {obj: _twin(stack, new[obj]) for obj, stack in stacks.items()}
    if stacks and None not in twins.values():
        for obj, stack in stacks.items():
            stack.passes[twins[obj] or 0] = new[obj]
        remedy = say("Apply the passes, or update them to discard that")
        update(edit, list(stacks.values()), (remedy, APPLY_PASSES))
        edit.report.tracks = edit.report.tracks or len(owners)
        return Message(
            "pass_updated", "Updated the {tool} pass with these options", tool=say_label(tool.label)
        )
    update(edit, [stack for stack in stacks.values() if not stack.stored.baked], None)
    step = _Step(edit, stacks)
    baked = tool.bake_shot(BlendShot(step), owners, options)
    step.finish()
    for obj in {track.object for track in step.written}:
        recipe.set_options(new[obj], obj, baked.options)
        stacks[obj].passes.append(new[obj])
        stacks[obj].save(edit)
    return baked


def update(edit: BlendEdit, stacks: list[ActiveStack], if_edited: Remedy | None) -> None:
    """Bake these stacks again from their originals.

    `if_edited` is the remedy to refuse with if baked keys were edited. None discards the edits.
    """
    for stack in stacks:
        _require_bakeable(stack)
    give_back(edit, stacks, if_edited)
    for stack in _leaders_first(stacks):
        for number, each in enumerate(stack.passes, 1):
            if each.muted:
                continue
            try:
                _bake(edit, stack, each)
            except ValueError as cause:
                raise ValueError(_cannot_bake(stack, number, str(cause))) from None
        stack.stored.baked = True
        stack.save(edit)


def give_back(edit: BlendEdit, stacks: list[ActiveStack], if_edited: Remedy | None) -> list[Track]:
    for stack in stacks:
        stack.require_restorable()
    if if_edited and (names := [name for stack in stacks for name in stack.edited()]):
        raise ValueError(hand_edited(names, *if_edited))
    tracks = [track for stack in stacks for track in stack.give_back(edit)]
    if kept := [track for track in tracks if kept_record.exists(track.action)]:
        edit.document.journal.on_success(WATCHER.accept, kept, {})  # this is no edit to be solved
    return tracks


def _bake(edit: BlendEdit, stack: ActiveStack, each: Pass) -> None:
    obj = stack.object
    owners, options = recipe.owners_of(each, obj), recipe.options_of(each, obj)
    for bone in recipe.lost_bones(each, obj):
        edit.report.skipped.append(
            Note(obj.name, stack.clip.action.name, bone, Message("bone_missing", "it is missing"))
        )
    step = _Step(edit, {obj: stack})
    if options.frames == "SELECTED" and not each.span:
        each.span = _fixed_span(step, owners, options)
    frames: Frames | None = np.arange(each.span[0], each.span[1] + 1.0) if each.span else None
    with Journal(temporary=True) as meanwhile:  # a look at the 3D cursor stays where that was
        meanwhile.set(timeline.scene().cursor, "location", tuple(each.cursor))
        baked = recipe.tool_of(each).bake_shot(BlendShot(step), owners, options, frames)
    recipe.set_options(each, obj, baked.options)
    for notes in (step.report.skipped, step.report.warnings):
        notes[:] = map(_for_a_pass, notes)
    step.finish()
    if step.report.skipped and not step.written:
        raise ValueError(step.report.problems()[0])


def _for_a_pass(note: Note) -> Note:
    """A pass cannot move to a new layer, as a first bake may be advised to."""
    if not isinstance(note.message, Message) or note.message.advice != NEW_LAYER:
        return note
    remedy = say("Edit the pass to change its frames, or remove it")
    return replace(note, message=note.message.with_remedy(remedy))


def _fixed_span(edit: BlendEdit, owners: list[BlendOwner], options: BakeOptions) -> list[float]:
    """The first and last frame, if an update could not find them again.

    They may come from a selection, from other objects' actions, or from the NLA of an object that
    is about to get an action.
    """
    animations = [obj.animation_data for obj in {owner.object for owner in owners}]
    only_strips = any(actions.is_layered(each) and not each.action for each in animations if each)
    is_by_action = options.frames in ("ALL", "ACTION")
    if options.frames == "SELECTED" or (is_by_action and (len(animations) > 1 or only_strips)):
        frames = frames_to_bake(BlendShot(edit), owners, options)
        return [] if frames is None else frames[[0, -1]].tolist()
    return []


def _twin(stack: ActiveStack, new: Pass) -> int | None:
    """The index of a pass that does the same job."""
    is_same = [recipe.is_same_job(each, new, stack.object) for each in stack.passes]
    return is_same.index(True) if any(is_same) else None


def _require_bakeable(stack: ActiveStack) -> None:
    causes = {
        number: cause
        for number, each in enumerate(stack.passes, 1)
        if not each.muted and (cause := recipe.what_is_missing(each, stack.object))
    }
    if causes:
        said = paragraph(*(_cannot_bake(stack, number, why) for number, why in causes.items()))
        # While the originals are back, the list can be changed without a bake.
        remedy = say("Edit, mute or remove it; for several, restore the originals first")
        raise ValueError(Message("cannot_bake", said, remedy))


def _cannot_bake(stack: ActiveStack, number: int, cause: str) -> str:
    label = recipe.label_of(stack.passes[number - 1], stack.object)
    return Message(
        "cannot_bake",
        'Pass {number} of "{action}" ({label}) cannot be baked: {cause}',
        number=number,
        action=stack.clip.action.name,
        label=label,
        cause=cause,
    )


def _leaders_first(stacks: list[ActiveStack]) -> list[ActiveStack]:
    """An object is baked after those that carry it and those that it looks at."""
    waiting = {stack.object: stack for stack in stacks}
    ordered = []

    def visit(obj: bpy.types.Object) -> None:
        if not (stack := waiting.pop(obj, None)):
            return
        for each in stack.passes:
            for owner in (
                *recipe.owners_of(each, obj),
                *map(BlendOwner, recipe.targets_of(each, obj)),
            ):
                for leader in (owner, *hierarchy.leaders(owner)):
                    visit(leader.object)
        ordered.append(stack)

    for stack in stacks:
        visit(stack.object)
    return ordered
