"""Rotation maths on NumPy arrays.

Quaternions are w x y z on the last axis, and multiply as Hamilton's do: `multiply(a, b)` applies
`b` first. Functions take anything array-like, broadcast, compute in float64 and leave their
arguments alone. Bad input raises a ValueError that names the argument.

The names in `__all__` are public. The rest serves Quatkey's tools, and may change.
"""

from .algebra import (
    angle_between,
    conjugate,
    dot,
    exp,
    identity,
    inverse,
    left_matrix,
    log,
    multiply,
    norm,
    normalize,
    power,
    right_matrix,
    rotate,
    same_orientation,
)
from .construct import from_to, from_to_matrix, look_rotation, swing_twist
from .convert import (
    from_axis_angle,
    from_euler,
    from_matrix,
    from_rotation_vector,
    from_xyzw,
    to_axis_angle,
    to_euler,
    to_matrix,
    to_rotation_vector,
    to_xyzw,
)
from .cubic_spline import rotation_spline, rotation_spline_velocity
from .interpolate import bezier, blend, lerp, nlerp, slerp, squad_segment
from .sequence import angular_velocity, make_continuous
from .spline import squad, squad_controls, squad_velocity

__all__ = [
    "angle_between", "angular_velocity", "bezier", "blend", "conjugate", "dot", "exp",
    "from_axis_angle", "from_euler", "from_matrix", "from_rotation_vector", "from_to",
    "from_to_matrix", "from_xyzw", "identity", "inverse", "left_matrix", "lerp", "log",
    "look_rotation", "make_continuous", "multiply", "nlerp", "norm", "normalize", "power",
    "right_matrix", "rotate", "rotation_spline", "rotation_spline_velocity", "same_orientation",
    "slerp", "squad", "squad_controls", "squad_segment", "squad_velocity", "swing_twist",
    "to_axis_angle", "to_euler", "to_matrix", "to_rotation_vector", "to_xyzw",
]  # fmt: skip
