"""Has Quatkey's records follow a slot into another action.

Merge Animation and Separate Slots move a slot's curves, but not its action's properties.
"""

from typing import Any

import bpy

from .actions import ActionSlot, clip_of, clips_in
from .records import HELPERS, KEPT, PASSES, Record

_RECORDS = HELPERS, KEPT, PASSES


class MovedSlots:
    def __init__(self) -> None:
        self._played: dict[int, tuple[int, int]] = {}  # an action and a slot, by object

    def follow(self) -> None:
        """Move the records of each slot that has left its action since the last call."""
        clips = {obj: clip_of(obj.animation_data) for obj in bpy.data.objects}
        now = {o.session_uid: (c.action.session_uid, c.handle) for o, c in clips.items() if c}
        before, self._played = self._played, now
        for obj, clip in clips.items():
            action, handle = before.get(obj.session_uid, (None, 0))
            if clip and action not in (None, clip.action.session_uid):
                old = next((each for each in bpy.data.actions if each.session_uid == action), None)
                if old and all(each.handle != handle for each in clips_in(old)):
                    for record in _RECORDS:
                        _move(record, old, handle, clip)


def _move(record: Record, old: Any, handle: int, new: ActionSlot) -> None:
    """An item is named by its slot's handle, or has that as its `slot`."""
    stored = record.stored(old)
    if stored is None or (record.exists(new.action) and record.stored(new.action) is None):
        return
    sections = {name: each.to_dict() for name, each in stored.items() if hasattr(each, "to_dict")}
    for section, items in sections.items():
        for name, item in items.items():
            if name == str(handle):
                record.put(new.action, section, str(new.handle), item, None)
            elif item.get("slot") == handle:
                moved = item | {"slot": new.handle}
                record.put(new.action, section, f"{name[:40]} {new.handle}", moved, None)
            else:
                continue
            record.put(old, section, name, None, None)
