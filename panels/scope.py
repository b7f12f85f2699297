"""The top of the sidebar: what the tools will work on, in words, and the fields that choose it."""

from typing import Any, NamedTuple

import bpy

from ..documents.blend import timeline
from ..documents.blend.owner import BlendOwner
from ..language import say, translated
from ..language.wording import span
from ..operators.choice import scope, selected_keys
from ..operators.choice.selection import as_picked, chosen_owners, why_nothing_is_chosen
from ..operators.options.sidebar_state import sidebar
from ..tools.base.report import owners_counted

# Nothing tells of a change in the selection, so each redraw reads it: but never more than this,
# which takes a few milliseconds.
_MOST_CURVES, _MOST_KEYS = 600, 100_000


class Outlook(NamedTuple):
    words: str
    is_empty: bool = False  # then the words say what to do about it
    picked: str = ""  # the owners, if an editor's keys choose them


def outlook(context: Any) -> Outlook:
    """What a tool would work on, if it ran now."""
    settings, by_keys = sidebar(), scope.keys_choose_owners(context)
    if reason := why_nothing_is_chosen(context, by_keys):
        return Outlook(reason, is_empty=True)
    if by_keys:
        return _on_selected_keys(selected_keys.shown_curves(context), None)
    try:
        owners = chosen_owners(context, settings.only_selected, with_bones=True)
    except ValueError as refusal:
        return Outlook(str(refusal), is_empty=True)
    frames = scope.frames_chosen(context)
    if frames == "SELECTED" and not settings.all_actions:
        return _on_selected_keys(selected_keys.curves_of(owners), owners)
    if frames == "CUSTOM" and settings.frame_end < settings.frame_start:
        return Outlook(say("The range ends before it starts"), is_empty=True)
    when = {
        "ALL": say("all frames"),
        "SELECTED": say("selected keys"),
        "SCENE": span(*timeline.scene_range()),
        "CUSTOM": span(settings.frame_start, settings.frame_end),
    }[frames]
    if settings.all_actions:
        return Outlook(
            say(
                "{owners}, {frames}, in all actions",
                owners=owners_counted(each.place for each in owners),
                frames=when,
            )
        )
    return Outlook(_sentence(owners, when))


def _on_selected_keys(curves: selected_keys.Curves, owners: list[BlendOwner] | None) -> Outlook:
    """Without `owners`, it is those that have a selected key."""
    listed = [curve for own in curves.values() for curve in own]
    if len(listed) > _MOST_CURVES or sum(len(c.keyframe_points) for c in listed) > _MOST_KEYS:
        words = say(
            "The keys selected on {owners}",
            owners=owners_counted(each.place for each in owners or curves),
        )
        return Outlook(words, picked="" if owners else as_picked(curves))
    selected = selected_keys.selected_on(curves)
    picked = "" if owners else as_picked(selected)
    if not selected:
        return Outlook(say("No keys are selected"), is_empty=True, picked=picked)
    when = span(*selected_keys.range_of(selected))
    return Outlook(_sentence(owners or list(selected), when), picked=picked)


def _sentence(owners: list[BlendOwner], when: str) -> str:
    return say(
        "{owners}, {frames}", owners=owners_counted(each.place for each in owners), frames=when
    )


class QUATKEY_PT_scope(bpy.types.Panel):
    bl_label = "Work On"
    bl_description = "Choose the bones and the actions that the tools work on"
    bl_space_type = "PROPERTIES"
    bl_region_type = "HEADER"  # so that it only shows as a popover

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.active = not scope.keys_choose_owners(context)
        layout.prop(sidebar(), "only_selected", text="Only Selected Bones")
        layout.prop(sidebar(), "all_actions", text="In All Actions")


def draw_scope(layout: Any, seen: Outlook) -> None:
    row = layout.row(align=True)
    icon = "INFO" if seen.is_empty else "RESTRICT_SELECT_OFF"
    row.label(text=translated(seen.words), icon=icon, translate=False)
    row.popover(QUATKEY_PT_scope.__name__, text="", icon="FILTER")


def draw_frames(layout: Any, context: Any) -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    row.prop(scope.holder_of("frames", context), "frames", text="")
    row.operator_menu_enum("quatkey.take_range", "source", text="", icon="PREVIEW_RANGE")
    row = column.row(align=True)
    row.operator("quatkey.take_range", text="", icon="TRIA_LEFT_BAR").source = "START"
    ends = row.row(align=True)
    ends.enabled = scope.frames_chosen(context) == "CUSTOM"
    ends.prop(sidebar(), "frame_start")
    ends.prop(sidebar(), "frame_end")
    row.operator("quatkey.take_range", text="", icon="TRIA_RIGHT_BAR").source = "END"
