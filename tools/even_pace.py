"""Even Pace: keeps a move's path, and changes only when each part of it is reached."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import radians
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Frames, Mask, Scalars, Values
from ..curves.evaluate import play
from ..curves.fit.fitter import Fitter, whole_frames
from ..curves.indexing import runs
from ..curves.insert import complete
from ..curves.keys import BREAKDOWN, FRAME, GENERATED, ONE_FRAME, SAME_FRAME, Clock, Keys
from ..curves.largest_change import largest_change
from ..curves.repair import flips
from ..curves.scope import Scope
from ..curves.write_pieces import set_pieces
from ..language.messages import Message
from ..quatcore import rows
from ..skeleton.owner import ROTATION, Place
from .base.edit import Edit
from .base.options import option, tolerance_option
from .base.report import Report, extent
from .base.shared_options import ChannelOptions, RangeOptions
from .base.solution import Handles, Moved, Solution
from .base.tool import TrackTool
from .base.track import TrackData, TrackName, space_of

_SAMPLES = 40  # of the old path, in each frame
_MOST_SAMPLES = 100_000
_STILL = 1e-5  # radians, or their like: a segment that goes no further is a hold
_RIPPLE = 0.02  # of the speed, by which poses on whole frames may make it uneven
_CORNER = radians(15)  # a pose at which the path bends so far must stay exactly on it
_STEP_SHARE = 0.003  # of a frame's step: the curves are fitted so closely, for an even speed
_EASE = 0.25  # of a move, at each end
_DENSE = 0.5  # keys a frame, from which they are samples rather than poses


@dataclass(frozen=True, kw_only=True)
class EvenPaceOptions(ChannelOptions, RangeOptions):
    amount: float = option(
        1.0, "Amount", "How far to go from the old timing to an even one", low=0, high=1,
        unit="factor",
    )  # fmt: skip
    ends: str = option(
        "STEADY",
        "Ends",
        "How each move starts and stops",
        choices={
            "STEADY": ("Steady", "At full speed"),
            "EASE": ("Ease", "With one ease in and one out"),
        },
    )
    tolerance: float = tolerance_option(0.1, "How far it may leave its path", section="More")


class Paced(NamedTuple):
    poses_moved: int
    retiming: tuple[Frames, Frames]  # the poses' frames, old and new


class EvenPace(TrackTool[EvenPaceOptions, Paced]):
    """Holds and cuts stay. With the whole pose, the rotation says where the poses go."""

    name = "even_pace"
    label = "Even Pace"
    description = "Keep the path, and even out the speed along it"
    options = EvenPaceOptions
    slider = "amount"

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: EvenPaceOptions
    ) -> list[Paced]:
        by_owner: dict[Place, Paced] = {}
        for track in edit.editable(sorted(tracks, key=lambda t: t.place.channel != ROTATION)):
            owner = replace(track.place, channel=ROTATION)
            with edit.skipping(track):
                for facts in self.apply(edit, track, _solve(track, options, by_owner.get(owner))):
                    by_owner.setdefault(owner, facts)
        return list(by_owner.values())

    def describe(
        self, report: Report, facts: list[Paced], options: EvenPaceOptions
    ) -> Iterator[str]:
        if not report.changes:
            yield Message("nothing_paced", "There is no move to even out")
            return
        yield Message(
            "paced",
            (
                "Evened the pace of {extent}, moving {count} pose",
                "Evened the pace of {extent}, moving {count} poses",
            ),
            short="Evened the pace of {extent}",
            extent=extent(report.changes),
            count=sum(each.poses_moved for each in facts),
        )
        yield report.repaired


class _Path:
    """A move's values by the way that it has come, from one of its poses to the last."""

    def __init__(self, keys: Keys, poses: Frames) -> None:
        count = int(min(_SAMPLES * (poses[-1] - poses[0]), _MOST_SAMPLES))
        self.frames = np.union1d(np.linspace(poses[0], poses[-1], count + 2), poses)
        self.values = play(keys, self.frames)
        points = keys.mode.to_points(self.values)
        self.way = np.append(0, np.cumsum(keys.mode.separation(points[:, :-1], points[:, 1:])))
        self._mode = keys.mode

    def way_at(self, frames: Frames) -> Scalars:
        return np.interp(frames, self.frames, self.way)

    def values_at(self, way: Scalars) -> Values:
        return np.array([np.interp(way, self.way, row) for row in self.values])

    def shortcuts(self, way: Scalars) -> Scalars:
        """How much shorter than the path each straight step between these points of it is."""
        points = self._mode.to_points(self.values_at(way))
        straight = self._mode.separation(points[:, :-1], points[:, 1:])
        return np.minimum(np.diff(way) - straight, _RIPPLE * np.diff(way))

    def is_corner(self, way: Scalars, reach: float) -> Mask:
        before, at, after = (
            self._mode.to_points(self.values_at(way + d)) for d in (-reach, 0, reach)
        )
        return rows.dot(rows.normalize(at - before), rows.normalize(after - at)) < np.cos(_CORNER)


