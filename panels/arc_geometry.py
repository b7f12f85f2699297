"""The arc that a bone's tip sweeps about its head. It reads curves, and never steps the scene."""

from typing import Any, NamedTuple

import numpy as np
from mathutils import Matrix

from ..curves.evaluate import play_quats
from ..curves.fit.fitter import whole_frames
from ..curves.keys import CannotEdit
from ..quatcore import rows
from ..quatcore.rows import Floats
from ..rig import timeline
from ..rig.fcurves.read import Channels
from ..rig.fcurves.read_cache import ReadCache
from ..rig.owner import Owner
from ..rig.tracks import Track
from ..tools.check import faults

_ALARMING = {"flip", "euler_wrap", "glitch", "jump", "rest_pose"}


class Arc(NamedTuple):
    """Points (3, n) at distance 1 from the head, in the space of the bone's rotation."""

    line: Floats
    alarming: Floats  # (n - 1,): the steps of the line that lie in a flip or a jump
    ticks: Floats  # one for each frame
    keys: Floats


def arc_of(track: Track, start: float, end: float) -> Arc | None:
    """The arc between two frames of the scene, as far as the track has keys there."""
    channels = Channels(track, ReadCache())
    try:
        keys = channels.keys
    except CannotEdit:
        return None
    if len(keys) < 2:
        return None
    span = np.clip(np.sort(keys.clock.to_action([start, end])), keys.frames[0], keys.frames[-1])

    def tip(frames: Floats) -> Floats:
        return rows.rotate(play_quats(keys, frames), rows.AXES["Y"])

    keyed = keys.frames[(keys.frames >= span[0]) & (keys.frames <= span[1])]
    whole = whole_frames(keys.clock, span[:1] - 0.1, span[1:] + 0.1, most=np.inf)
    at = np.unique(np.concatenate([span, keyed, whole]))
    for halving in range(10):  # a flip does most of its turning in an instant
        coarse = (rows.norm(np.diff(tip(at))) > 0.05) | (halving < 2)
        at = np.sort(np.append(at, (at[:-1] + at[1:])[coarse] / 2))
    alarming = np.zeros(len(at) - 1, bool)
    for fault in faults.faults(keys, timeline.fps()):
        if fault.kind in _ALARMING:
            alarming |= (at[:-1] >= fault.start) & (at[1:] <= fault.end)
    return Arc(tip(at), alarming, tip(whole), tip(keyed))


def arc_to_world(owner: Owner) -> Any:
    """The matrix that puts an arc around the bone's head, as the rig now stands."""
    obj, bone = owner.object, owner.data
    space = obj.convert_space(pose_bone=bone, matrix=Matrix(), from_space="LOCAL", to_space="WORLD")
    space.translation = obj.matrix_world @ bone.head
    return space @ Matrix.Scale(bone.bone.length * bone.scale.y, 4)
