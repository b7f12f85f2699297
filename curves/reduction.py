"""Few keys that play what many did, for one track or for many at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Mask
from .evaluate import play
from .fit.batches import batches
from .fit.fewest_knots import fewest_knots
from .fit.fitter import Fitter
from .fit.key_grid import KeyGrid
from .fit.pieces import Pieces
from .fit.sample_grid import SlopeRule
from .indexing import runs, strictly_within
from .insert import complete, drop_new_curves
from .join import KEYS_AT_ONCE, end_to_end
from .keys import BEZIER, CONSTANT, KEYFRAME, LINEAR, Keys
from .rotation_modes import QUATERNION
from .scope import Scope
from .write_pieces import set_pieces

THINNED_AT_ONCE = 2 * KEYS_AT_ONCE  # thinning takes no samples between keys
_THINNED = CONSTANT, LINEAR


class Wish(NamedTuple):
    keys: Keys  # they should have no flips
    scope: Scope
    tolerance: float


class Reduced(NamedTuple):
    keys: Keys  # the very keys that came in, if they cannot be fewer
    error: float = 0.0  # how far they stray


def reduce(keys: Keys, scope: Scope, tolerance: float, linear: bool) -> Reduced:
    return reduce_many([Wish(keys, scope, tolerance)], linear)[0]


def reduce_many(wishes: Sequence[Wish], linear: bool) -> list[Reduced]:
    """Cubic keys, or `linear` ones, in place of each track's. Steps and extrapolation stay.

    Linear or stepped keys that have `one_interpolation` keep it. But for Euler angles, they are
    only thinned out.
    """
    groups: dict[tuple[int | None, Hashable], list[int]] = defaultdict(list)
    for i, (keys, _, tolerance) in enumerate(wishes):
        shared = _shared_interpolation(keys)
        is_straight = not keys.mode.is_rotation or (keys.mode is QUATERNION and keys.slerps)
        if shared in _THINNED and is_straight:
            groups[shared, keys.mode].append(i)
        elif shared in (LINEAR, BEZIER):
            groups[None, (keys.mode.name, shared, tolerance)].append(i)
        else:
            groups[None, i].append(i)  # it is fitted alone
    results: dict[int, Reduced] = {}
    for (thinned, _), group in groups.items():
        most = KEYS_AT_ONCE if thinned is None else THINNED_AT_ONCE
        for batch in batches(group, lambda i: len(wishes[i].keys), most):
            some = [wishes[i] for i in batch]
            if thinned is None:
                reduced = _refitted(some, linear or _stays_linear(some[0].keys))
            else:
                reduced = _thinned(some, thinned)
            results.update(zip(batch, reduced, strict=True))
    return [results[i] for i in range(len(wishes))]


def _shared_interpolation(keys: Keys) -> int | None:
    """The interpolation of all segments but for cuts, if the keys are a file's and share it."""
    if not keys.one_interpolation or len(keys) < 2 or not keys.keyed.all() or keys.extends.any():
        return None
    used = set(keys.interpolation[:, :-1].tobytes())
    return max(used) if len(used - {CONSTANT}) <= 1 else None


def _stays_linear(keys: Keys) -> bool:
    return keys.one_interpolation and bool((keys.interpolation[:, :-1] == LINEAR).all())


def _thinned(wishes: Sequence[Wish], interpolation: int) -> Iterator[Reduced]:
    """Some of each track's own keys, bit for bit."""
    tracks = [wish.keys for wish in wishes]
    segments = [
        scope.segments(keys) & (keys.interpolation[0, :-1] == interpolation)
        for keys, scope, _ in wishes
    ]
    tolerances = [wish.tolerance for wish in wishes]
    grid = KeyGrid(tracks, segments, tolerances, holds=interpolation == CONSTANT)
    kept, errors = np.ones(len(grid.frames), bool), np.zeros(len(grid.frames))
    if len(grid.first):
        a, b = fewest_knots(grid)
        errors[a] = grid.errors(a, b)
        kept = ~strictly_within(len(kept), a, b)

    starts = np.cumsum([0, *map(len, tracks[:-1])])
    worst = np.maximum.reduceat(errors, starts)
    for keys, start, error in zip(tracks, starts.tolist(), worst.tolist(), strict=True):
        columns = np.flatnonzero(kept[start : start + len(keys)])
        yield Reduced(keys.take(columns), error) if len(columns) < len(keys) else Reduced(keys)


def _refitted(wishes: Sequence[Wish], linear: bool) -> Iterator[Reduced]:
    """The tracks all have one kind of value and one tolerance."""
    tracks, tolerance = [wish.keys for wish in wishes], wishes[0].tolerance
    segments = [_segments_to_refit(wish, linear) for wish in wishes]
    if not any(own.any() for own in segments):
        yield from map(Reduced, tracks)
        return
    joined, shifts = end_to_end(tracks) if len(tracks) > 1 else (tracks[0], np.zeros(1))
    in_joined = np.concatenate([np.append(own, False) for own in segments])[:-1]
    start, end = (joined.frames[columns] for columns in runs(in_joined))
    slopes: SlopeRule = "BEST"
    if linear:
        slopes = "SLERP" if joined.slerps and joined.mode is QUATERNION else "LINEAR"
    fitter = Fitter(joined.mode, lambda at: play(joined, at), joined.frames, tolerance, slopes)
    pieces = fitter.fit(start, end)

    by_track = pieces.by_track(shifts, np.array([keys.frames[0] for keys in tracks]))
    for wish, refitted, own in zip(wishes, segments, by_track, strict=True):
        yield _if_better(wish, refitted, own, linear) if len(own.start) else Reduced(wish.keys)


def _segments_to_refit(wish: Wish, linear: bool) -> Mask:
    segments = wish.scope.segments(wish.keys) & ~wish.keys.stepped()
    if linear and wish.keys.extends.any():
        segments[:1] = False  # the motion before a linear first key would prolong its new segment
    return segments


def _if_better(wish: Wish, segments: Mask, pieces: Pieces, linear: bool) -> Reduced:
    """The keys that play `pieces`, if they are fewer or newly linear."""
    keys, scope, tolerance = wish
    pinned = keys.copy()
    pinned.pin_ends()
    reduced = set_pieces(complete(pinned, segments), pieces, KEYFRAME, linear=linear)
    reduced.helper[scope.columns(reduced)] = False  # what is left carries the motion
    drop_new_curves(reduced, keys)
    present = keys.keyed.any(axis=1)
    fewer = reduced.keyed[present].sum() < keys.keyed.sum()
    newly_linear = linear and (keys.interpolation[:, :-1][:, segments] != LINEAR).any()
    if (fewer or newly_linear) and pieces.error.max() <= tolerance:
        return Reduced(reduced, float(pieces.error.max()))
    return Reduced(keys)
