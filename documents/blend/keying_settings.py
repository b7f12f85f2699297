"""What the scene's keying settings and the preferences say about a new key."""

from math import floor
from typing import Any, NamedTuple

import bpy

from ...curves.key_poses import KeyStyle
from ...curves.keys import SAME_FRAME
from . import timeline

_REPEATS = {"REPEAT", "REPEAT_OFFSET"}


class Landing(NamedTuple):
    """Where one curve takes a key. To play `value`, the key gets `(value - offset) / gain`."""

    frame: float
    offset: float = 0.0  # what the repeats on the way from there add to the key's value
    gain: float = 1.0  # and what they multiply it by, if it is the key that they measure from
    twin: float | None = None  # the other end of the loop, if this is one and they are to match


def is_automatic() -> bool:
    return timeline.scene().tool_settings.use_keyframe_insert_auto


def only_replaces() -> bool:
    return timeline.scene().tool_settings.auto_keying_mode == "REPLACE_KEYS"


def only_available() -> bool:
    return _preferences().use_keyframe_insert_available


def only_needed() -> bool:
    return _preferences().use_auto_keyframe_insert_needed


def key_type() -> int:
    return _enum_value("type", timeline.scene().tool_settings.keyframe_type)


def key_style() -> KeyStyle:
    return KeyStyle(
        _enum_value("interpolation", _preferences().keyframe_new_interpolation_type),
        _enum_value("handle_left_type", _preferences().keyframe_new_handle_type),
    )


def landing(curve: Any, frame: float) -> Landing:
    """Cycle-Aware Keying moves a key on a repeat of a loop into the loop itself."""
    if not (is_cycle_aware() and _loops_plainly(curve)):
        return Landing(frame)
    start, first = curve.keyframe_points[0].co
    end, last = curve.keyframe_points[-1].co
    period = end - start
    inside = start - SAME_FRAME < frame < end + SAME_FRAME
    repeats = 0 if inside else floor((frame - start + SAME_FRAME) / period)
    frame -= repeats * period

    cycles = curve.modifiers[0]
    if "REPEAT_OFFSET" in (cycles.mode_before, cycles.mode_after):
        mode = cycles.mode_after if repeats > 0 else cycles.mode_before
        offsets = repeats if mode == "REPEAT_OFFSET" else 0
        if offsets and frame < start + SAME_FRAME:
            # The first key plays as `first + offsets * (last - first)`, so it counts twice.
            return Landing(frame, offset=offsets * last, gain=1 - offsets)
        return Landing(frame, offset=offsets * (last - first))
    if abs(frame - start) < SAME_FRAME:
        return Landing(frame, twin=end)
    if abs(frame - end) < SAME_FRAME:
        return Landing(frame, twin=start)
    return Landing(frame)


def is_cycle_aware() -> bool:
    return timeline.scene().tool_settings.use_keyframe_cycle_aware


def _loops_plainly(curve: Any) -> bool:
    """Blender takes a curve for a cycle only if its first modifier repeats it without end."""
    if curve is None or len(curve.keyframe_points) < 2 or not curve.modifiers:
        return False
    first = curve.modifiers[0]
    if first.type != "CYCLES" or first.mute or first.use_restricted_range or first.use_influence:
        return False
    endless = first.cycles_before == first.cycles_after == 0  # a count of 0 sets no limit
    return endless and {first.mode_before, first.mode_after} <= _REPEATS


def _preferences() -> Any:
    preferences: Any = bpy.context.preferences
    return preferences.edit


def _enum_value(name: str, identifier: str) -> int:
    """The number that a keyframe stores for one choice of a property."""
    properties: Any = bpy.types.Keyframe.bl_rna.properties
    return properties[name].enum_items[identifier].value
