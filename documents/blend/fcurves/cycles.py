"""Keeps the curves of a track repeating together under their Cycles modifiers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ....curves.keys import VALUE, CannotEdit
from ....language.messages import Message
from ..buffers import KeyframeBuffers
from ..journal import Journal, frozen
from .read import FLAT, CurveTrack

Settings = dict[str, Any]  # of a Cycles modifier, by property, in the order in which to set them


def settings_of(modifiers: Iterable[Any]) -> Settings | None:
    """All that decides how a curve with these modifiers repeats; None if it does not."""
    cycles = next((each for each in modifiers if each.type == "CYCLES" and not each.mute), None)
    if cycles is None:
        return None
    names = ["mode_before", "mode_after", "cycles_before", "cycles_after"]
    names.append("use_influence")
    if cycles.use_influence:
        names.append("influence")
    names.append("use_restricted_range")
    if cycles.use_restricted_range:
        # Blender keeps the start before the end, and the blends within both: hence this order.
        names += ["frame_end", "frame_start", "blend_in", "blend_out"]
    return {name: getattr(cycles, name) for name in names}


def moving_settings(channels: CurveTrack) -> list[Settings | None]:
    """The different ways in which the curves that move repeat."""
    found = [settings_of(channels.modifiers[row]) for row in channels.moving_rows]
    return [each for i, each in enumerate(found) if each not in found[:i]]


def is_partial(settings: Settings) -> bool:
    """Whether the repeats are at less than full influence anywhere."""
    fades = settings.get("blend_in") or settings.get("blend_out")
    return bool(fades) or settings.get("influence", 1) < 1


def require_shared(channels: CurveTrack, curves: list[Any]) -> Settings | None:
    """How the track repeats, if these curves, which are to take up its motion, can do the same."""
    settings, *others = moving_settings(channels) or [settings_of([channels.cycles])]
    differs = bool(others)
    for curve in filter(None, curves):
        own = settings_of(curve.modifiers)
        differs |= own != settings and (settings is None or not takes_cycles(curve))
    if differs:
        raise CannotEdit(
            Message(
                "unlike_cycles",
                "its curves do not all repeat alike",
                "Give each the same Cycles modifier, as its first",
            )
        )
    return settings


def share(curve: Any, settings: Settings, journal: Journal) -> None:
    """Give a curve's Cycles modifier these settings. It must have passed `require_shared`."""
    if not curve.modifiers:
        journal.on_failure(curve.modifiers.remove, curve.modifiers.new("CYCLES"))
    cycles = curve.modifiers[0]
    journal.set(cycles, "mute", False)
    # Twice: the first time round, the old range may clamp the ends of the new one.
    for _ in range(2):
        for name, value in settings.items():
            journal.set(cycles, name, value)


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
    share(curve, {"mode_before": mode, "mode_after": mode, **endless, **in_full}, journal)


def moves(curve: Any) -> bool:
    heights = KeyframeBuffers.read([curve]).points[..., VALUE]
    return bool(not curve.mute and heights.size and np.ptp(heights) >= FLAT)


def key_span(curves: Iterable[Any]) -> tuple[float, float]:
    ends = [frame for curve in curves if curve.keyframe_points for frame in curve.range()]
    return min(ends, default=0.0), max(ends, default=0.0)


def modifier_settings(modifier: Any) -> dict[str, Any]:
    names = [each.identifier for each in modifier.bl_rna.properties if not each.is_readonly]
    settings = {name: frozen(getattr(modifier, name)) for name in ("type", *names)}
    if modifier.type == "ENVELOPE":
        settings["control_points"] = [(p.frame, p.min, p.max) for p in modifier.control_points]
    return settings
