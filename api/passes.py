"""Passes: bakes that remember their options and the keys that they replaced.

Each function works on the active action. Retimes, new keys and new poses are carried over to the
original keys. Other edits of baked keys raise ValueError, unless `discard_edits` discards them all.
"""

from collections.abc import Callable
from typing import Any

import bpy

from ..documents.blend import timeline
from ..documents.blend.actions import clip_of
from ..documents.blend.document import BlenderDocument
from ..documents.blend.passes import baking, recipe, record
from ..documents.blend.passes.baking import Remedy
from ..documents.blend.passes.stack import ActiveStack
from ..documents.blend.pose.playing import evaluate_scene
from ..documents.blend.store import BlendEdit, KeyStore
from ..language import say
from ..language.messages import Advice, Message, paragraph
from ..tools.base.advice import DISCARD_EDITS
from ..tools.base.edit import Edit
from ..tools.base.report import Report, extent
from .find import Objects, as_objects

NESTED = Message("nested_edit", "Not run, as it was called from within another edit")
NO_PASSES = Message("no_passes", "There are no passes")


def has_passes(obj: Any) -> bool:
    clip = clip_of(obj.animation_data)
    return bool(clip and record.has_stack(clip))


def update_passes(
    objects: Objects, *, discard_edits: bool = False, everything: bool = False
) -> Report:
    """Bake these objects' stale passes again, or `everything`, in order, from the original keys."""

    def work(edit: BlendEdit, stacks: list[ActiveStack]) -> str:
        unmuted = baking.update(edit, stacks, _if_edited(discard_edits), everything)
        if not (unmuted or everything):
            again = Advice(say("Bake All Again"), {"everything": True})
            return Message("passes_fresh", "The passes are up to date", advice=again)
        if not edit.report.changes:
            return Message(
                "passes_updated", ("Updated {count} pass", "Updated {count} passes"), count=unmuted
            )
        return Message(
            "passes_updated",
            ("Updated {count} pass on {where}", "Updated {count} passes on {where}"),
            count=unmuted,
            where=extent(edit.report.changes),
        )

    return _run("update_passes", objects, work)


def restore_originals(objects: Objects, *, discard_edits: bool = False) -> Report:
    """Bring back the original keys, to work on them. The passes wait for `update_passes`."""

    def work(edit: BlendEdit, stacks: list[ActiveStack]) -> str:
        baking.require_restorable(stacks, _if_edited(discard_edits))
        for stack in stacks:
            edit.report.tracks += len(stack.stored.originals)
            baking.give_back(edit, stack, None, carries=not discard_edits)
            stack.save(edit)
        return Message(
            "originals_back",
            "The original keys are back",
            "Update bakes the passes onto them again",
        )

    return _run("restore_originals", objects, work)


def auto_update(objects: Objects, enable: bool = True) -> Report:
    """Have these objects' stale passes baked again whenever an edit has ended, or no longer."""

    def work(edit: BlendEdit, stacks: list[ActiveStack]) -> str:
        for stack in stacks:
            stack.stored.auto = bool(enable)
            stack.save(edit)
        return Message("auto_update", "Auto Update is on" if enable else "Auto Update is off")

    return _run("auto_update", objects, work)


def apply_passes(objects: Objects) -> Report:
    """Keep the bake, and forget the passes and the original keys."""

    def work(edit: BlendEdit, stacks: list[ActiveStack]) -> str:
        baking.update(edit, [stack for stack in stacks if not stack.stored.baked], None)
        applied = sum(not each.muted for stack in stacks for each in stack.passes)
        for stack in stacks:
            stack.passes.clear()
            stack.save(edit)
        return Message(
            "passes_applied", ("Applied {count} pass", "Applied {count} passes"), count=applied
        )

    return _run("apply_passes", objects, work)


def remove_pass(obj: bpy.types.Object, index: int = -1, *, discard_edits: bool = False) -> Report:
    """Remove a pass, counted from 0, and update the others. With the last the originals return."""

    def change(stack: ActiveStack) -> str:
        label = recipe.label_of(stack.at(index), obj)
        del stack.passes[index]
        removed = Message("pass_removed", "Removed {label}", label=label)
        return (
            removed
            if stack.passes
            else paragraph(removed, Message("originals_back", "The original keys are back"))
        )

    return _leave_out("remove_pass", obj, change, discard_edits)


