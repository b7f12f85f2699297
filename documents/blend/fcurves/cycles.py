"""Keeps the curves of a track repeating together under their Cycles modifiers."""

from typing import Any

from ....curves.keys import CannotEdit
from ....language import say
from ..journal import Journal
from .read import CurveTrack

Settings = dict[str, Any]  # of a Cycles modifier, by property, in the order in which to set them


def settings_of(modifiers: list[Any]) -> Settings | None:
    """All that decides how a curve with these modifiers repeats; None if it does not."""
    cycles = next((modifier for modifier in modifiers if modifier.type == "CYCLES"), None)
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
        own = settings_of([modifier for modifier in curve.modifiers if not modifier.mute])
        # Blender takes a Cycles modifier only as a curve's first.
        blocked = curve.modifiers and curve.modifiers[0].type != "CYCLES"
        if own != settings and (settings is None or blocked):
            differs = True
    if differs:
        raise CannotEdit(
            say(
                "its curves do not all repeat alike. Give each the same Cycles modifier, as "
                "its first"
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
