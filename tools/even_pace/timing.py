"""One even timing for some tracks, which all follow it: so each whole pose is still passed through.

The pace is that of the rotations together, by true angle, or that of the locations and scales if
those go further. Where the leading kind stands still, the other leads.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Mask, Scalars
from ...curves.evaluate import play
from ...curves.indexing import ends_of, running_sum, runs
from ...curves.keys import ONE_FRAME, SAME_FRAME, Clock, Keys
from ...curves.scope import Scope
from ...curves.value_kind import LOCATION
from ...skeleton.skeleton import whole_span
from ..base.track import TrackData, space_of

_SAMPLES = 40  # of the old path, in each frame
_MOST_SAMPLES = 100_000
_STILL = 1e-5  # radians, or their like: a segment that goes no further is a hold
_RIPPLE = 0.02  # of the speed, by which poses on whole frames may make it uneven
_CORNER = radians(15)  # a pose at which the path bends so far must stay exactly on it
_EASE = 0.25  # of a move, at each end
_DENSE = 0.5  # keys a frame, from which they are samples rather than poses
_MOST_HURRIED = 4  # times its old top speed: the leaders wait for a track that would go faster


class PacedKeys(NamedTuple):
    """One track's keys, and the frames of the poses in each of its moves and holds."""

    keys: Keys
    unit: float  # the change that counts as a radian, in a tolerance
    reach: float  # the same in the pace. A camera's travel shows as it does at its focus
    moves: list[Frames]
    holds: list[Frames]
    fixed: Frames  # of the keys that must stay: its cuts, and those that shape other frames

    @property
    def poses(self) -> Frames:
        return np.unique(np.concatenate([[], *self.moves, *self.holds]))


class Move(NamedTuple):
    """From a hold, a cut or an end to the next."""

    poses: Frames
    frames: Frames  # on which those are due
    old_frames: Callable[[Frames], Frames]  # on which what these are to show was played
    step: float  # in a frame
    turns: bool

    def is_led_by(self, part: PacedKeys) -> bool:
        return part.keys.mode.is_rotation == self.turns


class SharedTiming(NamedTuple):
    moves: list[Move]

    def during(self, frames: Frames) -> list[Move]:
        """The moves that overlap the time from the first of these frames to the last."""
        return [m for m in self.moves if m.poses[0] < frames[-1] and frames[0] < m.poses[-1]]

    def new_frames(self, poses: Frames, clock: Clock) -> tuple[Frames, Frames]:
        """When one track's poses are due, and the whole frames that they get."""
        due, frames = poses.copy(), poses.copy()
        for move in self.moves:
            inside = within_runs([move.poses], poses)
            due[inside] = np.interp(poses[inside], move.poses, move.frames)
            whole = _whole_frames(clock, np.r_[move.poses[0], due[inside], move.poses[-1]])
            frames[inside] = poses[inside] if whole is None else whole[1:-1]
        return due, frames

    def old_frames(self, frames: Frames) -> Frames:
        old = frames.copy()
        for move in self.moves:
            if (inside := within_runs([move.poses], frames)).any():
                old[inside] = move.old_frames(frames[inside])
        return old


def paced_keys(track: TrackData, keys: Keys, scope: Scope) -> PacedKeys:
    """`keys` are the track's, without flips."""
    unit, chosen = space_of(track).unit, scope.segments(keys)
    middles = play(keys, (keys.frames[:-1] + keys.frames[1:]) / 2)
    way = keys.mode.apart(keys.values[:, :-1], middles)
    changes = way + keys.mode.apart(middles, keys.values[:, 1:]) > _STILL * unit
    moving = chosen & changes & ~keys.stepped()
    is_fixed = ends_of(~chosen) | np.append(False, changes & keys.stepped())
    is_fixed[[0, -1]] |= track.repeats or keys.extends.any()

    def poses_in(segments: Mask) -> Iterator[Frames]:
        for first, last in zip(*runs(segments), strict=True):
            frames, is_pose = keys.frames[first : last + 1], ~keys.helper[first : last + 1]
            is_pose[[0, -1]] = True
            is_pose[1:-1] &= not _are_samples(frames[is_pose])
            yield frames[is_pose | is_fixed[first : last + 1]]

    fixed = keys.frames[is_fixed & ends_of(chosen)]
    is_dolly = track.mode is LOCATION and track.is_camera
    reach = max(track.skeleton.sight_length(track.owner), unit) if is_dolly else unit
    moves, holds = list(poses_in(moving)), list(poses_in(chosen & ~moving))
    return PacedKeys(keys, unit, reach, moves, holds, fixed)


