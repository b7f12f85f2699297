"""The arc that a bone's tip sweeps about its head. It reads curves, and never steps the scene."""

from typing import NamedTuple

import numpy as np
from mathutils import Matrix

from ..curves.arrays import Frames, Mask, Vectors
from ..curves.evaluate import play_quats
from ..curves.fit.fitter import whole_frames
from ..curves.keys import CannotEdit, Keys
from ..documents.blend import timeline
from ..documents.blend.fcurves.read import CurveTrack
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.owner import BlendOwner
from ..documents.blend.tracks import Track
from ..quatcore import rows
from ..tools.check import faults

_ALARMING = {"flip", "euler_wrap", "glitch", "jump", "rest_pose"}
_END_MARGIN = 0.1  # frames, so that a whole frame at either end of the arc gets its tick
# The line starts with a step for each frame. Every step is halved twice, and those that are still
# long go on being halved, since a flip does most of its turning in an instant.
_HALVINGS_OF_ALL = 2
_MOST_HALVINGS = 10
_LONGEST_STEP = 0.05  # in bone lengths: about 3 degrees


class Arc(NamedTuple):
    """Points (3, n) that a tip passes."""

    line: Vectors
    alarming: Mask  # (n - 1,): the steps of the line that lie in a flip or a jump
    ticks: Vectors  # one for each frame
    keys: Vectors  # one for each keyed frame


def arc_of(track: Track, start: float, end: float) -> Arc | None:
    """The arc between two frames of the scene, as far as the track has keys there.

    It lies at distance 1 from the head, in the space of the bone's rotation.
    """
    channels = CurveTrack(track, ReadCache())
    try:
        keys = channels.keys
    except CannotEdit:
        return None
    if len(keys) < 2:
        return None
    span = np.sort(keys.clock.to_action([start, end]))  # a strip may play in reverse
    span = np.clip(span, keys.frames[0], keys.frames[-1])
    first, last = span

    def tip(frames: Frames) -> Vectors:
        return rows.rotate(play_quats(keys, frames), rows.AXES["Y"])

    keyed = keys.frames[(keys.frames >= first) & (keys.frames <= last)]
    whole = whole_frames(keys.clock, span[:1] - _END_MARGIN, span[1:] + _END_MARGIN, most=np.inf)
    at = np.unique(np.concatenate([span, keyed, whole]))
    for halving in range(_MOST_HALVINGS):
        too_long = rows.norm(np.diff(tip(at))) > _LONGEST_STEP
        to_halve = too_long | (halving < _HALVINGS_OF_ALL)
        middles = (at[:-1] + at[1:]) / 2
        at = np.sort(np.append(at, middles[to_halve]))
    return Arc(tip(at), steps_within(at, alarming_spans(keys)), tip(whole), tip(keyed))


def alarming_spans(keys: Keys) -> list[tuple[float, float]]:
    """The first and last frame of each flip, glitch and jump."""
    found = faults.find(keys, timeline.fps()) if len(keys) > 1 else ()
    return [(fault.start, fault.end) for fault in found if fault.kind in _ALARMING]


def steps_within(at: Frames, spans: list[tuple[float, float]]) -> Mask:
    within = np.zeros(len(at) - 1, bool)
    for start, end in spans:
        within |= (at[:-1] >= start) & (at[1:] <= end)
    return within


def arc_to_world(owner: BlendOwner) -> Matrix:
    """The matrix that puts an arc around the bone's head, as the rig now stands."""
    obj, bone = owner.object, owner.data
    space = obj.convert_space(pose_bone=bone, matrix=Matrix(), from_space="LOCAL", to_space="WORLD")
    space.translation = obj.matrix_world @ bone.head
    return space @ Matrix.Scale(bone.bone.length * bone.scale.y, 4)