def _solve(
    track: TrackData, options: EvenPaceOptions, leader: Paced | None
) -> Solution[Paced] | None:
    if track.is_idle() or len(track.keys) < 2 or not options.amount:
        return None
    scope = options.scope(track)
    keys = complete(track.keys, scope.segments(track.keys))
    repair = flips.repair(keys, scope.segments(keys)) if track.is_rotation else None
    keys = old = repair.keys if repair else keys
    before: list[float] = []
    after: list[float] = []
    for poses in _moves(track, old, scope):
        path = _Path(old, poses)
        if len(poses) > 2 + _DENSE * (poses[-1] - poses[0]):
            poses = poses[[0, -1]]
        frames, way_at = _timing(path, poses, old.clock, options, leader)
        step = float(path.way[-1] / (poses[-1] - poses[0]))
        tolerance = min(options.tolerance * space_of(track).unit, _STEP_SHARE * step)
        keys = _rekeyed(track, keys, poses, frames, partial(_motion, path, way_at), tolerance)
        before, after = [*before, *poses], [*after, *frames]
    if not before:
        return None
    retiming = np.array(before), np.array(after)
    return Solution(
        keys,
        repair and repair._replace(keys=keys),
        Moved(*largest_change(old, keys, [])),
        ranged=options.is_ranged,
        handles=Handles.SHAPED,
        facts=Paced(int((np.abs(retiming[1] - retiming[0]) > SAME_FRAME).sum()), retiming),
        linear_within=options.tolerance / 2,
    )


def _motion(path: _Path, way_at: Callable[[Frames], Scalars], frames: Frames) -> Values:
    return path.values_at(way_at(frames))


def _moves(track: TrackData, keys: Keys, scope: Scope) -> Iterator[Frames]:
    """The frames of the poses of each move, from a hold, a cut or an end to the next."""
    middles = play(keys, (keys.frames[:-1] + keys.frames[1:]) / 2)
    ends = keys.values[:, :-1], keys.values[:, 1:]
    way = keys.mode.apart(ends[0], middles) + keys.mode.apart(middles, ends[1])
    moving = scope.segments(keys) & ~keys.stepped() & (way > _STILL * space_of(track).unit)
    for first, last in zip(*runs(moving), strict=True):
        is_pose = ~keys.helper[first : last + 1]
        is_pose[[0, -1]] = True
        if keys.frames[last] - keys.frames[first] > ONE_FRAME:
            yield keys.frames[first : last + 1][is_pose]