def shared_timing(parts: Sequence[PacedKeys], amount: float, is_eased: bool) -> SharedTiming:
    poses = np.unique(np.concatenate([part.poses for part in parts]))
    poses = poses[np.diff(poses, prepend=-np.inf) >= SAME_FRAME]
    moving = np.array([within_runs(part.moves, (poses[:-1] + poses[1:]) / 2) for part in parts])
    turns = len(poses) < 2 or _turns_lead(parts, poses)
    is_led = moving[[part.keys.mode.is_rotation == turns for part in parts]].any(axis=0)
    kinds = np.add(moving.any(axis=0), is_led, dtype=int)  # a hold, followers alone, or leaders
    is_end = np.diff(kinds, prepend=-1, append=-1) != 0
    is_end[np.searchsorted(poses, np.concatenate([p.fixed for p in parts]) - SAME_FRAME)] = True
    moves = []
    for a, b in pairwise(np.flatnonzero(is_end)):
        if kinds[a] and poses[b] - poses[a] > ONE_FRAME:
            own = [part for part, mask in zip(parts, moving, strict=True) if mask[a:b].any()]
            moves.append(
                _evened(_Path(own, poses[a : b + 1], turns == is_led[a]), amount, is_eased)
            )
    return SharedTiming(moves)


def within_runs(poses: Sequence[Frames], frames: Frames) -> Mask:
    """Which frames lie strictly between the first and the last of any of these runs of poses."""
    starts, ends = (np.sort([run[end] for run in poses]) for end in (0, -1))
    return np.searchsorted(starts, frames) > np.searchsorted(ends, frames, "right")


def _turns_lead(parts: Sequence[PacedKeys], poses: Frames) -> bool:
    frames = np.union1d(poses, (poses[:-1] + poses[1:]) / 2)
    turn, travel = (
        _steps([part for part in parts if part.keys.mode.is_rotation == kind], frames).sum()
        for kind in (True, False)
    )
    return bool(turn >= travel)


def _are_samples(poses: Frames) -> bool:
    return bool(len(poses) > 2 + _DENSE * (poses[-1] - poses[0]))


class _Path:
    """How far a move has come on each of its old frames."""

    def __init__(self, parts: Sequence[PacedKeys], poses: Frames, turns: bool) -> None:
        self.parts, self.poses, self.turns = parts, poses, turns
        self._leaders = [part for part in parts if part.keys.mode.is_rotation == turns]
        count = int(min(_SAMPLES * (poses[-1] - poses[0]), _MOST_SAMPLES))
        self.frames = np.union1d(np.linspace(poses[0], poses[-1], count + 2), poses)
        self.frames = self.frames[np.diff(self.frames, prepend=-np.inf) > 1e-6]
        steps, durations = _steps(self._leaders, self.frames), np.diff(self.frames)
        pace = steps.sum() / durations.sum()
        for part in (part for part in parts if part.keys.mode.is_rotation != turns):
            own = _steps([part], self.frames)
            fastest = max(_MOST_HURRIED * (own / durations).max(), pace)
            steps = np.maximum(steps, own * pace / fastest)
        self.way = running_sum(steps)

    def way_at(self, frames: Frames) -> Scalars:
        return np.interp(frames, self.frames, self.way)

    def frames_at(self, way: Scalars) -> Frames:
        return np.interp(way, self.way, self.frames)

    def shortcuts(self, way: Scalars) -> Scalars:
        """How much shorter than the path each straight step between these points of it is."""
        straight = _steps(self._leaders, self.frames_at(way))
        return np.minimum(np.diff(way) - straight, _RIPPLE * np.diff(way))

    def must_be_met(self, reach: float) -> Mask:
        """Its poses that may not slide along it by `reach`: corners, ends, and a whole figure's."""
        across = self.frames_at(self.way_at(self.poses)[:, None] + [-reach, reach])
        is_corner = _steps(self._leaders, across.ravel())[::2] < 2 * reach * np.cos(_CORNER / 2)
        ends = [run[[0, -1]] for part in self.parts for run in part.moves] + [self.poses[[0, -1]]]
        return is_corner | np.isin(self.poses, ends) | (len(self._leaders) > 1)


