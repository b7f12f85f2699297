"""What Check can tell from one track's keys alone."""

from collections.abc import Iterator
from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Quats
from ...curves.indexing import runs
from ...curves.key_poses import is_closed
from ...curves.keys import ONE_FRAME, Keys
from ...curves.noise import glitches, jitter, lapses
from ...curves.noise.spaces import ROTATIONS, Poses, Space
from ...curves.repair import axis_angle, flips, wraps
from ...curves.repair.turns import Turn
from ...curves.rotation_modes import AXIS_ANGLE, NEAR_LOCK, QUATERNION, Euler
from ...curves.value_kind import LOCATION, SCALE
from ...quatcore import rows

LENGTH_SLACK = 0.1  # how far a quaternion's length may be from 1
ZERO_LENGTH = 1e-4

# A first key is reported as a rest pose if it lies this near to the bone's, and a lone step of
# this size leaves it. Denoise keeps much smaller ones out of its filter.
_NEAR_REST = radians(30)
_SMALLEST_REPORTED_REST_STEP = radians(20)

_SMALL_TURN_DOT = np.cos(glitches.SMALLEST / 2)  # of two keys that the smallest glitch lies between
_REVERSED = radians(135)  # an axis that swings so far within a frame has wrapped
_SHORTEST_CAPTURE = 4.0  # seconds, of dense keys that have no noise to tell by
_SMALLEST_EULER_MOVE = radians(1)  # an angle that changes less between two keys is still


class Fault(NamedTuple):
    kind: str
    start: float  # frames of the action
    end: float
    size: float = 0.0  # an angle or a distance; for "not_unit", the length


def find(
    keys: Keys,
    fps: float,
    space: Space = ROTATIONS,
    rest: Quats = rows.IDENTITY,
    is_sampled: bool = False,
) -> Iterator[Fault]:
    """All that looks wrong in these keys. `fps` counts the frames of their action."""
    if space.is_flat:  # its curves have one spelling, and may well be keyed apart
        if len(keys) > 1 and keys.mode in (LOCATION, SCALE):  # a property may well be a switch
            yield from _glitches(keys, space, space.poses(keys), fps, rest)
        return
    if keys.mode is QUATERNION:
        yield from _lengths(keys)
    if len(keys) < 2:
        return
    # Only a turn of some size between two keys can be a flip, a glitch or a jump.
    quats = keys.quats()
    turns_far = rows.dot(quats[:, :-1], quats[:, 1:]).min() < _SMALL_TURN_DOT
    if turns_far or keys.mode is not QUATERNION:
        if not flips.has_none(keys):
            yield from _long_ways(keys)
        abrupt = list(_glitches(keys, space, quats, fps, rest))
        yield from abrupt
        yield from _leaps(keys, quats, fps, is_sampled, abrupt)
    if keys.mode is not QUATERNION:
        yield from _detours(keys)
    if isinstance(keys.mode, Euler):
        yield from _gimbal(keys, keys.mode)
    if keys.keyed.all():
        return
    partial = keys.frames[~keys.full()]
    if len(partial):
        yield Fault("uneven_keys", partial[0], partial[-1])


def _lengths(keys: Keys) -> Iterator[Fault]:
    length = rows.norm(keys.values)
    if np.abs(length - 1).max() <= LENGTH_SLACK:
        return
    length = np.where(keys.full(), length, 1.0)  # a partly keyed frame is not judged
    zero = length < ZERO_LENGTH
    for frame in keys.frames[zero]:
        yield Fault("zero_key", frame, frame)
    off = np.where(zero, 0.0, np.abs(length - 1))
    if off.max(initial=0) > LENGTH_SLACK:
        worst = off.argmax()
        yield Fault("not_unit", keys.frames[worst], keys.frames[worst], length[worst])


def _long_ways(keys: Keys) -> Iterator[Fault]:
    """Flips, wraps, swinging axes and wide turns."""
    stepped = keys.stepped()
    every_segment = np.ones(len(keys) - 1, bool)
    if keys.mode is AXIS_ANGLE:
        swings = axis_angle.repair(keys, every_segment)
        yield from _axis_swings(keys, swings.flips)
        keys = swings.keys
    flipped, wide = flips.find(keys, every_segment)
    for turn in flipped:
        kind = "flip" if keys.mode is QUATERNION else "euler_wrap"
        if stepped[keys.columns_at(turn.start)]:
            kind = "stepped_flip"
        yield Fault(kind, turn.start, turn.end, turn.angle)
    for turn in wide:
        yield Fault("wide_turn", turn.start, turn.end, turn.angle)


