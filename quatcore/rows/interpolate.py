"""Arcs, and the curves made of them. All follow the signs that they are given."""

from typing import NamedTuple

import numpy as np

from ..arrays import Angles, Quats, Scalars, Vectors
from .algebra import dot, exp, multiply, norm

_NO_TANGENT = 1e-15  # a sine this small is only rounding


class Arc(NamedTuple):
    """Part of a great circle on the sphere of unit quaternions."""

    start: Quats
    tangent: Quats  # at the start, of length 1
    length: Angles  # half the turn that it makes


def arc(a: Quats, b: Quats) -> Arc:
    """The arc from `a` to `b`."""
    cos = dot(a, b)
    tangent = b - a * np.copysign(1.0, cos)  # exact where b is close to a or to -a
    tangent -= a * dot(a, tangent)
    sin = norm(tangent)
    tangent /= np.maximum(sin, _NO_TANGENT)
    if sin.min(initial=1.0) < _NO_TANGENT:  # no way, or every way, leads there: turn about local X
        w, x, y, z = a
        about_x = np.array([-x, w, z, -y])  # a times (0, 1, 0, 0)
        tangent = np.where(sin < _NO_TANGENT, about_x, tangent)
    return Arc(a, tangent, np.arctan2(sin, cos))


def along(circle: Arc, t: Scalars | float) -> Quats:
    angle = circle.length * t
    return circle.start * np.cos(angle) + circle.tangent * np.sin(angle)


def slerp(a: Quats, b: Quats, t: Scalars | float) -> Quats:
    return along(arc(a, b), t)


def bezier(points: list[Quats], t: Scalars) -> Quats:
    """De Casteljau's construction, with arcs for lines."""
    while len(points) > 1:
        points = [slerp(a, b, t) for a, b in zip(points, points[1:], strict=False)]
    return points[0]


def squad(keys: Arc, controls: Arc, t: Scalars) -> Quats:
    """Squad from the arc between a segment's keys and the arc between its control points."""
    return slerp(along(keys, t), along(controls, t), 2 * t * (1 - t))


def mean_rate(step_in: Vectors, step_out: Vectors, time_in: Scalars, time_out: Scalars) -> Vectors:
    """The rate at a key: all that is travelled on both sides of it, over the time it takes.

    A short, fast segment counts for no more than its length, so the curve does not swing wide
    after a snap.
    """
    return (step_in + step_out) / (time_in + time_out)


def squad_controls(
    start: Quats, end: Quats, step: Vectors, leaving: Vectors, arriving: Vectors
) -> tuple[Quats, Quats]:
    """Control points with which squad leaves and arrives at these rates (logs per segment).

    At t = 0 squad moves by `step` along the keys' arc, plus twice the way to the first control
    point; that point therefore lies half of the missing rate away.
    """
    return multiply(start, exp((leaving - step) / 2)), multiply(end, exp((step - arriving) / 2))
