"""The shortcuts, and the sidebar's tab."""

from pathlib import Path

import addon_utils
import bpy
import pytest
from quatkey.panels import keymaps
from quatkey.panels.sidebar import PANELS
from traces import MODULE

# Beside those that the shortcuts are in, the keymaps that can get a key press first, or lose it.
AROUND = {
    *("Window", "Screen", "Screen Editing", "Frames", "User Interface", "View2D", "Time Scrub"),
    *("3D View", "3D View Generic", "Object Non-modal", "Grease Pencil", "Generic Gizmo"),
    *("Graph Editor Generic", "Dopesheet Generic", "Animation", "Animation Channels", "Markers"),
}
MODIFIERS = "shift", "ctrl", "alt", "oskey"


def saved():
    return bpy.context.preferences.addons[MODULE].preferences  # anew, as disabling frees them


@pytest.fixture(autouse=True)
def _default_tab():
    yield
    saved().tab_name = "Animation"


@pytest.fixture
def users_keymaps():
    configs = bpy.context.window_manager.keyconfigs
    configs.update()
    yield configs.user.keymaps
    configs.update()
    for place in keymaps.PLACES:
        configs.user.keymaps[place.keymap].restore_to_default()


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("blender_default.py", {"select_mouse": "LEFT"}),
        ("blender_default.py", {"select_mouse": "RIGHT"}),
        ("industry_compatible_data.py", {}),
    ],
)
def test_the_keys_are_free_in_blenders_keymaps(file, settings):
    folder = Path(bpy.utils.system_resource("SCRIPTS"), "presets", "keyconfig", "keymap_data")
    data = bpy.utils.execfile(str(folder / file))
    theirs = {name: of["items"] for name, _, of in data.generate_keymaps(data.Params(**settings))}
    places = {place.keymap for place in keymaps.PLACES}
    events = [event for name in places | AROUND for _, event, _ in theirs.get(name, ())]

    def is_taken(key):
        return any(
            event["type"] == key["type"]
            and (event.get("any") or all(event.get(m, 0) in (key.get(m, 0), -1) for m in MODIFIERS))
            for event in events
        )

    assert places <= theirs.keys() and is_taken({"type": "Z", "ctrl": True})
    assert [each.label for each in keymaps.SHORTCUTS.values() if is_taken(each.key)] == []


def test_a_key_can_be_used_everywhere(users_keymaps):
    def keys(name):
        items = (keymaps.users_item(keymaps.SHORTCUTS[name], p.keymap) for p in keymaps.PLACES)
        return [(item.type, bool(item.shift), bool(item.ctrl)) for item in items]

    item = keymaps.users_item(keymaps.SHORTCUTS["pie"], "Dopesheet")
    item.type, item.shift, item.ctrl = "F18", False, True
    bpy.ops.quatkey.share_shortcut(shortcut="pie", keymap="Dopesheet")
    assert keys("pie") == [("F18", False, True)] * 4
    assert keys("breakdown") == [("B", True, False)] * 4


def test_changed_keys_outlast_an_update(users_keymaps):
    for shortcut, key in zip(keymaps.SHORTCUTS.values(), ("F17", "F18"), strict=True):
        keymaps.users_item(shortcut, "Pose").type = key
    for step in (addon_utils.disable, addon_utils.enable):
        bpy.context.window_manager.keyconfigs.update()
        step(MODULE)
    bpy.context.window_manager.keyconfigs.update()
    keys = [keymaps.users_item(shortcut, "Pose").type for shortcut in keymaps.SHORTCUTS.values()]
    assert keys == ["F17", "F18"]


def test_a_key_that_is_taken_has_a_rival(users_keymaps):
    pie = keymaps.users_item(keymaps.SHORTCUTS["pie"], "Pose")
    assert keymaps.rivals(pie, "Pose") == []
    pie.type, pie.alt = "B", True
    assert [rival.idname for rival in keymaps.rivals(pie, "Pose")] == ["quatkey.slide"]
    pie.active = False
    assert keymaps.rivals(pie, "Pose") == []


@pytest.mark.parametrize(
    ("typed", "tab"),
    [
        ("Quatkey", "Quatkey"),
        ("", "Animation"),
        (" \t", "Animation"),
        (' My\n"tools" %s {0} ', 'My "tools" %s {0}'),
        ("x" * 500, "x" * 63),
        ("a" + "回転" * 30, "a" + "回転" * 10),
    ],
)
def test_the_sidebar_moves_to_the_tab_that_is_named(typed, tab):
    saved().tab_name = typed
    assert {getattr(bpy.types, panel.__name__).bl_category for panel in PANELS} == {tab}
    assert saved().is_property_set("version") and saved().version == 1


def test_a_tab_from_a_later_version_is_left_as_it_is():
    saved().tab_name, saved().version = "Later", 2
    addon_utils.disable(MODULE)  # as a restart does, these two keep the preferences
    addon_utils.enable(MODULE)
    assert {panel.bl_category for panel in PANELS} == {"Animation"}
    assert (saved().tab_name, saved().version) == ("Later", 2)
