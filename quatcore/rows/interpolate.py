"""Arcs, and the curves made of them. All follow the signs that they are given."""

import numpy as np

from .algebra import Floats, dot, exp, multiply, norm

Arc = tuple[Floats, Floats, Floats]


def arc(a: Floats, b: Floats) -> Arc:
    """The great circle from `a` to `b`: its start, its unit tangent there, and its length."""
    cos = dot(a, b)
    tangent = b - a * np.copysign(1.0, cos)  # exact where b is close to a or to -a
    tangent -= a * dot(a, tangent)
    sin = norm(tangent)
    tangent /= np.maximum(sin, 1e-15)
    if sin.min(initial=1.0) < 1e-15:  # no way, or every way, leads there: turn about local X
        tangent = np.where(sin < 1e-15, np.array([-a[1], a[0], a[3], -a[2]]), tangent)
    return a, tangent, np.arctan2(sin, cos)


def along(circle: Arc, t: Floats | float) -> Floats:
    start, tangent, length = circle
    angle = length * t
    return start * np.cos(angle) + tangent * np.sin(angle)


def slerp(a: Floats, b: Floats, t: Floats | float) -> Floats:
    return along(arc(a, b), t)


def bezier(points: list[Floats], t: Floats) -> Floats:
    """De Casteljau's construction, with arcs for lines."""
    while len(points) > 1:
        points = [slerp(a, b, t) for a, b in zip(points, points[1:], strict=False)]
    return points[0]


def squad(keys: Arc, controls: Arc, t: Floats) -> Floats:
    """Squad from the arc between a segment's keys and the arc between its control points."""
    return slerp(along(keys, t), along(controls, t), 2 * t * (1 - t))


def mean_rate(step_in: Floats, step_out: Floats, time_in: Floats, time_out: Floats) -> Floats:
    """The rate at a key: all that is travelled on both sides of it, over the time it takes.

    A short, fast segment counts for no more than its length, so the curve does not swing wide
    after a snap.
    """
    return (step_in + step_out) / (time_in + time_out)


def squad_controls(
    start: Floats, end: Floats, step: Floats, leaving: Floats, arriving: Floats
) -> tuple[Floats, Floats]:
    """Control points with which squad leaves and arrives at these rates (logs per segment).

    At t = 0 squad moves by `step` along the keys' arc, plus twice the way to the first control
    point; that point therefore lies half of the missing rate away.
    """
    return multiply(start, exp((leaving - step) / 2)), multiply(end, exp((step - arriving) / 2))
