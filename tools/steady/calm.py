"""Low-passes a rotation over a whole shot, its first and last frames included."""

import numpy as np

from ...curves.arrays import Angles, Quats, Vectors
from ...curves.evaluate import ease
from ...curves.key_poses import is_closed
from ...curves.noise.spaces import ROTATIONS
from ...quatcore import rows
from ...skeleton.aim import share_within
from ...skeleton.footwork import middle_repeat, three_repeats
from ...skeleton.sizes import path_extent
from ..denoise.low_pass import correction, flat_path
from ..denoise.seam import Samples, unrolled

_STIFFNESSES = np.geomspace(1, 1e6, 150)  # of the pull into the limit, round by round
_LEAD_IN_PERIODS = 4  # of the cutoff: enough for the filter to forget where a loop's repeats began
_NEARBY_PART = 8  # of the period, over which the shake at an end is measured
_MOST_MOVE = 2  # times that shake: from one side of a sway to the other
_FEWEST_FITTED = 5  # frames; a parabola through fewer cannot tell a turn from a shake


def calming_turns(quats: Quats, cutoff: float, limit: float = np.inf) -> list[Vectors]:
    """Rotation vectors (3, n), to be applied in order, that filter at `cutoff` cycles a frame.

    `quats` are a frame apart. The vectors may be longer than a full turn, so that a part of them
    never jumps. A shot that ends as it starts is filtered round its seam.

    The first is within `limit`, and the second is small.
    """
    count = quats.shape[1]
    if count < 3:
        return [np.zeros((3, count))]
    columns = np.arange(count)
    if is_closed(quats):
        steps = np.ones(count - 1, bool)
        lap = Samples(np.arange(float(count)), quats, dense=steps, cuts=~steps, searched=~steps)
        repeats, first = unrolled(lap, ROTATIONS, _LEAD_IN_PERIODS / cutoff)
        quats, columns = repeats.poses, first + columns % (count - 1)
    path = flat_path(ROTATIONS, quats)
    turn = _within_limit(path, _calming(path, cutoff), cutoff, limit)
    # Turns about different axes do not add exactly, so a wide shake leaves a faint one behind.
    left = flat_path(ROTATIONS, ROTATIONS.moved(quats, turn)) - (path + turn)
    return [turn[:, columns], _calming(left, cutoff)[:, columns]]


def calming_moves(path: Vectors, cutoff: float) -> Vectors:
    """What to add to a path of points, for it to be filtered as `calming_turns` filters."""
    if path.shape[1] < 3:
        return np.zeros_like(path)
    if np.linalg.norm(path[:, -1] - path[:, 0]) < 1e-4 * path_extent(path):
        return middle_repeat(_calming(three_repeats(path), cutoff))
    return _calming(path, cutoff)


def _calming(path: Vectors, cutoff: float) -> Vectors:
    """What filtering adds. It keeps a path's ends, so these are moved onto its trend first."""
    frames = np.arange(float(path.shape[1]))
    period, shake = round(1 / cutoff), rows.norm(correction(frames, path, cutoff))
    onto_trend = _onto_trend(path, shake, period)
    onto_trend += _onto_trend(path[:, ::-1], shake[::-1], period)[:, ::-1]
    return onto_trend + correction(frames, path + onto_trend, cutoff)


def _within_limit(path: Vectors, free: Vectors, cutoff: float, limit: float) -> Vectors:
    """What to add for the smoothest path within `limit`, given the `free` answer that has none.

    Merely capping that would bring the shake back, and stop short at the limit. The filter is a
    least-squares fit with a cost on bending, so the bound can be added by ADMM: fit, pull into
    the limit, and remember the pull. A fit that is `k` times as stiff has k ** 0.25 the cutoff.
    """
    if rows.norm(free).max() <= limit:
        return free
    frames = np.arange(float(path.shape[1]))
    inside, pull = capped(free, limit), np.zeros_like(free)
    for stiffness in _STIFFNESSES:
        target = path + (stiffness * inside - pull) / (1 + stiffness)
        target[:, [0, -1]] = (path + capped(free, limit))[:, [0, -1]]
        fitted = target + correction(frames, target, cutoff * (1 + stiffness) ** 0.25) - path
        inside = capped(fitted + pull / stiffness, limit)
        pull += stiffness * (fitted - inside)
    return inside


def capped(vectors: Vectors, limit: float) -> Vectors:
    return vectors * share_within(limit, rows.norm(vectors))


def _onto_trend(path: Vectors, shake: Angles, period: int) -> Vectors:
    """What to add to a path for it to start on its trend, and ease into its shake.

    A shake that began at once would hold slow motion, which no low-pass filter can take out.
    """
    moves = np.zeros_like(path)
    start = path[:, : period + 1]
    count = start.shape[1]
    if count >= _FEWEST_FITTED:
        eased_in = ease(np.minimum(np.linspace(0, 2, count), 1))  # over half of the period
        moves[:, :count] = (_trend(start) - start) * (1 - eased_in)
    # A sudden turn further on tilts the trend, and must not move a start that is calm already.
    nearby = float(shake[: count // _NEARBY_PART + _FEWEST_FITTED].max())
    return moves * float(share_within(_MOST_MOVE * nearby, rows.norm(moves)).min())


def _trend(path: Vectors) -> Vectors:
    """A line through the path, bent towards a parabola by the share of the rest that this explains.

    So a pan that eases in is followed, but a shake is not taken for one.
    """
    time = np.linspace(0, 1, path.shape[1])
    window = np.sin(np.pi * time)  # or a part of a sway at either end would tilt the fit
    fits = []
    for degree in (1, 2):
        powers = np.vander(time, degree + 1)
        factors = np.linalg.lstsq(powers * window[:, None], (path * window).T, rcond=None)[0]
        fits.append((powers @ factors).T)
    line, parabola = fits
    bend, rest = (np.square((each - line) * window).sum() for each in (parabola, path))
    return line + (parabola - line) * (bend / rest if bend < rest else 1)
