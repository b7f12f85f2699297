"""Carries keys and their handles through a change of the poses that they play."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..quatcore import rows
from .arrays import Frames, Indices, Mask, Scalars, Values
from .easing import ELASTIC
from .evaluate import fill, play
from .fit.fitter import Fitter, whole_frames
from .fit.unwrap_motion import Guide, guide_for
from .insert import key_cells, with_columns
from .keys import ALIGNED, CONSTANT, FRAME, FREE, LEFT, LINEAR, RIGHT, VALUE, Keys
from .repair.respell import respell
from .rotation_modes import AXIS_ANGLE, QUATERNION
from .scope import Scope
from .write_pieces import set_pieces

# (frames, poses) -> poses. A rotation's are quaternions in every mode; others are their values.
Alteration = Callable[[Frames, Values], Values]

_NUDGE = 1e-4  # of a handle's length, for the central difference that gives its new slope
_WILDEST_GAIN = 50  # a handle that grows by more, and past a radian, sits on a singularity
_SAME_VALUE = 1e-9  # what the rounding of a change that does nothing comes to
_SAME_SLOPE = 1e-5  # in a frame: float32 handles are aligned no better
_SAMPLES = np.arange(1, 12) / 12  # within each segment, besides whole and half frames
_MOST_MARKS = 4096  # in each segment
_MARGIN = 0.9  # of a tolerance: the worst error may lie between two samples


@dataclass(frozen=True)
class Stretch:
    """Frames from `start` to `end`. At a held end the change has died away, and the key stays."""

    start: float
    end: float
    holds_start: bool = False
    holds_end: bool = False


class Remapping:
    """One stretch of a track, altered. `keys` is the result, on the frames that were keyed.

    Each handle takes the slope of the altered motion. That is exact between the keys too if the
    alteration is linear in the values, as a steady offset of quaternions is. `refitted` mends
    whatever else strays.
    """

    def __init__(
        self, keys: Keys, stretch: Stretch, alter: Alteration, knots: tuple[float, ...] = ()
    ) -> None:
        """The stretch's ends get keys, and so do the frames `knots`."""
        self._alter, self._mode = alter, keys.mode
        self._given = keys
        keys = with_columns(keys, np.array([stretch.start, stretch.end, *knots]))
        self._old = _keyed_together(keys, stretch)
        first, last = self._old.columns_at(np.array([stretch.start, stretch.end]))
        self._columns = np.arange(first, last + 1)
        self._frames = self._old.frames[self._columns]
        self._guide = self._guide_through() if self._counts_turns else None
        self.keys = self._old.copy()
        if stretch.holds_end:
            self._respell_rest(last)
        self._move(self._columns[int(stretch.holds_start) : len(self._columns) - stretch.holds_end])
        fill(self.keys)

    @property
    def has_like_curves(self) -> bool:
        """Whether they all weigh their keys and handles alike, so a linear alteration is exact."""
        interpolation, reach = self._old.interpolation, self._old.handles[:, FRAME]
        is_alike = (interpolation == interpolation[0]).all() and (reach == reach[:, :1]).all()
        return bool(is_alike and (interpolation != ELASTIC).all())

    def errors(self) -> tuple[Frames, Frames, Scalars]:
        """Start and end of each segment that is not stepped, and how far it is from the motion."""
        flowing = ~self._old.stepped()[self._columns[:-1]]
        start, end = self._frames[:-1][flowing], self._frames[1:][flowing]
        if not len(start):
            return start, end, np.empty(0)
        marks = self._marks(start, end)
        within = (start[:, None] + (end - start)[:, None] * _SAMPLES).ravel()
        at = np.sort(np.concatenate([within, marks, marks + 0.5 / abs(self.keys.clock.scale)]))
        segment = np.searchsorted(start, at, side="right") - 1
        at, segment = at[at < end[segment]], segment[at < end[segment]]
        points = (self._mode.to_points(each) for each in (play(self.keys, at), self._motion(at)))
        error = self._mode.separation(*points)
        return start, end, np.maximum.reduceat(error, np.searchsorted(segment, range(len(start))))

    def refitted(
        self, tolerance: float, within: Stretch, key_type: int, helpers: bool
    ) -> tuple[Keys, float]:
        """Keys that hold the tolerance `within` these frames, and the worst error that is left."""
        start, end, error = self.errors()
        middle = (start + end) / 2
        strays = (error > _MARGIN * tolerance) & (middle > within.start) & (middle < within.end)
        if not strays.any():
            return self.keys, 0.0
        start, end = start[strays], end[strays]
        fitter = Fitter(self._mode, self._motion, self._marks(start, end), tolerance, "BEST")
        pieces = fitter.fit(start, end)
        return set_pieces(self.keys, pieces, key_type, helpers=helpers), float(pieces.error.max())

    def spared(self, keys: Keys) -> Keys:
        """`keys`, with each curve that still plays as it did back as it was.

        A rotation's curves stay keyed together once it has new frames.
        """
        given = self._given
        if self._mode.is_rotation and len(keys) != len(given):
            return keys
        if len(keys) == len(given) and (keys.values != given.values).any(axis=1).all():
            return keys
        at = np.append(keys.frames, keys.frames[:-1, None] + keys.durations[:, None] / 3)
        same = np.abs(play(keys, at) - play(given, at)).max(axis=1) < _SAME_VALUE
        before = with_columns(given, keys.frames)
        if not same.any() or len(before) != len(keys):
            return keys
        keys = keys.copy()
        for name in ("values", "handles", "flags", "origin"):
            getattr(keys, name)[..., same, :] = getattr(before, name)[..., same, :]
        return keys.without(~keys.keyed.any(axis=0))

    @property
    def _counts_turns(self) -> bool:
        return self._mode.is_rotation and self._mode is not QUATERNION

    def _marks(self, start: Frames, end: Frames) -> Frames:
        return whole_frames(self.keys.clock, start, end, _MOST_MARKS)

    def _guide_through(self) -> Guide:
        """Steps are taken as straight lines, so that blocking keeps its whole turns."""
        flowing = self._old.copy()
        flowing.interpolation[flowing.interpolation == CONSTANT] = LINEAR
        values = self._old.values[:, self._columns]

        def rotation(at: Frames) -> Values:
            return self._alter(at, self._mode.to_quats(play(flowing, at)))

        # The alteration may add up to a half turn of its own to a segment.
        travel = np.abs(np.diff(values)).sum(axis=0) + np.pi
        return guide_for(self._mode, rotation, self._frames, travel, values[:, :1])

    def _altered(self, at: Frames, values: Values, near: Values | None = None) -> Values:
        if self._guide is None:
            return self._alter(at, values)
        quats = self._alter(at, self._mode.to_quats(values))
        new = self._mode.from_quats(quats, self._guide.at(at) if near is None else near)
        if self._mode is AXIS_ANGLE:  # an axis keeps its length, and so joins the keys that stay
            length = rows.norm(values[1:])
            new[1:] = rows.normalize(new[1:]) * np.where(length > 0, length, 1.0)
        return new

    def _motion(self, at: Frames) -> Values:
        """On a key it has that key's values, which at a singularity are one choice among many."""
        values = self._altered(at, play(self._old, at))
        column = np.minimum(np.searchsorted(self.keys.frames, at), len(self.keys) - 1)
        return np.where(self.keys.frames[column] == at, self.keys.values[:, column], values)

    def _respell_rest(self, last: int) -> None:
        """Angles may come out of the change whole turns away. The keys that follow go with them."""
        if self._guide is None:
            return
        keys = self.keys
        scale, offset = self._mode.respelling(keys.values[:, [last]], self._guide.values[:, -1:])
        follows = np.arange(len(keys)) >= last
        respell(keys, np.where(follows, scale, 1.0), np.where(follows, offset, 0.0))

    def _move(self, columns: Indices) -> None:
        if not len(columns):
            return
        old, keys = self._old, self.keys
        frames, values = old.frames[columns], old.values[:, columns]
        new = self._altered(frames, values)
        new = np.where(np.abs(new - values) < _SAME_VALUE, values, new)
        keys.set_values(columns, new)
        if keys.is_handleless():
            return
        slopes = np.empty((2, *new.shape))
        for side in (LEFT, RIGHT):
            run = old.handles[side, FRAME][:, columns] - frames
            rise = old.handles[side, VALUE][:, columns] - values
            # Each curve's handle keeps its own run. The alteration sees them all at their mean.
            common = run.mean(axis=0)
            share = np.divide(run, common, out=np.ones_like(run), where=run * common != 0)
            new_rise = self._rise(frames, values, new, common, rise / share) * share
            new_rise = np.where(np.abs(new_rise - rise) < _SAME_VALUE, rise, new_rise)
            keys.handles[side, VALUE][:, columns] = new + new_rise
            slopes[side] = np.divide(new_rise, run, out=np.zeros_like(run), where=run != 0)
        self._free_corners(columns, np.abs(slopes[LEFT] - slopes[RIGHT]) > _SAME_SLOPE)

    def _rise(
        self, frames: Frames, values: Values, new: Values, run: Frames, rise: Values
    ) -> Values:
        """How far the altered handles reach from the `new` values."""
        before, after = (
            self._altered(frames + step * run, values + step * rise, near=new)
            for step in (-_NUDGE, _NUDGE)
        )
        new_rise = (after - before) / (2 * _NUDGE)
        if not self._counts_turns:
            return new_rise
        is_wild = rows.norm(new_rise) > np.maximum(_WILDEST_GAIN * rows.norm(rise), 1)
        return np.where(is_wild, 0.0, new_rise)

    def _free_corners(self, columns: Indices, corners: Mask) -> None:
        """One curve's corner passes to the others, whose aligned handles could not play it."""
        types = self.keys.handle_type[..., columns]
        self.keys.handle_type[..., columns] = np.where(corners & (types == ALIGNED), FREE, types)


def _keyed_together(keys: Keys, stretch: Stretch) -> Keys:
    """The same motion, with every curve keyed on every column of the stretch.

    Cutting an eased curve adds columns, on which the other curves then need keys too.
    """
    while True:
        inside = Scope(stretch.start, stretch.end).columns(keys)
        if keys.keyed[:, inside].all():
            return keys
        wanted = np.broadcast_to(inside, keys.keyed.shape)
        keys = key_cells(keys, wanted, kept=np.ones(len(keys) - 1, bool))
        fill(keys)
