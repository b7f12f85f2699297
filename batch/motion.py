"""How bones and objects move in one clip, and how far apart two such motions are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..curves.arrays import Frames, Matrices, Numbers, Quats, Vectors
from ..curves.keys import SAME_FRAME
from ..quatcore import rows
from ..skeleton import kinematics
from ..skeleton.owner import Place
from ..skeleton.skeleton import whole_span

MOST_UNKEYED_FRAMES = 50_000  # over half an hour at 24 frames a second, each of them sampled
# A chord strays most from its arc halfway, and two paces along one arc near the quarters.
# Thirds come within about a tenth of both.
_SAMPLES_A_FRAME = 3


class Part(NamedTuple):
    """A bone or an object."""

    place: Place
    parent: int | None  # among the parts that are measured with it
    tip: Vectors  # (3,) in its own space


@dataclass(frozen=True)
class Motion:
    places: Sequence[Place]
    frames: Frames
    turns: Quats  # (4, parts, n), each in its parent's space
    tips: Vectors  # (3, parts, n) in the world

    @classmethod
    def of(cls, parts: Sequence[Part], frames: Frames, worlds: Sequence[Matrices]) -> Self:
        """From each part's transform (3, 4, n) in the world."""
        turns = np.empty((4, len(parts), len(frames)), np.float32)
        tips = np.empty((3, len(parts), len(frames)), np.float32)
        with np.errstate(all="ignore"):  # a key may be infinite, or no number
            for i, (part, world) in enumerate(zip(parts, worlds, strict=True)):
                tips[:, i] = kinematics.transform_point(world, part.tip)
                axes = world[:, :3]
                if part.parent is not None:
                    axes = _in_axes_of(worlds[part.parent], axes)
                turns[:, i] = rotation_of(axes)
        return cls([part.place for part in parts], frames, turns, tips)

    def shared_with(self, other: "Motion") -> Self:
        """This motion's parts and frames that the other has too, in the other's order."""
        if self.places == other.places and np.array_equal(self.frames, other.frames):
            return self
        index = {(place.object, place.bone): i for i, place in enumerate(self.places)}
        names = ((place.object, place.bone) for place in other.places)
        parts = [index[name] for name in names if name in index]
        on = np.isin(self.frames, other.frames)
        turns, tips = (each[:, parts][..., on] for each in (self.turns, self.tips))
        return type(self)([self.places[i] for i in parts], self.frames[on], turns, tips)

    def changed_as(self, before: "Motion", after: "Motion") -> Self:
        """With the change that leads from one motion to another. All have one shape."""
        own, old, new = (motion.turns.reshape(4, -1) for motion in (self, before, after))
        turns = rows.multiply(own, rows.relative(old, new)).reshape(self.turns.shape)
        tips = self.tips + (after.tips - before.tips)
        return replace(self, turns=turns, tips=tips)


class Gap(NamedTuple):
    """The furthest that one part is from itself in another motion."""

    place: Place
    frame: float | None
    amount: float  # degrees, or a distance
    share: float = 0.0  # of the rig's size, for a distance


def frames_to_compare(start: float, end: float, keyed: Frames, between: bool) -> Frames:
    """Every frame; if the motion `between` frames counts, also the keyed ones and some others.

    If a stray key makes the clip too long for that, only those that are `keyed`.
    """
    keyed = keyed[(keyed >= start) & (keyed <= end)].astype(float)
    if end - start > MOST_UNKEYED_FRAMES and end - start > len(np.unique(keyed)):
        return np.unique(keyed)
    first, last = whole_span(start, end)
    if not between:
        return np.arange(first, last + 1.0)
    samples = np.arange(first * _SAMPLES_A_FRAME, last * _SAMPLES_A_FRAME + 1) / _SAMPLES_A_FRAME
    return np.union1d(samples, keyed[np.abs(keyed - np.round(keyed)) >= SAME_FRAME])


def rotation_of(axes: Matrices) -> Quats:
    """Scale and mirroring aside. NaN where an axis has no length."""
    with np.errstate(all="ignore"):
        unit = axes / rows.norm(axes)
        handedness = np.sign(kinematics.determinant(unit))
        return rows.from_matrix(unit * handedness)


def turns_apart(old: Motion, new: Motion) -> Iterator[Gap]:
    """In degrees, for each part that both have."""
    old, new = _matched(old, new)
    angles = rows.angle_between(old.turns.astype(float), new.turns.astype(float))
    return map(Gap, new.places, *_peaks(new.frames, np.degrees(angles)))


def tips_apart(old: Motion, new: Motion) -> Iterator[Gap]:
    """For each part that both have."""
    old, new = _matched(old, new)
    with np.errstate(all="ignore"):
        frames, distances = _peaks(new.frames, rows.norm(new.tips - old.tips))
    rigs = [place.object if place.bone else "" for place in new.places]
    sizes = {rig: _size(old, rig) for rig in set(rigs)}
    shares = (distance / sizes[rig] for distance, rig in zip(distances, rigs, strict=True))
    return map(Gap, new.places, frames, distances, shares)


def _matched(old: Motion, new: Motion) -> tuple[Motion, Motion]:
    old = old.shared_with(new)
    if not len(old.frames):
        old = replace(old, places=[])
    return old, new.shared_with(old)


def _peaks(frames: Frames, amounts: Numbers) -> tuple[list[float], list[float]]:
    """The frame and the size of the largest amount (parts, n) of each part."""
    if not amounts.size:
        return [], []
    amounts = np.where(np.isfinite(amounts), amounts, 0)  # a key that is no number is nowhere
    return frames[amounts.argmax(axis=1)].round(3).tolist(), amounts.max(axis=1).tolist()


def _size(motion: Motion, rig: str) -> float:
    """The most that a rig's tips spread along any axis, on any frame. With "", those of all."""
    members = [not rig or (place.object == rig and bool(place.bone)) for place in motion.places]
    tips = motion.tips[:, members]
    return float(np.ptp(np.where(np.isfinite(tips), tips, 0), axis=1).max()) or 1.0


def _in_axes_of(parent: Matrices, axes: Matrices) -> Matrices:
    """Up to a factor: the rows of an inverse are cross products, over the determinant."""
    x, y, z = parent[:, 0], parent[:, 1], parent[:, 2]
    inverse = np.array([rows.cross(y, z), rows.cross(z, x), rows.cross(x, y)])
    return kinematics.times(inverse, axes)
