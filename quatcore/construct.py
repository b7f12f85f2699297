"""Rotations built from directions, and split along one."""

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import apply, choice, directions, rotations
from .arrays import Matrices, Quats
from .convert import to_matrix


def from_to(source: ArrayLike, target: ArrayLike) -> Quats:
    """The least turn that takes direction `source` to `target`; both are (..., 3), not zero.

    Between opposite directions it is half a turn, about an axis at right angles to them.
    """
    return apply(rows.from_to, (4,), directions("source", source), directions("target", target))


def from_to_matrix(source: ArrayLike, target: ArrayLike) -> Matrices:
    """`from_to` as (..., 3, 3) matrices."""
    return to_matrix(from_to(source, target))


def look_rotation(
    direction: ArrayLike,
    up: ArrayLike = (0.0, 0.0, 1.0),
    forward_axis: str = "NEGATIVE_Z",
    up_axis: str = "Y",
) -> Quats:
    """Rotation that points `forward_axis` along `direction`, with `up_axis` nearest to `up`.

    Axes are "X" to "NEGATIVE_Z", by default a camera's. Where `direction` and `up` are parallel,
    the result is `from_to(forward_axis, direction)`.
    """
    ahead = rows.AXES[choice("forward_axis", forward_axis, tuple(rows.AXES))]
    above = rows.AXES[choice("up_axis", up_axis, tuple(rows.AXES))]
    if forward_axis[-1] == up_axis[-1]:
        raise ValueError(f"forward_axis and up_axis must differ, but both are on {up_axis[-1]}")
    return apply(
        lambda direction, up: rows.look_rotation(direction, up, ahead, above),
        (4,),
        directions("direction", direction),
        directions("up", up),
    )


def swing_twist(q: ArrayLike, axis: ArrayLike) -> tuple[Quats, Quats]:
    """Split `q` into `multiply(swing, twist)`: a twist about `axis`, then a swing across it.

    Where `q` reverses the axis, any twist would do, and it is the identity.
    """
    both = apply(
        lambda q, axis: np.array(rows.swing_twist(q, axis)),
        (2, 4),
        rotations("q", q),
        directions("axis", axis),
    )
    return both[..., 0, :], both[..., 1, :]