def mute_pass(
    obj: bpy.types.Object, index: int = -1, mute: bool = True, *, discard_edits: bool = False
) -> Report:
    """Leave a pass out of the bake, or take it in again."""

    def change(stack: ActiveStack) -> str:
        stack.at(index).muted = bool(mute)
        label = recipe.label_of(stack.at(index), obj)
        return Message("pass_muted", "Muted {label}" if mute else "Unmuted {label}", label=label)

    return (_leave_out if mute else _change)("mute_pass", obj, change, discard_edits)


def move_pass(
    obj: bpy.types.Object, index: int = -1, to: int = 0, *, discard_edits: bool = False
) -> Report:
    """Give a pass the index `to`, and update."""

    def change(stack: ActiveStack) -> str:
        label, _ = recipe.label_of(stack.at(index), obj), stack.at(to)
        place = to % len(stack.passes)
        stack.passes.insert(place, stack.passes.pop(index))
        return Message("pass_moved", "{label} is pass {place}", label=label, place=place + 1)

    return _change("move_pass", obj, change, discard_edits)


def edit_pass(
    obj: bpy.types.Object, index: int = -1, *, discard_edits: bool = False, **options: Any
) -> Report:
    """Change some of a pass's options, which are those of its tool, and update."""

    def change(stack: ActiveStack) -> str:
        each = stack.at(index)
        tool = recipe.tool_of(each)
        keywords = tool.edited(recipe.keywords_of(each, obj) | {"as_pass": True}, options)
        chosen = tool.settled(tool.options.from_keywords(keywords), timeline.played_frame())
        if not chosen.makes_pass:
            raise ValueError(
                Message("not_a_pass", "A pass bakes a range of frames into its own action")
            )
        if chosen.frames != each.options["frames"]:
            each.span = []
        if options.keys() & {"frames", "frame_start", "frame_end"}:  # which no retime is to move
            each.clock = []
        recipe.set_options(each, obj, chosen)
        return Message("pass_changed", "Changed {label}", label=recipe.label_of(each, obj))

    return _change("edit_pass", obj, change, discard_edits)


def _leave_out(
    name: str, obj: bpy.types.Object, change: Callable[[ActiveStack], str], discard_edits: bool
) -> Report:
    """A `_change` that another pass, which cannot be baked, must not block."""
    try:
        return _change(name, obj, change, discard_edits)
    except ValueError as refusal:
        if getattr(refusal.args[0], "code", "") != "cannot_bake":
            raise
        restored = restore_originals(obj, discard_edits=discard_edits)
        report = _change(name, obj, change, discard_edits)
        report.summarise([report.summary, refusal.args[0], restored.summary])
        return report


def _change(
    name: str, obj: bpy.types.Object, change: Callable[[ActiveStack], str], discard_edits: bool
) -> Report:
    """Change the list, and bake it; but while the originals are back, they stay."""
    if not isinstance(obj, bpy.types.Object):
        raise ValueError(f"obj must be a Blender object, not {obj!r}")
    [stack] = _stacks_of([obj])

    def work(edit: BlendEdit, _: list[ActiveStack]) -> str:
        summary = change(stack)
        edit.document.journal.on_success(stack.drop_made_action)  # after all that follows
        if stack.stored.baked:
            baking.update(edit, [stack], _if_edited(discard_edits), everything=True)
        else:
            stack.save(edit)
        return summary

    return _edit(name, [stack], work)


def _run(
    name: str, objects: Objects, work: Callable[[BlendEdit, list[ActiveStack]], str]
) -> Report:
    stacks = _stacks_of(as_objects(objects))
    by_clip = {stack.clip: stack for stack in stacks if stack.passes}
    return _edit(name, list(by_clip.values()), work) if by_clip else Report(name, NO_PASSES)


def _stacks_of(objects: list[bpy.types.Object]) -> list[ActiveStack]:
    if not KeyStore.edits_under_way:
        evaluate_scene()  # in which Keep Smooth and Auto Update follow what a script has just keyed
    return [ActiveStack(obj) for obj in objects]


def _edit(
    name: str, stacks: list[ActiveStack], work: Callable[[BlendEdit, list[ActiveStack]], str]
) -> Report:
    if KeyStore.edits_under_way:  # a handler that another edit set off would never end
        return Report(name, NESTED)
    edit = Edit[KeyStore](name, BlenderDocument())
    with edit.document.transaction():
        edit.document.pose.watch(timeline.scene().objects)
        edit.report.summarise([work(edit, stacks)])
    return edit.report


def _if_edited(discard_edits: bool) -> Remedy | None:
    remedy = say("Apply the passes to keep that, or use the option Discard Edits")
    return None if discard_edits else (remedy, DISCARD_EDITS)
