"""Tells a root that travels from a pose that has drifted, and says how it is to go on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import radians, tau
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Frames, Matrices, Vectors
from ..curves.cut import cut
from ..curves.evaluate import play, play_quats
from ..curves.keys import Keys
from ..curves.loops import leaps_at_an_end
from ..quatcore import rows
from .carry import Carry
from .sizes import path_extent

_SAMPLES = 17  # along a path. Its direction at either end is that of one step between them
_GETS_SOMEWHERE = 0.4  # of its path's extent: a root that ends nearer to its start only sways
_SHORTEST_TRIP = 0.05  # of the rig's size
_CARRIES_THE_RIG = 0.25  # the share of the bones that hang on a root; a hand's control has few
_WHOLE_BODY = 3  # controls that travel, though they carry little: a torso and two feet
_KEEPS_UP = 0.3  # of the root's trip: a control that ends so near to its place goes along
_GENTLEST_CLIMB = 0.1  # a rise of less than this share of the trip is a capture's drift
_SMALLEST_CURVE = radians(5)  # a heading differs by this much from one stride to the next
_PATH_AGREES = 0.4  # the share of the heading's turn by which the path must turn too
_PAUSE = 0.01  # of its longest step: a shorter one has no direction to speak of
_MOST_REPEATS = 72  # as many as the smallest curve takes to come round
_SAME_TURN = radians(0.1)

Moving = Mapping[tuple[str, str], Keys]  # an object's tracks that move, by bone and channel


@dataclass(frozen=True, eq=False)
class Mover:
    """A bone or object that nothing animated carries. Its own axes are given in the rig's."""

    bone: str
    location: Keys
    rotation: Keys | None
    origin: Vectors  # (3, 1): where it is at location 0
    location_axes: Matrices  # (3, 3)
    rotation_axes: Matrices  # (3, 3): those that its rotation is about
    share: float  # of the rig's bones, or of those that move, that hang on it; itself included

    @property
    def whole_clip(self) -> Frames:
        return np.linspace(self.location.frames[0], self.location.frames[-1], _SAMPLES)

    def path(self, at: Frames) -> Vectors:
        return self.origin + self.location_axes @ play(self.location, at)


class Ground(NamedTuple):
    """The movers of one space: an object in its parent's, or a rig's bones in the armature's."""

    movers: Sequence[Mover]
    up: Vectors  # (3, 1), of length 1
    size: float  # of the rig, or of the object with its children


class Travel(NamedTuple):
    root: str  # its bone
    distance: float  # in one loop
    turn: float
    repeats: int  # until it has come full circle; 1 if it goes straight
    carries: dict[tuple[str, str], Carry]  # by bone and channel


def find_travel(ground: Ground, start: float, end: float, may_turn: bool = True) -> Travel | None:
    """How the root goes on after this stretch, with the controls that keep up with it."""
    at = np.linspace(start, end, _SAMPLES)
    root = root_among([mover for mover in ground.movers if _travels(mover, at, ground)])
    if root is None:
        return None
    path, up = root.path(at), ground.up
    turn, repeats = _coming_round(_curve(root, at, up) if may_turn else 0.0)
    spin = rows.to_matrix(rows.from_axis_angle(up, np.array([turn])))[..., 0]
    trip = path[:, -1:] - path[:, :1]
    shift = path[:, -1:] - spin @ path[:, :1] - _drift(path, up)
    distance = float(np.linalg.norm(trip))

    carries = {}
    for mover in ground.movers:
        first, last = mover.path(at[[0, -1]]).T[..., None]
        if np.linalg.norm(spin @ first + shift - last) > _KEEPS_UP * distance and mover is not root:
            continue
        inverse = np.linalg.inv(mover.location_axes)
        offset = inverse @ (spin @ mover.origin + shift - mover.origin)
        matrix = inverse @ spin @ mover.location_axes if turn else None
        carries[mover.bone, "location"] = Carry(matrix, offset, repeats=repeats)
        if turn:
            about = rows.from_axis_angle(mover.rotation_axes.T @ up, np.array([turn]))
            carries[mover.bone, "rotation"] = Carry(turn=about, repeats=repeats)
    return Travel(root.bone, distance, turn, repeats, carries)


def roaming(ground: Ground) -> dict[tuple[str, str], Carry]:
    """For a clip that covers ground but comes back: carries of any place and any heading."""
    movers = [mover for mover in ground.movers if ground.size and _roams(mover, ground)]
    carries = {}
    for mover in movers if root_among(movers) else ():
        about_up = rows.from_axis_angle(mover.rotation_axes.T @ ground.up, np.ones(1))
        carries[mover.bone, "location"] = Carry(np.eye(3), np.zeros((3, 1)))
        carries[mover.bone, "rotation"] = Carry(turn=about_up)
    return carries