def _timing(
    path: _Path, poses: Frames, clock: Clock, options: EvenPaceOptions, leader: Paced | None
) -> tuple[Frames, Callable[[Frames], Scalars]]:
    """The new frames of a move's poses, and how far it is to have come on any frame."""
    start, length, ways = poses[0], poses[-1] - poses[0], path.way_at(poses)

    def progress(frames: Frames) -> Scalars:
        share = (frames - start) / length
        return _eased(share) if options.ends == "EASE" else share

    even = np.interp(ways / ways[-1], progress(path.frames), path.frames)
    wanted = (
        np.interp(poses, *leader.retiming) if leader else poses + options.amount * (even - poses)
    )
    frames = _whole_frames(clock, np.concatenate([poses[:1], wanted[1:-1], poses[-1:]]))
    speeds = np.diff(ways) / np.diff(progress(frames))
    is_exact = np.ones(len(poses), bool)
    if np.ptp(speeds) > _RIPPLE * speeds.mean() and options.amount == 1 and not leader:
        # A whole frame is too coarse, so a pose slides along the path by a part of one.
        is_exact[1:-1] = path.is_corner(ways[1:-1], ways[-1] / length / 2)

    steps = np.union1d(np.arange(start, poses[-1]), frames)
    even_ways = np.interp(progress(steps), progress(frames[is_exact]), ways[is_exact])
    # What shows is the straight step from frame to frame, which is shorter in a tight bend.
    lost = np.append(0, np.cumsum(path.shortcuts(even_ways)))
    lost -= np.interp(even_ways, ways[is_exact], np.interp(frames[is_exact], steps, lost))

    def way_at(at: Frames) -> Scalars:
        evenly = np.interp(progress(at), progress(frames[is_exact]), ways[is_exact])
        evenly += np.interp(at, steps, lost)
        as_it_was = path.way_at(np.interp(at, frames, poses))
        return as_it_was + options.amount * (evenly - as_it_was)

    return frames, way_at


def _eased(share: Scalars) -> Scalars:
    """How far a move has come at these shares of its time, if its speed eases in and out."""

    def run_up(time: Scalars) -> Scalars:
        u = np.clip(time / _EASE, 0, 1)
        return _EASE * u**3 * (1 - u / 2) + np.maximum(time - _EASE, 0)

    return np.where(share < 0.5, run_up(share), 1 - _EASE - run_up(1 - share)) / (1 - _EASE)


def _whole_frames(clock: Clock, frames: Frames) -> Frames:
    """The inner ones on whole frames of the scene, each on its own, if there is room for that."""
    scene, rank = clock.to_scene(frames), np.arange(len(frames))
    if clock.scale < 0 or scene[-1] - scene[0] < len(frames):
        return frames
    slack = np.clip(np.round(scene) - rank, np.floor(scene[0]), np.ceil(scene[-1]) - rank[-1])
    inner = clock.to_action(np.maximum.accumulate(slack) + rank)[1:-1]
    return np.concatenate([frames[:1], inner, frames[-1:]])


def _rekeyed(
    track: TrackData,
    keys: Keys,
    poses: Frames,
    frames: Frames,
    motion: Callable[[Frames], Values],
    tolerance: float,
) -> Keys:
    """The keys with a move's `poses` on their new `frames`, and helpers that play its `motion`."""
    inside = (keys.frames > poses[0]) & (keys.frames < poses[-1])
    keys = keys.without(inside & ~np.isin(keys.frames, poses))
    columns = keys.columns_at(poses[1:-1])
    keys.handles[:, FRAME][..., columns] += frames[1:-1] - poses[1:-1]
    keys.frames[columns] = frames[1:-1]
    keys.set_values(columns, motion(frames[1:-1]))
    start, end = frames[:-1], frames[1:]
    marks = whole_frames(keys.clock, start, end, np.inf)
    pieces = Fitter(keys.mode, motion, marks, tolerance, "BEST").fit(start, end)
    # Keep Smooth would make helpers anew from the poses, which do not tell the pace.
    return set_pieces(
        keys, pieces, BREAKDOWN if track.is_kept else GENERATED, helpers=not track.is_kept
    )
