"""The list of an action's passes."""

from typing import Any

from ..documents.blend.actions import clip_of
from ..documents.blend.passes import recipe, record
from ..language import capitalized, say, translated
from ..language.wording import span
from ..operators.passes import objects_with_passes
from .text import draw_text


def draw_passes(layout: Any, context: Any) -> None:
    """Nothing, while the scene has none."""
    obj = next(iter(objects_with_passes(context)), None)
    if obj is None or not (clip := clip_of(obj.animation_data)):
        return
    header, body = layout.panel("quatkey_panel_Passes", default_closed=False)
    header.label(text="Passes")
    if not body:
        return
    try:
        stack = record.read(clip, with_originals=False)
    except ValueError as refusal:
        draw_text(body, context, str(refusal))
        return
    buttons = body.column(align=True)
    buttons.operator("quatkey.update_passes", text="Update", icon="FILE_REFRESH")
    row = buttons.row(align=True)
    originals = row.row(align=True)
    originals.enabled = stack.baked
    originals.operator("quatkey.restore_originals", text="Originals", icon="LOOP_BACK")
    row.operator("quatkey.apply_passes", text="Apply", icon="CHECKMARK")
    body.label(text=clip.action.name, icon="ACTION", translate=False)
    for index in range(len(stack.passes)):
        _draw_pass(body.box().column(align=True), context, obj, stack.passes, index)
    if not stack.baked:
        draw_text(body, context, say("These are the original keys. Work on them, then update"))


def _draw_pass(layout: Any, context: Any, obj: Any, passes: list[record.Pass], index: int) -> None:
    each = passes[index]
    title = layout.row()
    title.active = not each.muted
    title.label(text=translated(recipe.label_of(each, obj)), translate=False)
    if missing := recipe.what_is_missing(each, obj):
        warning = layout.column()
        warning.alert = True
        draw_text(warning, context, capitalized(missing))
    row = layout.row(align=True)

    def button(name: str, icon: str, text: str = "", enabled: bool = True) -> Any:
        cell = row.row(align=True)
        cell.enabled = enabled
        properties = cell.operator(f"quatkey.{name}", text=text, icon=icon, translate=False)
        properties.index = index
        return properties

    button("mute_pass", "HIDE_ON" if each.muted else "HIDE_OFF").mute = not each.muted
    button("edit_pass", "NONE", text=_edit_label(each))
    button("move_pass", "TRIA_UP", enabled=index > 0).to = index - 1
    button("move_pass", "TRIA_DOWN", enabled=index < len(passes) - 1).to = index + 1
    button("remove_pass", "X")


def _edit_label(each: record.Pass) -> str:
    """With its frames, if it is over a part of the shot."""
    if each.options.get("frames") != "CUSTOM":
        return translated(say("Edit"))
    frames = span(each.options["frame_start"], each.options["frame_end"])
    return translated(say("Edit {frames}", frames=frames))
