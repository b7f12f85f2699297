"""What the angle that a tool reports leaves out: it is measured on the keys alone, end to end."""

from functools import reduce
from math import degrees
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Values
from ....curves.keys import LEFT, RIGHT, Keys
from ....language import say
from ....language.messages import Message
from ....language.wording import first_few, quoted
from ....quatcore import rows
from ....skeleton.owner import Place
from ....tools.base.report import Change
from . import cycles
from .read import CurveTrack

_MODIFIERS = say("what modifiers make of the keys")
_OFFSETS = say("the offsets that Cycles adds up")
_UNEVEN = say("the repeats of curves that loop differently")
_EXTRAPOLATION = say("the linear extrapolation past the end keys")

_UNSEEN = 0.005  # degrees; messages give two decimals
_BEYOND = np.array([1, 7, 50, 350, 2500, 10_000, 20_000.0])  # frames past an end
_SAME_SLOPE = 1e-4  # relative; float32 handles hold a slope no better


class _Omitted(NamedTuple):
    causes: list[str]  # what its modifiers add
    stray: float  # the largest change past its ends, where the slope there changed; as reported
    repeated: bool  # whether Cycles carries the edit of a range beyond that range


class Omissions:
    """Gathers them over one edit, so that each is said once."""

    def __init__(self) -> None:
        self._tracks: dict[Place, _Omitted] = {}

    def before(self, channels: CurveTrack) -> Values | None:
        """What `note` needs of the curves as they are before the edit."""
        if not channels.keys.extends.any():
            return None
        return _beyond(channels.keys, channels.live, channels.keys.rest)

    def note(self, channels: CurveTrack, keys: Keys, before: Values | None, ranged: bool) -> None:
        """Look at a track that has been given `keys`."""
        if before is not None or any(channels.modifiers):
            self._tracks[channels.place] = _Omitted(
                _of_modifiers(channels, keys),
                0.0 if before is None else _stray_beyond(channels, keys, before),
                ranged and _has_repeats(channels),
            )

    def sentences(self, changes: list[Change]) -> list[str]:
        left_out: dict[str, list[str]] = {}
        repeated = []
        for change in changes:
            track = self._tracks.get(Place.at(change))
            if track is None:
                continue
            name, angle = change.name, change.degrees or change.distance or 0.0
            causes = list(track.causes)
            if track.stray > angle + _UNSEEN:
                causes.append(_EXTRAPOLATION)
            for cause in causes:
                left_out.setdefault(cause, []).append(name)
            if track.repeated and angle > _UNSEEN:
                repeated.append(name)
        causes = [
            say("{cause} ({names})", cause=cause, names=first_few(quoted(names)))
            for cause, names in left_out.items()
        ]
        said: list[str] = []
        if causes:
            listed = reduce(lambda a, b: say("{first}, and {second}", first=a, second=b), causes)
            said.append(
                Message("unmeasured", "The measured change leaves out {causes}", causes=listed)
            )
        if repeated:
            said.append(
                Message(
                    "repeated_change",
                    "Cycles repeats the change outside the range ({names})",
                    names=first_few(quoted(repeated)),
                )
            )
        return said


def _of_modifiers(channels: CurveTrack, keys: Keys) -> list[str]:
    acting = [m for each in channels.modifiers for m in each if m.influence or not m.use_influence]
    causes = [_MODIFIERS] if any(modifier.type != "CYCLES" for modifier in acting) else []
    if not channels.cycles:
        return causes
    old = channels.keys
    if channels.accumulates and not (_closes(old) and _closes(keys)):
        causes.append(_OFFSETS)
    periods = {tuple(old.frames[old.keyed[row]][[0, -1]]) for row in channels.moving_rows}
    if len(periods) > 1 or len(cycles.moving_settings(channels)) > 1:
        causes.append(_UNEVEN)
    return causes


def _closes(keys: Keys) -> bool:
    return bool(np.abs(keys.values[:, -1] - keys.values[:, 0]).max() < 1e-6)


def _has_repeats(channels: CurveTrack) -> bool:
    modifier = channels.cycles
    if not modifier or modifier.mode_before == modifier.mode_after == "NONE":
        return False
    return any(cycles.moving_settings(channels))


def _beyond(old: Keys, curves: list[Any], rest: Values) -> Values:
    """The values (c, LEFT and RIGHT, distance) that Blender plays past the ends."""
    frames = np.append(old.frames[0] - _BEYOND, old.frames[-1] + _BEYOND).tolist()
    values = [
        [curve.evaluate(frame) if curve else value for frame in frames]
        for curve, value in zip(curves, rest, strict=True)
    ]
    return np.reshape(values, (len(curves), 2, -1))


def _stray_beyond(channels: CurveTrack, keys: Keys, before: Values) -> float:
    """The largest change past those ends at which the slope has changed: degrees or a distance."""
    same_mode, worst = keys.mode == channels.mode, 0.0
    curves = channels.live if same_mode and all(channels.live) else _curves_now(channels, keys)
    after = _beyond(channels.keys, curves, keys.rest)
    for side in (LEFT, RIGHT):
        was, now = before[:, side], after[:, side]
        if not _repeats_for_ever(channels, side) and not (same_mode and _parallel(was, now)):
            if channels.is_rotation:
                quats = channels.mode.to_quats(was), keys.mode.to_quats(now)
                worst = max(worst, degrees(rows.angle_between(*quats).max()))
            else:
                worst = max(worst, float(keys.mode.apart(was, now).max()))
    return worst


def _curves_now(channels: CurveTrack, keys: Keys) -> list[Any]:
    """The curves that play once the edit has made or moved some."""
    curves = channels.track.clip.container().fcurves
    path = channels.track.owner.path(keys.mode.property_name)
    found = (curves.find(path, index=row) for row in range(len(keys.values)))
    return [curve if curve and not curve.mute else None for curve in found]


def _parallel(was: Values, now: Values) -> bool:
    old, new = (values[:, -1] - values[:, -2] for values in (was, now))
    return bool(np.abs(new - old).max() <= _SAME_SLOPE * np.abs(old).max())


def _repeats_for_ever(channels: CurveTrack, side: int) -> bool:
    """Whether Cycles leaves no room for extrapolation on one side."""
    end = "before" if side == LEFT else "after"
    return all(
        each is not None
        and each[f"mode_{end}"] != "NONE"
        and not (each[f"cycles_{end}"] or each["use_restricted_range"] or cycles.is_partial(each))
        for each in cycles.moving_settings(channels) or [None]
    )
