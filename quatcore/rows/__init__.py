"""The one implementation of each idea, on arrays with a row per component.

Here n quaternions are (4, n) and n vectors (3, n). NumPy is several times faster along rows than
across them, and a track's F-curves already come that way. Nothing is validated, and rotations are
taken to be of unit length. The public functions check their arguments and call these.
"""

from .algebra import (
    IDENTITY,
    angle_between,
    conjugate,
    cross,
    dot,
    exp,
    log,
    multiply,
    norm,
    normalize,
    positive,
    relative,
    rotate,
    same_hemisphere,
    short_step,
    signs_to_continue,
)
from .construct import AXES, from_to, look_rotation, swing_twist, twist_angle
from .convert import (
    EULER_ORDERS,
    from_axis_angle,
    from_euler,
    from_matrix,
    other_euler,
    to_axis_angle,
    to_euler,
    to_matrix,
    whole_turns,
)
from .cubic_spline import cubic_log, cubic_segment, log_slope, spline_rates
from .interpolate import Arc, along, arc, bezier, mean_rate, slerp, squad, squad_controls

__all__ = [
    "AXES", "EULER_ORDERS", "IDENTITY", "Arc", "along", "angle_between", "arc",
    "bezier", "conjugate", "cross", "cubic_log", "cubic_segment", "dot", "exp", "from_axis_angle",
    "from_euler", "from_matrix", "from_to", "log", "log_slope", "look_rotation", "mean_rate",
    "multiply", "norm", "normalize", "other_euler", "positive", "relative", "rotate",
    "same_hemisphere", "short_step", "signs_to_continue", "slerp", "spline_rates", "squad",
    "squad_controls", "swing_twist", "to_axis_angle", "to_euler", "to_matrix", "twist_angle",
    "whole_turns",
]  # fmt: skip
