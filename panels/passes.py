"""The list of an action's passes."""

from typing import Any

from ..api.follower import FOLLOWER
from ..documents.blend.actions import clip_of
from ..documents.blend.passes import recipe, record
from ..language import capitalized, joined, say, translated
from ..language.messages import opening
from ..language.wording import span
from ..operators.passes import objects_with_passes
from .text import draw_text


def draw_passes(layout: Any, context: Any) -> None:
    """Nothing, while the chosen object has none."""
    obj = next(iter(objects_with_passes(context)), None)
    if obj is None or not (clip := clip_of(obj.animation_data)):
        return
    try:
        stack, marks = record.read(clip, with_originals=False), FOLLOWER.marks_of(obj)
    except ValueError as refusal:
        draw_text(layout, context, str(refusal))
        return
    row = layout.row(align=True)
    update = row.row(align=True)
    update.alert = any(marks.stale) and bool(marks.note or not stack.auto)
    update.operator("quatkey.update_passes", text="Update", icon="FILE_REFRESH")
    icon = "CHECKBOX_HLT" if stack.auto else "CHECKBOX_DEHLT"
    row.operator(
        "quatkey.auto_update", text="Auto", icon=icon, depress=stack.auto
    ).enable = not stack.auto
    originals = row.row(align=True)
    originals.enabled = stack.baked
    originals.operator("quatkey.restore_originals", text="", icon="LOOP_BACK")
    row.operator("quatkey.apply_passes", text="", icon="CHECKMARK")
    column = layout.column(align=True)
    for index, is_stale in enumerate(marks.stale):
        _draw_pass(column, context, obj, stack.passes, index, is_stale)
    if not stack.baked:
        draw_text(layout, context, say("These are the original keys. Work on them, then update"))
    elif marks.note:
        draw_text(layout, context, capitalized(opening(marks.note)))


def _draw_pass(
    layout: Any, context: Any, obj: Any, passes: list[record.Pass], index: int, is_stale: bool
) -> None:
    each, row = passes[index], layout.row(align=True)

    def button(name: str, icon: str, text: str = "", enabled: bool = True) -> Any:
        cell = row.row(align=True)
        cell.enabled, cell.active = enabled, not each.muted
        properties = cell.operator(f"quatkey.{name}", text=text, icon=icon, translate=False)
        properties.index = index
        return properties

    button("mute_pass", "HIDE_ON" if each.muted else "HIDE_OFF").mute = not each.muted
    button("edit_pass", "ERROR" if is_stale else "NONE", text=translated(_label(each, obj)))
    button("move_pass", "TRIA_UP", enabled=index > 0).to = index - 1
    button("remove_pass", "X")
    if missing := recipe.what_is_missing(each, obj):
        warning = layout.column()
        warning.alert = True
        draw_text(warning, context, capitalized(missing))


def _label(each: record.Pass, obj: Any) -> str:
    """With its frames, if it is over a part of the shot."""
    label = recipe.label_of(each, obj)
    if each.options.get("frames") != "CUSTOM":
        return label
    return joined(", ", [label, span(each.options["frame_start"], each.options["frame_end"])])
