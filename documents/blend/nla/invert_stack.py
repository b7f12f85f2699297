"""Finds the keys with which the active action makes the whole NLA stack play a given pose."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....curves.arrays import Angles, Frames, Values
from ....curves.keys import CannotEdit
from ....curves.rotation_modes import QUATERNION
from ....curves.value_kind import ValueKind
from ....language.messages import Message
from ....quatcore import rows
from ..active_layer import mix_of
from ..fcurves.read import CurveTrack
from ..journal import Journal
from ..owner import BlendOwner
from ..pose.playing import record, values_probe

_SET_ASIDE = "quatkey_set_aside"  # the path of a curve while a trial curve stands in for it
_MISS = np.radians(0.05)  # as near as float32 gets to a quaternion that Combine hardly turns
# Each further trial plays the shot again, so they end once the miss is small or stops falling.
_NEAR_ENOUGH = _MISS / 10
_STALLED = 0.9  # of the miss before
_MOST_TRIALS = 30


class _Trial(NamedTuple):
    values: Values  # what Blender keyed
    played: Values  # what the stack then plays
    miss: Angles  # from the wanted pose; infinite where Blender found no key


def played_values(
    owner: BlendOwner, frames: Sequence[float], kind: ValueKind | None = None
) -> Values:
    """The values (c, n) of an owner's rotation, or of another `kind`, from all layers together."""
    return record([values_probe(owner, kind or owner.mode)], np.array(frames, float))[0]


def own_values(channels: CurveTrack, frames: Frames, wanted: Values) -> Values:
    """The keys (c, n) with which the active action makes the whole stack play `wanted`.

    Blender's own keying works them out, on trial curves. It can fail without a word, as when
    Combine would need more than a full turn, so the trial curves are then played.
    """
    owner = channels.track.owner
    fcurves = channels.track.clip.container(create=True).fcurves
    with Journal(temporary=True) as journal:
        journal.on_failure(owner.set_values, channels.mode, owner.values(channels.mode))
        for curve in filter(None, channels.curves):
            journal.set(curve, "data_path", _SET_ASIDE)
        curves = [fcurves.new(channels.path, index=row) for row in range(len(wanted))]
        for curve in curves:
            journal.on_failure(fcurves.remove, curve)
        trial = _try(channels, curves, frames, wanted)
        if channels.mode is QUATERNION:
            trial = _with_playable_length(channels, curves, frames, wanted, trial)
    failed = trial.miss > _MISS
    if failed.any():
        frame = frames[failed][0]
        raise CannotEdit(
            Message(
                "no_key_gives_pose",
                "no key on frame {frame:g} can give this pose, as {cause}",
                frame=frame,
                cause=_cause(owner),
            )
        )
    return trial.values


def _with_playable_length(
    channels: CurveTrack,
    curves: list[bpy.types.FCurve],
    frames: Frames,
    wanted: Values,
    trial: _Trial,
) -> _Trial:
    """A quaternion of any length is the same pose, but Combine gives only one length.

    Under a fading strip that is not 1, so ask again for the length that was played.
    """
    for _ in range(_MOST_TRIALS):
        worst = trial.miss.max()
        if not _NEAR_ENOUGH < worst < np.inf:
            break
        trial = _try(channels, curves, frames, rows.normalize(wanted) * rows.norm(trial.played))
        if trial.miss.max() > _STALLED * worst:
            break
    return trial


def _try(
    channels: CurveTrack, curves: list[bpy.types.FCurve], frames: Frames, wanted: Values
) -> _Trial:
    """Have Blender key these poses on the trial `curves`, and play the result."""
    owner = channels.track.owner
    poses = zip(frames.tolist(), wanted.T.tolist(), strict=True)
    values = np.array([_keyed(channels, curves, frame, pose) for frame, pose in poses]).T
    found = np.isfinite(values).all(axis=0)
    if not found.all():
        return _Trial(values, wanted, np.where(found, 0.0, np.inf))
    for curve, row in zip(curves, values, strict=True):
        points = np.column_stack([channels.clock.to_action(frames), row])
        curve.keyframe_points.clear()
        curve.keyframe_points.add(len(frames))
        curve.keyframe_points.foreach_set("co", points.astype(np.float32).ravel())
        curve.update()
    channels.track.action.update_tag()
    played = played_values(owner, frames.tolist(), channels.mode)
    return _Trial(values, played, channels.mode.apart(played, wanted))


def _keyed(
    channels: CurveTrack, curves: list[bpy.types.FCurve], frame: float, pose: list[float]
) -> list[float]:
    """What Blender keys for a pose, with NaN where it cannot."""
    owner, name = channels.track.owner, channels.mode.property_name
    owner.set_values(channels.mode, pose)
    for curve in curves:
        curve.keyframe_points.clear()
    try:
        owner.data.keyframe_insert(name, frame=frame)
    except RuntimeError:  # how some versions report a curve that they could not key
        return [np.nan] * len(curves)
    return [curve.keyframe_points[0].co.y if curve.keyframe_points else np.nan for curve in curves]


def _cause(owner: BlendOwner) -> str:
    animation: Any = owner.object.animation_data
    if mix_of(owner.object).blend_type == "MULTIPLY":
        return Message(
            "multiplies_zero", "its NLA layer multiplies a zero", "Set its blending to Combine"
        )
    if animation.use_tweak_mode:
        return Message(
            "strip_covered",
            "the tweaked NLA strip is faded out or covered there",
            "Use other frames",
        )
    if any(nla_track.is_solo for nla_track in animation.nla_tracks):
        return Message(
            "solo_track", "a solo NLA track silences the active action", "Leave solo mode first"
        )
    if animation.action_influence < 1:
        return Message(
            "low_influence", "the active action's influence in the NLA is too low", "Raise it"
        )
    return Message(
        "action_silent",
        "the NLA does not play the active action there",
        "Widen its manual frame range",
    )
