"""Rotations between a few others. `t` broadcasts against them, and may lie outside 0 to 1."""

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import Argument, apply, numbers, rotations, sequence
from .arrays import Quats, Scalars


def lerp(a: ArrayLike, b: ArrayLike, t: ArrayLike) -> Quats:
    """Straight line between the components: not normalised, and with the signs as given."""
    return apply(_lerp, (4,), numbers("a", a, 4), numbers("b", b, 4), numbers("t", t))


def nlerp(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, shortest: bool = True) -> Quats:
    """Normalised `lerp`: the arc of `slerp`, but faster in its middle than at its ends."""

    def kernel(a: Quats, b: Quats, t: Scalars) -> Quats:
        line = _lerp(a, rows.same_hemisphere(b, a) if shortest else b, t)
        if not line.any(axis=0).all():
            raise ValueError("a and b are opposite, so the line between them passes through zero")
        return rows.normalize(line)

    return apply(kernel, (4,), rotations("a", a), rotations("b", b), numbers("t", t))


def slerp(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, shortest: bool = True) -> Quats:
    """Turn from `a` to `b` about one axis, at constant speed.

    With `shortest=False` the signs choose the way; from q to -q is then a full turn about local X.
    """
    return apply(
        lambda a, b, t: rows.slerp(a, rows.same_hemisphere(b, a) if shortest else b, t),
        (4,),
        rotations("a", a),
        rotations("b", b),
        numbers("t", t),
    )


def blend(quats: ArrayLike, weights: ArrayLike | None = None) -> Quats:
    """Weighted mean of `quats` (n, ..., 4), whatever their signs; `weights` is (n,) or (n, ...).

    It is the rotation with the least weighted squared distance between matrices (Markley's mean),
    given with w >= 0.
    """
    unit = apply(lambda q: q, (4,), rotations("quats", sequence("quats", quats)))
    if not len(unit):
        raise ValueError("quats must hold at least one rotation")
    share = np.ones(len(unit)) if weights is None else numbers("weights", weights).array
    if share.shape not in (unit.shape[:1], unit.shape[:-1]):
        raise ValueError(f"weights must have shape {unit.shape[:-1]}, not {share.shape}")
    if (share < 0).any() or not share.any(axis=0).all():
        raise ValueError("weights must not be negative, nor all zero")
    spread = np.einsum("n...,n...i,n...j->...ij", share / share.max(axis=0), unit, unit)
    # The mean maximises q^T spread q, so it is the eigenvector of the largest eigenvalue: the last.
    _, eigenvectors = np.linalg.eigh(spread)
    return apply(rows.positive, (4,), numbers("quats", eigenvectors[..., -1], 4))


def bezier(points: ArrayLike, t: ArrayLike) -> Quats:
    """Spherical Bezier curve with control `points` (n, ..., 4), following their signs."""
    controls = [rotations("points", point) for point in sequence("points", points)]
    if not controls:
        raise ValueError("points must hold at least one rotation")
    return apply(lambda t, *points: rows.bezier(list(points), t), (4,), numbers("t", t), *controls)


def squad_segment(
    start: ArrayLike, a: ArrayLike, b: ArrayLike, end: ArrayLike, t: ArrayLike
) -> Quats:
    """Squad from `start` to `end` with control points `a` and `b`, following their signs."""
    points: list[Argument] = [
        rotations(name, q) for name, q in (("start", start), ("a", a), ("b", b), ("end", end))
    ]
    return apply(
        lambda start, a, b, end, t: rows.squad(rows.arc(start, end), rows.arc(a, b), t),
        (4,),
        *points,
        numbers("t", t),
    )


def _lerp(a: Quats, b: Quats, t: Scalars) -> Quats:
    return a * (1 - t) + b * t