def _steps(parts: Sequence[PacedKeys], frames: Frames) -> Scalars:
    """From each frame to the next: the root of the summed squares of the tracks' own steps."""
    squares = np.zeros(len(frames) - 1)
    for keys, _, reach, *_ in parts:
        points = keys.mode.to_points(play(keys, frames))
        squares += (keys.mode.separation(points[:, :-1], points[:, 1:]) / reach) ** 2
    return np.sqrt(squares)


def _evened(path: _Path, amount: float, is_eased: bool) -> Move:
    poses, clock = path.poses, path.parts[0].keys.clock
    start, length, ways = poses[0], poses[-1] - poses[0], path.way_at(poses)

    def progress(frames: Frames) -> Scalars:
        share = (frames - start) / length
        return _eased(share) if is_eased else share

    even = np.interp(ways / ways[-1], progress(path.frames), path.frames)
    due = poses + amount * (even - poses)
    due[[0, -1]] = poses[[0, -1]]
    frames = _whole_frames(clock, due)
    if frames is None or _are_samples(poses):  # as where each bone is keyed on other frames
        frames = due
    speeds = np.diff(ways) / np.diff(progress(frames))
    is_exact = np.ones(len(poses), bool)
    if np.ptp(speeds) > _RIPPLE * speeds.mean() and amount == 1:
        # A whole frame is too coarse, so a pose slides along the path by a part of one.
        is_exact = path.must_be_met(ways[-1] / length / 2)
    steps = np.union1d(np.arange(start, poses[-1]), frames)
    even_ways = np.interp(progress(steps), progress(frames[is_exact]), ways[is_exact])
    # What shows is the straight step from frame to frame, which is shorter in a tight bend.
    lost = running_sum(path.shortcuts(even_ways))
    lost -= np.interp(even_ways, ways[is_exact], np.interp(frames[is_exact], steps, lost))

    def old_frames(at: Frames) -> Frames:
        evenly = np.interp(progress(at), progress(frames[is_exact]), ways[is_exact])
        evenly += np.interp(at, steps, lost)
        as_it_was = path.way_at(np.interp(at, frames, poses))
        return path.frames_at(as_it_was + amount * (evenly - as_it_was))

    return Move(poses, frames, old_frames, float(ways[-1] / length), path.turns)


def _eased(share: Scalars) -> Scalars:
    """How far a move has come at these shares of its time, if its speed eases in and out."""

    def run_up(time: Scalars) -> Scalars:
        u = np.clip(time / _EASE, 0, 1)
        return _EASE * u**3 * (1 - u / 2) + np.maximum(time - _EASE, 0)

    return np.where(share < 0.5, run_up(share), 1 - _EASE - run_up(1 - share)) / (1 - _EASE)


def _whole_frames(clock: Clock, frames: Frames) -> Frames | None:
    """The inner ones on whole frames of the scene, each on its own. None if there is no room."""
    way = np.sign(clock.scale)
    scene, rank = way * clock.to_scene(frames), np.arange(len(frames))
    first, last = whole_span(scene[0], scene[-1])
    if last - first < rank[-1]:
        return None
    slack = np.maximum.accumulate(np.clip(np.round(scene) - rank, first, last - rank[-1]))
    return np.r_[frames[0], clock.to_action(way * (slack + rank))[1:-1], frames[-1]]
