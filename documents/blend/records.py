"""The versioned records that Quatkey keeps in custom properties of an action.

    action[name] = {"version": 1, "private": b"1", section: {item: {...}}}

The module that uses a record describes its items. Playback needs none of them. Blender's glTF
exporter writes every custom property that JSON can hold, so `private` is there to be one that it
cannot.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy

from ...language.messages import Message
from .journal import Journal

_PRIVATE = b"1"


@dataclass(frozen=True)
class Record:
    name: str  # of the custom property
    version: int  # the latest. Each adds to the one before, so all earlier ones can be read
    sections: tuple[str, ...]  # those that it always has. Others last while they hold something

    def exists(self, action: Any) -> bool:
        return self.name in action

    def stored(self, action: Any) -> Any:
        """Blender's own group, not a copy. None if there is none, or it is of another version."""
        stored = action.get(self.name)
        is_known = hasattr(stored, "to_dict") and stored.get("version") in range(
            1, self.version + 1
        )
        return stored if is_known else None

    def section(self, action: Any, name: str) -> Any:
        """None if it has no such section that this version can read."""
        stored = self.stored(action)
        items = None if stored is None else stored.get(name)
        return items if hasattr(items, "to_dict") else None

    def unknown_version(self, action: Any) -> str:
        """The message with which to refuse a record that cannot be read."""
        return Message(
            "unknown_version",
            '"{action}" has a "{record}" property from another version of Quatkey',
            "Update Quatkey, or delete that custom property",
            action=action.name,
            record=self.name,
        )

    def put(
        self,
        action: Any,
        section: str,
        name: str,
        item: Mapping[str, Any] | None,
        journal: Journal | None,
    ) -> None:
        """Set or remove one item of a section. An empty record is removed."""
        if not self.exists(action):
            action[self.name] = {"version": self.version} | {each: {} for each in self.sections}
        stored = action[self.name]
        stored["version"], stored["private"] = self.version, _PRIVATE
        if section not in stored:
            stored[section] = {}
        items = stored[section]
        if journal:
            old = items[name].to_dict() if name in items else None
            journal.on_failure(self.put, action, section, name, old, None)
        if item is not None:
            items[name] = dict(item)
        elif name in items:
            del items[name]
        if not len(items) and section not in self.sections:
            del stored[section]
        if not any(hasattr(each, "to_dict") and len(each) for each in stored.values()):
            del action[self.name]


HELPERS = Record("quatkey_helpers", 1, ("tracks",))  # see fcurves/helper_keys.py
KEPT = Record("quatkey_kept", 1, ("rigs", "tracks"))  # see fcurves/kept_record.py
PASSES = Record("quatkey_passes", 2, ("stacks",))  # see passes/record.py


def make_private() -> None:
    """Keep from exporters the records that releases before 1.2 saved, too."""
    action: Any
    for action in bpy.data.actions:
        for record in (HELPERS, KEPT, PASSES):
            if (stored := record.stored(action)) is not None and "private" not in stored:
                stored["private"] = _PRIVATE
            # Blender 5 gives an older file's action a hidden copy of its custom properties.
            if bpy.app.version >= (5, 0) and (hidden := action.bl_system_properties_get()):
                hidden.pop(record.name, None)
