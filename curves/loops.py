"""The seam of a loop, where its last key meets its first."""

from ..quatcore import rows
from .keys import Keys


def seam_gap(keys: Keys) -> float:
    """The angle between the last pose and the first."""
    ends = keys.mode.to_quats(keys.values[:, [0, -1]])
    return float(rows.angle_between(ends[:, :1], ends[:, 1:])[0])
