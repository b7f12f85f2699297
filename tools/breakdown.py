"""Breakdown: a pose on the arc between two keys."""

import numpy as np

from ..curves.insert import complete
from ..curves.keys import BREAKDOWN, SAME_FRAME, CannotEdit, Keys
from ..curves.poses import key_pose
from ..curves.repair import flips
from ..curves.repair.wraps import long_segments
from ..curves.rotation_modes import QUATERNION
from ..curves.scope import Scope
from ..quatcore import rows


def breakdown(keys: Keys, frame: float, factor: float) -> Keys:
    """Key `frame` with the pose `factor` of the way from the pose key before to the one after."""
    poses = keys.frames[~keys.helper]
    earlier, later = poses[poses < frame - SAME_FRAME], poses[poses > frame + SAME_FRAME]
    if not (len(earlier) and len(later)):
        raise CannotEdit("it needs a key on both sides of this frame. Go to a frame between keys")
    scope = Scope(earlier[-1], later[0])
    keys = scope.without_helpers(keys)
    keys = flips.repair(keys, scope.segments(keys)).keys
    keys = complete(keys, scope.segments(keys))
    pair = keys.take(keys.columns_at(np.array([scope.start, scope.end])))
    quats = pair.quats()
    values = pair.values[:, :1] + np.diff(pair.values) * factor
    if not long_segments(pair, quats)[0]:  # only the values tell how a longer turn goes
        pose = rows.slerp(quats[:, :1], quats[:, 1:], factor)
        values = pose if keys.mode is QUATERNION else keys.mode.from_quats(pose, values)
    return key_pose(keys, frame, values, BREAKDOWN)
