"""Searches for the two frames between which a clip loops best."""

from collections.abc import Sequence
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Indices, Numbers
from ...curves.evaluate import play, play_quats
from ...curves.keys import SAME_FRAME, CannotEdit, Keys
from ...language import say
from ...language.messages import Advice, Message
from ...quatcore import rows
from ...skeleton.carry import Carry

_SPEED_SECONDS = 0.1  # a difference of speed counts as the gap that it opens in this time
_MOST_CANDIDATES = 1500  # frames that are all compared; a longer clip is searched coarsely first
_MOST_FRAMES = 200_000  # about half an hour of capture
_LENGTH_COST = 0.05  # for each Min Length, so that one stride wins over two that match as well
_EXACT = 1e-6  # of the clip's variance: closer matches differ only by rounding


class Compared(NamedTuple):
    keys: Keys
    carry: Carry  # over the whole clip, which says what of the track is travel
    unit: float  # the change of a location or scale that counts as much as a radian


def find_cut(
    tracks: Sequence[Compared], start: float, end: float, min_frames: float, fps: float
) -> tuple[float, float]:
    """The whole frames in this range, at least `min_frames` apart, that match best.

    The mismatch of pose and speed is measured against how much moves between the two. Otherwise
    any pause would make the best loop.
    """
    first, last = ceil(start - SAME_FRAME), floor(end + SAME_FRAME)
    shortest = max(ceil(min_frames - SAME_FRAME), 2)
    if last - first < shortest:
        raise CannotEdit(
            Message(
                "too_short_to_cut",
                "its keys last {seconds:.2g} s, too short to find a cut in",
                "Lower Min Length, or turn Find Cut off",
                seconds=(end - start) / fps,
                advice=Advice(say("Loop Without a Cut"), {"find_cut": False}),
            )
        )
    if last - first > _MOST_FRAMES:
        raise CannotEdit(
            Message(
                "too_long_to_cut",
                "its keys span {frames:,} frames, too many to search",
                "Choose a range of frames",
                frames=last - first,
            )
        )
    frames = np.arange(first, last + 1.0)
    states = np.vstack([_states(track, frames, fps) for track in tracks])
    states -= states.mean(axis=1, keepdims=True)
    if not states.any():
        return first, last
    stride = ceil(len(frames) / _MOST_CANDIDATES)
    coarse = np.union1d(np.arange(0, len(frames), stride), [len(frames) - 1])
    a, b = _best_pair(states, coarse, coarse, shortest)
    if stride > 1:
        near = (np.arange(max(i - stride, 0), min(i + stride + 1, len(frames))) for i in (a, b))
        a, b = _best_pair(states, next(near), next(near), shortest)
    return float(frames[a]), float(frames[b])


def _states(track: Compared, frames: Frames, fps: float) -> Numbers:
    """Rows (k, n) of pose and speed, in which distances are about radians. Travel is left out."""
    keys, carry = track.keys, track.carry
    if keys.mode.is_rotation:
        matrices = rows.to_matrix(play_quats(keys, frames))  # which have no sign to get wrong
        if carry.turn is None:
            pose = matrices.reshape(9, -1) / np.sqrt(2)
        else:  # the way up, as the bone sees it, is the same on any heading
            pose = np.einsum("i,ijn->jn", rows.normalize(carry.turn[1:])[:, 0], matrices)
    else:
        pose = play(keys, frames) / track.unit
    speed = np.gradient(pose, axis=1) * fps * _SPEED_SECONDS
    if carry.offset is None:
        return np.vstack([pose, speed])
    return speed if carry.matrix is None else rows.norm(speed)[None]


def _best_pair(states: Numbers, starts: Indices, ends: Indices, shortest: int) -> tuple[int, int]:
    squares = rows.dot(states, states)
    mismatch = _squared_distances(states[:, starts], states[:, ends])
    length = ends - starts[:, None]
    # The variance between each pair, from running sums.
    count = np.maximum(length, 1)
    sums, square_sums = np.cumsum(states, axis=1), np.cumsum(squares)
    mean_square = (square_sums[ends] - square_sums[starts, None]) / count
    variance = mean_square - _squared_distances(sums[:, starts], sums[:, ends]) / count**2
    rounding = _EXACT * squares.mean()
    cost = (mismatch + rounding) / np.maximum(variance, rounding)
    cost *= 1 + _LENGTH_COST * length / shortest
    a, b = np.unravel_index(np.where(length >= shortest, cost, np.inf).argmin(), cost.shape)
    return int(starts[a]), int(ends[b])


def _squared_distances(a: Numbers, b: Numbers) -> Numbers:
    """(m, n), between the columns of (k, m) and (k, n)."""
    return np.maximum(rows.dot(a, a)[:, None] + rows.dot(b, b) - 2 * a.T @ b, 0)
