"""The shortcuts. Blender keeps a user's changes to them in the preferences, as for its own."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from typing import Any, NamedTuple

import bpy

from ..language import say
from .menus import QUATKEY_MT_pie


class Shortcut(NamedTuple):
    label: str
    operator: str
    properties: dict[str, str]  # a saved change finds its shortcut by these, and by the key
    key: dict[str, Any]


class KeymapPlace(NamedTuple):
    label: str
    keymap: str
    space_type: str = "EMPTY"


# Both are free in the Blender keymap and in Industry Compatible.
SHORTCUTS = {
    "pie": Shortcut(
        say("Pie Menu"),
        "wm.call_menu_pie",
        {"name": QUATKEY_MT_pie.__name__},
        {"type": "Q", "shift": True},
    ),
    "breakdown": Shortcut(
        say("Breakdown Slider"),
        "quatkey.slide",
        {"tool": "breakdown"},
        {"type": "B", "shift": True, "alt": True},
    ),
}
PLACES = (
    KeymapPlace(say("Pose Mode"), "Pose"),
    KeymapPlace(say("Object Mode"), "Object Mode"),
    KeymapPlace(say("Graph Editor"), "Graph Editor", "GRAPH_EDITOR"),
    KeymapPlace(say("Dope Sheet"), "Dopesheet", "DOPESHEET_EDITOR"),
)
_EVERYWHERE = "Window", "Screen", "Frames"
_KEY = "map_type", "type", "value", "shift", "ctrl", "alt", "oskey", "hyper", "key_modifier"


@contextmanager
def registered() -> Iterator[None]:
    configs = _key_configs()
    with ExitStack() as stack:
        if configs.addon:  # there may be none in the background
            keymaps = [_add_on_keymap(stack, place) for place in PLACES]
            stack.callback(configs.update)  # which takes the items out of the user's keymaps
            for keymap, shortcut in product(keymaps, SHORTCUTS.values()):
                stack.callback(keymap.keymap_items.remove, _add_item(keymap, shortcut))
        yield


def users_item(shortcut: Shortcut, keymap: str) -> Any:
    """The shortcut as the user has it in a keymap; None if it was removed there."""
    for item in _users_items(keymap):
        if item.idname == shortcut.operator and all(
            getattr(item.properties, name) == value for name, value in shortcut.properties.items()
        ):
            return item
    return None


def share(shortcut: Shortcut, keymap: str) -> None:
    """Give the shortcut, in every place, the key that it has in this keymap."""
    source = users_item(shortcut, keymap)
    key = {name: getattr(source, name) for name in _KEY if hasattr(source, name)}
    for item in filter(None, (users_item(shortcut, place.keymap) for place in PLACES)):
        for name, value in key.items():
            setattr(item, name, value)


def rivals(item: Any, keymap: str) -> list[Any]:
    """What else is on the item's key, in its keymap or in those that work in every editor."""
    others = (other for name in (keymap, *_EVERYWHERE) for other in _users_items(name))
    return [other for other in others if other != item and other.compare(item)]


def _users_items(keymap: str) -> Any:
    found = _key_configs().user.keymaps.get(keymap)
    return found.keymap_items if found else ()


def _add_item(keymap: Any, shortcut: Shortcut) -> Any:
    """Defaults are left unset. While the add-on is disabled, Blender drops the properties of its
    operators from the user's changes, which would then no longer match an item that sets them."""
    item = keymap.keymap_items.new(shortcut.operator, value="PRESS", **shortcut.key)
    for name, value in shortcut.properties.items():
        if getattr(item.properties, name) != value:
            setattr(item.properties, name, value)
    return item


def _add_on_keymap(stack: ExitStack, place: KeymapPlace) -> Any:
    """All add-ons share it. One that is made here goes again, unless another has come to use it."""
    keymaps = _key_configs().addon.keymaps
    if keymap := keymaps.find(place.keymap, space_type=place.space_type):
        return keymap
    keymap = keymaps.new(place.keymap, space_type=place.space_type)

    @stack.callback
    def remove_if_empty() -> None:
        if not keymap.keymap_items:
            keymaps.remove(keymap)

    return keymap


def _key_configs() -> Any:
    manager: Any = bpy.context.window_manager
    return manager.keyconfigs
