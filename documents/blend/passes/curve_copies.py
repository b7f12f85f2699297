"""Copies an F-curve whole into plain data, and back again bit for bit."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....curves.keys import ALIGNED, FREE
from ..fcurves.cycles import modifier_settings
from ..journal import frozen

Points = dict[str, NDArray[Any]]  # each keyframe property, with a row for each key
Copy = dict[str, Any]  # as record.py describes

# Every keyframe property, with its type in the record and the numbers that a key has in it.
_FIELDS = {
    **dict.fromkeys(("co", "handle_left", "handle_right"), ("<f4", 2)),
    **dict.fromkeys(("back", "amplitude", "period"), ("<f4", 1)),
    **dict.fromkeys(("interpolation", "easing", "type"), ("u1", 1)),
    **dict.fromkeys(("handle_left_type", "handle_right_type"), ("u1", 1)),
    **dict.fromkeys(
        ("select_control_point", "select_left_handle", "select_right_handle"), ("?", 1)
    ),
}
# Those that only the animator changes. Blender places handles, and rounds them afresh.
EXACT = [
    name for name in _FIELDS if name not in ("handle_left", "handle_right") and "select" not in name
]
_ROUNDING = 1e-5  # a hundred steps of float32, and far less than a drag of one pixel
_PLAYED = ("extrapolation", "auto_smoothing", "mute")
_SHOWN = ("color_mode", "color", "select", "hide")
_MODIFIER_SHOWN = ("active", "show_expanded", "name")


def copy_of(curve: Any) -> Copy:
    return {
        "keys": packed(points_of(curve)),
        "played": json.dumps(_played_settings(curve)),
        "shown": json.dumps({name: frozen(getattr(curve, name)) for name in _SHOWN}),
        "group": curve.group.name if curve.group else "",
    }


def check(copy: Copy) -> None:
    """Raises if it does not add up, which is better found before any curve is cleared."""
    counts = {len(array) for array in unpacked(copy["keys"]).values()}
    if len(counts) != 1 or "modifiers" not in json.loads(copy["played"]):
        raise ValueError("The copy of a curve is not whole")


def put_back(curve: Any, copy: Copy) -> None:
    """All that plays. The keys go last, as a change of modifiers moves automatic handles."""
    played = json.loads(copy["played"])
    if not plays_with(curve, copy["played"]):
        for name in _PLAYED:
            setattr(curve, name, played[name])
        while curve.modifiers:
            curve.modifiers.remove(curve.modifiers[-1])
        for settings in played["modifiers"]:
            _add_modifier(curve, settings)
    arrays, points = unpacked(copy["keys"]), curve.keyframe_points
    points.clear()
    points.add(len(arrays["type"]))
    for name, array in arrays.items():
        points.foreach_set(name, array.ravel())


def show_as(curve: Any, copy: Copy, groups: Any) -> None:
    """Give a new curve the looks and the group of the one that was copied."""
    for name, value in json.loads(copy["shown"]).items():
        setattr(curve, name, value)
    if copy["group"]:
        curve.group = groups.get(copy["group"]) or groups.new(copy["group"])


def _played_settings(curve: Any) -> dict[str, Any]:
    modifiers = [modifier_settings(modifier) for modifier in curve.modifiers]
    return {name: getattr(curve, name) for name in _PLAYED} | {"modifiers": modifiers}


def plays_with(curve: Any, settings: str) -> bool:
    """Whether it has these settings. Those that only one version of Blender has do not count."""
    now, played = json.loads(json.dumps(_played_settings(curve))), json.loads(settings)
    if any(now[name] != played[name] for name in _PLAYED):
        return False
    return len(now["modifiers"]) == len(played["modifiers"]) and all(
        own[name] == other[name]
        for own, other in zip(now["modifiers"], played["modifiers"], strict=True)
        for name in (own.keys() & other.keys()).difference(_MODIFIER_SHOWN)
    )


def matches(curve: Any, copy: Copy) -> bool:
    """Whether a curve is as it was copied, in all that an animator can edit but the selection."""
    now, was = points_of(curve), unpacked(copy["keys"])
    is_same = all(np.array_equal(now[name], was[name]) for name in EXACT if name != "type")
    return (
        is_same
        and plays_with(curve, copy["played"])
        and bool(are_near(handles_by_hand(now), handles_by_hand(was)).all())
    )


def handles_by_hand(points: Points) -> NDArray[Any]:
    sides = "handle_left", "handle_right"
    return np.vstack(
        [points[s][np.isin(points[f"{s}_type"][:, 0], (FREE, ALIGNED))] for s in sides]
    )


def are_near(handles: NDArray[Any], others: NDArray[Any]) -> NDArray[Any]:
    """Blender rounds aligned handles afresh on every curve that is shown, when any is edited."""
    return np.isclose(handles, others, rtol=_ROUNDING, atol=10 * _ROUNDING)


def played_by(copy: Copy, curve: Any, frames: list[float]) -> list[float]:
    """What a copy plays on these frames. Only Blender can tell, so a `curve` is lent for it."""
    own = copy_of(curve)
    put_back(curve, copy)
    values = [curve.evaluate(frame) for frame in frames]
    put_back(curve, own)
    return values


def points_of(curve: Any) -> Points:
    keys, points = curve.keyframe_points, {}
    for name, (kind, width) in _FIELDS.items():
        points[name] = np.empty((len(keys), width), kind)
        keys.foreach_get(name, points[name].reshape(-1))
    return points


def packed(points: Points) -> dict[str, bytes]:
    return {name: array.tobytes() for name, array in points.items()}


def unpacked(stored: dict[str, bytes]) -> Points:
    return {
        name: np.frombuffer(stored[name], kind).reshape(-1, width).copy()
        for name, (kind, width) in _FIELDS.items()
    }


def _add_modifier(curve: Any, settings: dict[str, Any]) -> None:
    modifier = curve.modifiers.new(settings["type"])
    if points := settings.get("control_points"):
        frames, lows, highs = zip(*points, strict=True)
        for frame in frames:
            modifier.control_points.add(frame)
        # Assigning to a single point can crash Blender.
        modifier.control_points.foreach_set("min", lows)
        modifier.control_points.foreach_set("max", highs)
    names = [name for name in settings if name not in ("type", "control_points", "coefficients")]
    # Twice: the first time round, one end of a range may clamp the other.
    for name in names * 2:
        if hasattr(modifier, name):
            setattr(modifier, name, settings[name])
    if "coefficients" in settings:  # whose number follows from the settings above
        modifier.coefficients = settings["coefficients"]
