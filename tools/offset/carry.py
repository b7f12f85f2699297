"""Carries a change through a track's keys."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Values
from ...curves.evaluate import play
from ...curves.keys import BREAKDOWN, GENERATED, ONE_FRAME, SAME_FRAME, Keys
from ...curves.remap import Remapping, Stretch
from ...curves.repair import flips
from ...curves.repair.turns import Repair, Turn
from ...curves.rotation_modes import QUATERNION
from ...curves.scope import Scope
from .change import PoseChange
from .fade import Fade

_POSED_MISS = radians(0.01)  # the posed frame gets a key of its own if it would be further off
_UNMOVED = 1e-6  # radians
_FLAT_MISS = 1e-4  # likewise, as a share of how far a location or scale was changed


class Request(NamedTuple):
    change: PoseChange
    strength: float
    tolerance: float  # radians. A location may be off by as much as such a turn of its change
    posed_frame: float | None
    is_kept: bool  # smooth


class Carried(NamedTuple):
    repair: Repair  # the new keys, and the flips that were repaired first
    is_exact: bool  # whether the values were mapped linearly, so that nothing needed fitting
    error: float  # the worst of the fitted segments, as a share of the tolerance


def carry(keys: Keys, fades: list[Fade], request: Request) -> Carried:
    mended: list[Turn] = []
    error, is_exact = 0.0, True
    for fade in fades:
        is_even = fade.is_even and request.change.is_steady
        is_linear = is_even and (keys.mode is QUATERNION or not keys.mode.is_rotation)
        if keys.mode.is_rotation and not is_linear:
            # No curve could follow the whirl that a flip plays between two frames of baked data.
            segments = Scope(fade.stretch.start, fade.stretch.end).segments(keys)
            repair = flips.repair(keys, segments & (keys.durations <= ONE_FRAME))
            keys, mended = repair.keys, [*mended, *repair.flips]
        before = keys
        keys, worst = _through(keys, fade, request, is_linear)
        if not is_even:
            keys = _with_moved_helpers_as_breakdowns(keys, before)
        error = max(error, worst)
        is_exact &= is_linear and len(keys) == len(before)
    return Carried(Repair(keys, mended, []), is_exact, error)


def _with_moved_helpers_as_breakdowns(keys: Keys, before: Keys) -> Keys:
    """Such a helper has a part of the change that no pose has, so Smooth must not replace it."""
    if not keys.helper.any():
        return keys
    keys = keys.copy()
    moved = keys.helper & (keys.mode.apart(keys.values, play(before, keys.frames)) > _UNMOVED)
    keys.helper[moved], keys.key_type[:, moved] = False, BREAKDOWN
    return keys


def _through(keys: Keys, fade: Fade, request: Request, is_linear: bool) -> tuple[Keys, float]:
    def alter(frames: Frames, poses: Values) -> Values:
        return request.change.apply(frames, poses, request.strength * fade.weight(frames))

    kind, stretch = keys.mode, fade.stretch
    is_even = fade.is_even and request.change.is_steady
    if is_even:  # the end keys then hold the changed pose too
        stretch = Stretch(*keys.frames[[0, -1]].tolist())
    edges = fade.range.start, fade.range.end
    knots = tuple(edge for edge in edges if stretch.start < edge < stretch.end)
    tolerance, allowed_miss = request.tolerance, _POSED_MISS
    if not kind.is_rotation:
        whole = request.change.apply(keys.frames, keys.values, np.ones(len(keys)))
        size = float(kind.apart(whole, keys.values).max())
        # Below this, float32 values could not hold it.
        least = 8 * float(np.spacing(np.float32(np.abs(whole).max())))
        tolerance, allowed_miss = max(tolerance * size, least), max(_FLAT_MISS * size, least)

    def fitted(remapping: Remapping) -> tuple[Keys, float]:
        as_helpers = request.is_kept and is_even  # the poses alone then tell the whole change
        key_type = GENERATED if as_helpers else BREAKDOWN
        new, error = remapping.refitted(tolerance, fade.range, key_type, as_helpers)
        return remapping.spared(new), error / tolerance

    remapping = Remapping(keys, stretch, alter, knots)
    if is_linear and remapping.has_like_curves:
        return remapping.spared(remapping.keys), 0.0
    new, error = fitted(remapping)
    frame = request.posed_frame
    if frame is None or not stretch.start + SAME_FRAME < frame < stretch.end - SAME_FRAME:
        return new, error
    at = np.array([frame])
    wanted = alter(at, kind.to_points(play(keys, at)))
    if kind.separation(kind.to_points(play(new, at)), wanted)[0] > allowed_miss:
        return fitted(Remapping(keys, stretch, alter, (*knots, frame)))
    return new, error