def _axis_swings(keys: Keys, swings: list[Turn]) -> Iterator[Fault]:
    """Swings that follow one another are one finding, since one wrong key makes two."""
    if not swings:
        return
    angles = np.zeros(len(keys) - 1)
    for turn in swings:
        angles[keys.columns_at(turn.start)] = max(turn.angle, 1e-9)  # above 0 marks a swing
    stepped = keys.stepped()
    baked = keys.durations <= ONE_FRAME
    for a, b in zip(*runs(angles > 0), strict=True):
        kind = "axis_swing"
        if stepped[a:b].all():
            kind = "stepped_flip"
        elif (baked[a:b] & (angles[a:b] > _REVERSED)).any():
            kind = "euler_wrap"
        yield Fault(kind, keys.frames[a], keys.frames[b], angles[a:b].max())


def _detours(keys: Keys) -> Iterator[Fault]:
    """Detours that follow one another are one finding, since one wrong key makes two."""
    detours = wraps.detours(keys)
    if keys.mode is AXIS_ANGLE and detours.any():  # an angle may leap along with its axis
        detours = wraps.detours(axis_angle.repair(keys, np.ones_like(detours)).keys)
    for a, b in zip(*runs(detours), strict=True):
        leap = np.abs(np.diff(keys.values[:, a : b + 1])).max()
        yield Fault("euler_detour", keys.frames[a], keys.frames[b], leap)


def _glitches(keys: Keys, space: Space, poses: Poses, fps: float, rest: Quats) -> Iterator[Fault]:
    """Glitches, a leading rest pose, and the jumps that are neither."""
    frames = keys.frames
    steps = glitches.leap_sizes(frames, space, poses)
    found = glitches.find(keys, space, poses, fps, steps=steps)
    if not found and steps[0] <= _SMALLEST_REPORTED_REST_STEP and steps.max() < space.leap:
        return
    cuts = keys.stepped() | glitches.vanishes(keys)
    dense = glitches.between_others((np.diff(frames) <= ONE_FRAME) & ~cuts)
    for start, stop, size in found:
        dense[start:stop] = False
        yield Fault("glitch", frames[start], frames[stop], size * space.unit)

    starts_near_rest = not space.is_flat and space.distance(rest, poses[:, :1])[0] < _NEAR_REST
    leaps_away = glitches.stands_alone(steps)[0] and steps[0] > _SMALLEST_REPORTED_REST_STEP
    has_rest_pose = dense[0] and starts_near_rest and leaps_away
    if has_rest_pose and not is_closed(poses):  # a cycle passes through that pose
        yield Fault("rest_pose", frames[0], frames[1], steps[0])
    for i in glitches.jumps(frames, steps, dense, space.leap):
        if i > 0 or not has_rest_pose:
            yield Fault("jump", frames[i], frames[i + 1], steps[i] * space.unit)


def _leaps(
    keys: Keys, quats: Quats, fps: float, is_sampled: bool, known: list[Fault]
) -> Iterator[Fault]:
    """Those that no `known` fault explains. In a game's short clip, a snap so fast is meant."""
    frames, steps = keys.frames, ROTATIONS.steps(quats)
    if rows.norm(steps).max() < lapses.SMALLEST_LEAP:
        return
    found = lapses.leaps(frames, steps, glitches.searched(keys, fps), fps)
    for fault in known:
        found &= (frames[:-1] < fault.start) | (frames[1:] > fault.end)
    is_long = frames[-1] - frames[0] >= _SHORTEST_CAPTURE * fps
    if found.any() and (is_sampled or is_long or jitter.is_captured(frames, steps, fps)):
        for a, b in zip(*runs(found), strict=True):
            yield Fault("leap", frames[a], frames[b], float(rows.norm(steps[:, a:b]).max()))


def _gimbal(keys: Keys, mode: Euler) -> Iterator[Fault]:
    """Sitting at gimbal lock does no harm until the outer angles move."""
    middle = keys.values[mode.middle_row]
    clearance = np.abs(middle % np.pi - np.pi / 2)  # it locks at 90 degrees, give or take 180
    outer = keys.values[[mode.first_row, mode.last_row]]
    moving = (np.abs(np.diff(outer)) > _SMALLEST_EULER_MOVE).all(axis=0)
    near = np.flatnonzero(moving & (np.minimum(clearance[:-1], clearance[1:]) < NEAR_LOCK))
    if len(near):
        columns = np.append(near, near + 1)
        worst = columns[clearance[columns].argmin()]
        yield Fault("gimbal", keys.frames[worst], keys.frames[worst], clearance[worst])
