"""The add-on's preferences: the sidebar's tab, and the shortcuts."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from ..language import say, translated
from ..operators import register_classes
from . import keymaps
from .sidebar import PANELS

ADD_ON = __name__.removesuffix(".panels.preferences")
VERSION = 1  # of what is saved in the preferences
DEFAULT_TAB = "Animation"
_LONGEST_TAB = 63  # bytes: Blender refuses a panel whose tab has more

_panels = ExitStack()


def _tab_changed(preferences: Any, context: Any) -> None:
    preferences.version = VERSION
    _register_panels()


class QUATKEY_AP_preferences(bpy.types.AddonPreferences):
    bl_idname = ADD_ON
    __annotations__ = {
        "version": bpy.props.IntProperty(default=VERSION, options={"HIDDEN"}),
        "tab_name": bpy.props.StringProperty(
            name="Sidebar Tab",
            description="The tab of the sidebar that Quatkey is in. It may be a new one",
            default=DEFAULT_TAB,
            update=_tab_changed,
        ),
    }

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        layout.prop(self, "tab_name", placeholder=DEFAULT_TAB)
        for name, shortcut in keymaps.SHORTCUTS.items():
            layout.label(text=translated(shortcut.label), translate=False)
            column = layout.column()
            column.use_property_split = False
            for place in keymaps.PLACES:
                _draw_shortcut(column, name, place)


class QUATKEY_OT_share_shortcut(bpy.types.Operator):
    bl_idname = "quatkey.share_shortcut"
    bl_label = "Use Everywhere"
    bl_description = "Use this key in the other modes and editors too"
    bl_options = {"INTERNAL"}
    __annotations__ = {
        "shortcut": bpy.props.EnumProperty(
            name="Shortcut",
            description="The shortcut to change",
            items=[(name, each.label, "") for name, each in keymaps.SHORTCUTS.items()],
        ),
        "keymap": bpy.props.EnumProperty(
            name="Keymap",
            description="Where it has the key to use",
            items=[(place.keymap, place.label, "") for place in keymaps.PLACES],
        ),
    }

    def execute(self, context: Any) -> Any:
        keymaps.share(keymaps.SHORTCUTS[self.properties.shortcut], self.properties.keymap)
        context.preferences.is_dirty = True
        return {"FINISHED"}


@contextmanager
def registered() -> Iterator[None]:
    """The preferences, and the sidebar in the tab that they name."""
    with ExitStack() as stack:
        register_classes(stack, [QUATKEY_AP_preferences, QUATKEY_OT_share_shortcut])
        stack.callback(_panels.close)
        _register_panels()
        yield


def _register_panels() -> None:
    """Anew, since Blender reads a panel's tab only as it is registered."""
    _panels.close()
    for panel in PANELS:
        panel.bl_category = _tab_name()
    register_classes(_panels, PANELS)


def _tab_name() -> str:
    preferences: Any = bpy.context.preferences
    saved = getattr(preferences.addons.get(ADD_ON), "preferences", None)
    if saved is None or saved.version > VERSION:
        return DEFAULT_TAB
    one_line = " ".join(saved.tab_name.split())
    return one_line.encode()[:_LONGEST_TAB].decode(errors="ignore") or DEFAULT_TAB


def _draw_shortcut(layout: Any, name: str, place: keymaps.KeymapPlace) -> None:
    row = _labelled_row(layout, translated(place.label))
    item = keymaps.users_item(keymaps.SHORTCUTS[name], place.keymap)
    if item is None:
        row.label(text="Removed. Restore it under Keymap")
        return
    row.prop(item, "active", text="")
    key = row.row(align=True)
    key.active = item.active
    key.prop(item, "type", text="", full_event=True)
    share = key.operator("quatkey.share_shortcut", text="", icon="DUPLICATE")
    share.shortcut, share.keymap = name, place.keymap
    for rival in keymaps.rivals(item, place.keymap):
        warning = translated(say('This key is also that of "{other}"', other=rival.name))
        _labelled_row(layout, "").label(text=warning, icon="ERROR", translate=False)


def _labelled_row(layout: Any, text: str) -> Any:
    split = layout.split(factor=0.4)  # as Blender splits a property from its label
    label = split.row()
    label.alignment = "RIGHT"
    label.label(text=text, translate=False)
    return split.row(align=True)
