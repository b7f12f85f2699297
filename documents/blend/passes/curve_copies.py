"""Copies an F-curve whole into plain data, and back again bit for bit."""

import json
from hashlib import sha1
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....curves.keys import ALIGNED, FREE
from ..journal import frozen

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
_ROUNDING = 1e-5  # a hundred steps of float32, and far less than a drag of one pixel
_PLAYED = ("extrapolation", "auto_smoothing", "mute")
_SHOWN = ("color_mode", "color", "select", "hide")
_MODIFIER_SHOWN = ("active", "show_expanded", "name")


def copy_of(curve: Any) -> Copy:
    return {
        "keys": {name: array.tobytes() for name, array in _arrays(curve).items()},
        "played": json.dumps(_played_settings(curve)),
        "shown": json.dumps({name: frozen(getattr(curve, name)) for name in _SHOWN}),
        "group": curve.group.name if curve.group else "",
    }


def check(copy: Copy) -> None:
    """Raises if it does not add up, which is better found before any curve is cleared."""
    counts = {len(array) / _FIELDS[name][1] for name, array in _stored_arrays(copy).items()}
    if len(counts) != 1 or "modifiers" not in json.loads(copy["played"]):
        raise ValueError("The copy of a curve is not whole")


def put_back(curve: Any, copy: Copy) -> None:
    """All that plays. The keys go last, as a change of modifiers moves automatic handles."""
    played = json.loads(copy["played"])
    if not _plays_with(curve, played):
        for name in _PLAYED:
            setattr(curve, name, played[name])
        while curve.modifiers:
            curve.modifiers.remove(curve.modifiers[-1])
        for settings in played["modifiers"]:
            _add_modifier(curve, settings)
    arrays, points = _stored_arrays(copy), curve.keyframe_points
    points.clear()
    points.add(len(arrays["type"]))
    for name, array in arrays.items():
        points.foreach_set(name, array)


def show_as(curve: Any, copy: Copy, groups: Any) -> None:
    """Give a new curve the looks and the group of the one that was copied."""
    for name, value in json.loads(copy["shown"]).items():
        setattr(curve, name, value)
    if copy["group"]:
        curve.group = groups.get(copy["group"]) or groups.new(copy["group"])


def _played_settings(curve: Any) -> dict[str, Any]:
    modifiers = [_modifier_settings(modifier) for modifier in curve.modifiers]
    return {name: getattr(curve, name) for name in _PLAYED} | {"modifiers": modifiers}


def _plays_with(curve: Any, played: dict[str, Any]) -> bool:
    """Whether it has these settings. Those that only one version of Blender has do not count."""
    now = json.loads(json.dumps(_played_settings(curve)))
    if any(now[name] != played[name] for name in _PLAYED):
        return False
    return len(now["modifiers"]) == len(played["modifiers"]) and all(
        own[name] == other[name]
        for own, other in zip(now["modifiers"], played["modifiers"], strict=True)
        for name in (own.keys() & other.keys()).difference(_MODIFIER_SHOWN)
    )


def fingerprint(curve: Any) -> dict[str, Any]:
    """Of what an animator can edit: not the selection, nor where Blender puts a handle."""
    arrays = _arrays(curve)
    set_by_hand = [
        arrays.pop(side).reshape(-1, 2)[np.isin(arrays[f"{side}_type"], (FREE, ALIGNED))]
        for side in ("handle_left", "handle_right")
    ]
    exact = (array for name, array in arrays.items() if not name.startswith("select"))
    return {
        "keys": sha1(b"".join(array.tobytes() for array in exact)).hexdigest(),
        "handles": np.vstack(set_by_hand).tobytes(),
        "played": json.dumps(_played_settings(curve)),
    }


def matches(curve: Any, earlier: dict[str, Any]) -> bool:
    """Whether it still has this fingerprint.

    Blender rounds aligned handles afresh on every curve that an editor shows, when any is edited.
    """
    now = fingerprint(curve)
    if now["keys"] != earlier["keys"] or not _plays_with(curve, json.loads(earlier["played"])):
        return False
    handles, old_handles = (np.frombuffer(each["handles"], "<f4") for each in (now, earlier))
    return np.allclose(handles, old_handles, rtol=_ROUNDING, atol=10 * _ROUNDING)


def _arrays(curve: Any) -> dict[str, NDArray[Any]]:
    points, arrays = curve.keyframe_points, {}
    for name, (kind, width) in _FIELDS.items():
        arrays[name] = np.empty(width * len(points), kind)
        points.foreach_get(name, arrays[name])
    return arrays


def _stored_arrays(copy: Copy) -> dict[str, NDArray[Any]]:
    stored = copy["keys"]
    return {name: np.frombuffer(stored[name], kind).copy() for name, (kind, _) in _FIELDS.items()}


def _modifier_settings(modifier: Any) -> dict[str, Any]:
    names = [each.identifier for each in modifier.bl_rna.properties if not each.is_readonly]
    settings = {name: frozen(getattr(modifier, name)) for name in ("type", *names)}
    if modifier.type == "ENVELOPE":
        settings["control_points"] = [(p.frame, p.min, p.max) for p in modifier.control_points]
    return settings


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