def root_among(travellers: list[Mover]) -> Mover | None:
    """The one that carries most, unless all are loose controls that could as well be reaching."""
    root = max(travellers, key=lambda mover: mover.share, default=None)
    is_a_body = len(travellers) >= _WHOLE_BODY
    return root if root and (root.share >= _CARRIES_THE_RIG or is_a_body) else None


def _travels(mover: Mover, at: Frames, ground: Ground) -> bool:
    """Any part of a sway or a bounce gets somewhere too, so the whole clip has a say."""
    is_under_way = _gets_somewhere(mover.path(mover.whole_clip), ground) or _roams(mover, ground)
    return is_under_way and _gets_somewhere(mover.path(at), ground)


def _gets_somewhere(path: Vectors, ground: Ground) -> bool:
    trip = float(np.linalg.norm(path[:, -1] - path[:, 0]))
    return trip > max(_GETS_SOMEWHERE * path_extent(path), _SHORTEST_TRIP * ground.size, 1e-6)


def _roams(mover: Mover, ground: Ground) -> bool:
    path = mover.path(mover.whole_clip)
    return path_extent(path - ground.up * rows.dot(ground.up, path)) > ground.size


def _drift(path: Vectors, up: Vectors) -> Vectors:
    """The rise (3, 1) from start to end, unless the root climbs. Repeats would sink or float."""
    heights = rows.dot(up, path)
    rise = heights[-1] - heights[0]
    trip = np.linalg.norm(path[:, -1] - path[:, 0])
    climbs = abs(rise) > max(_GENTLEST_CLIMB * trip, _GETS_SOMEWHERE * np.ptp(heights))
    return up * (0.0 if climbs else rise)


def _curve(root: Mover, at: Frames, up: Vectors) -> float:
    """How far the root turns about `up`, if its path turns with it; otherwise 0."""
    if root.rotation is None or leaps_at_an_end(cut(root.rotation, at[0], at[-1])):
        return 0.0  # a rest pose has a heading that the walk never had
    quats = play_quats(root.rotation, at)
    axis = root.rotation_axes.T @ up
    since_start = rows.multiply(quats, rows.conjugate(quats[:, :1]))
    headings = np.unwrap(rows.twist_angle(since_start, axis))
    heading = float(headings[-1])
    if abs(heading) < _SMALLEST_CURVE:
        return 0.0
    if (bend := _bend_in_phase(root, at[0], at[-1], up)) is not None:
        return heading if bend / heading >= _PATH_AGREES else 0.0
    # Hips swing and sway with each step, so the heading must differ between the loop's halves too.
    # Sway can hide the path's bend at its ends or between its halves, but seldom in both.
    path, half = root.path(at), len(at) // 2
    trend = 2 * float(headings[half:].mean() - headings[: half + 1].mean())
    bend = max(_bend(path, up) / heading, 2 * _bend(path[:, ::half], up) / heading)
    return heading if min(trend / heading, bend) >= _PATH_AGREES else 0.0


def _bend_in_phase(root: Mover, start: float, end: float, up: Vectors) -> float | None:
    """How far the way of travel turns in one loop; None if the clip has too little beside that.

    The hips sway alike round both ends of a loop, so the sway cancels between the two.
    """
    first, last = root.location.frames[[0, -1]]
    period = end - start
    before = min(max(start - first - 1, 0), period)  # the first frame may be a rest pose
    after = min(max(last - end, 0), period)
    if before + after < period / (_SAMPLES - 1):
        return None
    points = root.path(np.array([start - before, start + after, end - before, end + after]))
    steps = points[:, 1::2] - points[:, ::2]
    return _bend(np.hstack([-steps[:, :1], np.zeros((3, 1)), steps[:, 1:]]), up)


def _bend(path: Vectors, up: Vectors) -> float:
    """How far a path turns about `up`, from its first step to its last."""
    steps = np.diff(path)
    steps -= up * rows.dot(up, steps)
    steps = steps[:, rows.norm(steps) > _PAUSE * rows.norm(steps).max()]
    before, after = steps[:, :-1], steps[:, 1:]
    return float(np.arctan2(rows.dot(up, rows.cross(before, after)), rows.dot(before, after)).sum())


def _coming_round(turn: float) -> tuple[float, int]:
    """A turn very near to this one, and the few repeats of it that make whole circles."""
    if not turn:
        return 0.0, 1
    repeats = np.arange(2, _MOST_REPEATS + 1)
    turns = tau * np.round(turn * repeats / tau) / repeats
    best = np.maximum(np.abs(turns - turn), _SAME_TURN).argmin()
    return float(turns[best]), int(repeats[best])
