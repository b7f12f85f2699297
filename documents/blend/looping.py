"""What a loop needs of Blender: Cycles modifiers, and an action of its own."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...curves.cut import cut, hold_end_handles
from ...curves.keys import SCENE_TIME, VALUE, CannotEdit
from ...curves.value_kind import ValueKind
from ...tools.make_loop.plan import covers
from .actions import HAS_SLOTS, ActionSlot, assign, clip_of, clips_in, strips_in
from .fcurves import cycles
from .fcurves.auto_handles import place_automatic_handles
from .fcurves.buffers import KeyframeBuffers
from .fcurves.read import FLAT, CurveTrack
from .journal import Journal

_ANY_VALUE: Any = ValueKind("VALUE", "", "X")  # of one curve, whatever it animates


class Looping(CurveTrack):
    """A track whose Cycles modifiers are about to be set anew.

    Its keys need not suit those that it has, and Keep Smooth is to take it for a loop.
    """

    @property
    def cycles(self) -> Any:
        return None

    @property
    def loops(self) -> bool:
        return True


def takes_cycles(curve: Any) -> bool:
    """Blender takes a Cycles modifier only as a curve's first."""
    return not curve.modifiers or curve.modifiers[0].type == "CYCLES"


def has_cycles(curve: Any) -> bool:
    return any(modifier.type == "CYCLES" and not modifier.mute for modifier in curve.modifiers)


def repeat(curve: Any, with_offset: bool, journal: Journal) -> None:
    """Have a curve that `takes_cycles` repeat for ever, both ways."""
    # Blender places the handles anew whenever the modifier comes or goes.
    stored = KeyframeBuffers.read([curve])
    journal.on_failure(stored.put, [curve], None, [])
    mode = "REPEAT_OFFSET" if with_offset else "REPEAT"
    endless = {"cycles_before": 0, "cycles_after": 0}
    in_full = {"use_influence": False, "use_restricted_range": False}
    cycles.share(curve, {"mode_before": mode, "mode_after": mode, **endless, **in_full}, journal)


def moves(curve: Any) -> bool:
    heights = KeyframeBuffers.read([curve]).points[..., VALUE]
    return bool(not curve.mute and heights.size and np.ptp(heights) >= FLAT)


def key_span(curves: Iterable[Any]) -> tuple[float, float]:
    ends = [frame for curve in curves if curve.keyframe_points for frame in curve.range()]
    return min(ends, default=0.0), max(ends, default=0.0)


def copy_for_loop(clips: list[ActionSlot], journal: Journal) -> dict[ActionSlot, ActionSlot]:
    """Copies of these clips of one action, in a new action without its other slots.

    Both actions are saved with the file, even if nothing plays them.
    """
    original: Any = clips[0].action
    action = original.copy()
    journal.on_failure(bpy.data.actions.remove, action)
    action.name = f"{original.name} Loop"
    action.use_fake_user = True
    journal.set(original, "use_fake_user", True)
    copies = dict(zip(clips_in(original), clips_in(action), strict=True))
    if HAS_SLOTS:
        for clip in copies.keys() - clips:
            action.slots.remove(copies.pop(clip).slot)
    return copies


def set_loop_range(action: Any, start: float, end: float, journal: Journal) -> None:
    """The NLA and the exporters go by this range, wherever the keys end."""
    journal.set(action, "use_frame_range", True)
    for _ in range(2):  # the first time round, the old end may clamp the new start
        journal.set(action, "frame_start", start)
        journal.set(action, "frame_end", end)
    journal.set(action, "use_cyclic", True)


def swap_in(obj: Any, old: ActionSlot, new: ActionSlot, journal: Journal) -> None:
    """Make `new` the object's active clip in place of `old`; in Tweak Mode, that strip's."""
    animation = obj.animation_data
    if not animation.use_tweak_mode:
        journal.on_failure(assign, animation, old)
        assign(animation, new)
        return
    strips = [s for track in animation.nla_tracks for s in strips_in(track) if clip_of(s) == old]
    strip = max(strips, key=lambda each: bool(each.active))

    def tweak(clip: ActionSlot) -> None:
        with Journal(temporary=True) as meanwhile:
            meanwhile.set(animation, "use_tweak_mode", False)  # it locks the strip's action
            meanwhile.set(strip, "use_sync_length", False)
            assign(strip, clip)

    journal.on_failure(tweak, old)
    tweak(new)


def bring_along(curve: Any, start: float, end: float, with_offset: bool, journal: Journal) -> None:
    """Cut a curve of a new action to the loop, and repeat it. One that cannot be is left whole."""
    if not curve.keyframe_points or not takes_cycles(curve):
        return
    if has_cycles(curve) and not covers(curve.range(), (start, end)):
        return
    old = KeyframeBuffers.read([curve])
    with suppress(CannotEdit):
        keys = cut(old.to_keys([curve], _ANY_VALUE, np.zeros(1), SCENE_TIME), start, end)
        hold_end_handles(keys)
        new, origin = KeyframeBuffers.from_keys(keys, keys.keyed, old)
        new.carry_over(old, [curve], origin, keys.easing)
        place_automatic_handles([curve], new, new.put([curve], None, []), keys.pinned, keys.keyed)
        if not has_cycles(curve):
            repeat(curve, with_offset, journal)
