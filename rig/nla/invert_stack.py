"""How the NLA mixes the active action with the other layers, and the keys that undo that."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...curves.keys import CannotEdit
from ...curves.rotation_modes import QUATERNION, RotationMode
from ...quatcore import rows
from ...quatcore.rows import Floats
from .. import timeline
from ..actions import clip_of, is_layered, live_strips, live_tracks, strips_in
from ..fcurves.read import Channels
from ..journal import Journal
from ..owner import Owner
from ..pose import world_transforms

_SET_ASIDE = "quatkey_set_aside"  # the path of a curve while a trial curve stands in for it
_MISS = np.radians(0.05)  # as near as float32 gets to a quaternion that Combine hardly turns
_ROUNDS = 30


class Mix(NamedTuple):
    """How the active action is mixed in."""

    blend_type: str = "REPLACE"
    whole: bool = True  # at full influence throughout, and under no other layer

    @property
    def is_plain(self) -> bool:
        """Whether the values of its keys are the very values that play."""
        return self.whole and self.blend_type == "REPLACE"

    def turns(self, mode: RotationMode) -> bool:
        """Whether its keys act as rotations, rather than as numbers to be mixed one by one."""
        return self.is_plain or (mode is QUATERNION and self.blend_type == "COMBINE")

    def may_respell(self, mode: RotationMode) -> bool:
        """Whether a key plays the same with the other sign, or with whole turns added."""
        return self.whole and self.turns(mode)


def mix_of(obj: bpy.types.Object) -> Mix:
    animation: Any = obj.animation_data
    if not is_layered(animation):
        return Mix()
    tracks = live_tracks(animation)
    if not animation.use_tweak_mode:
        silenced = any(track.is_solo for track in tracks)
        return Mix(animation.action_blend_type, animation.action_influence == 1 and not silenced)
    for track in tracks:
        for strip in strips_in(track):
            if strip.active:
                fades = strip.use_animated_influence or strip.blend_in or strip.blend_out
                return Mix(strip.blend_type, track == tracks[-1] and not fades)
    return Mix(whole=False)


def active_span(obj: bpy.types.Object) -> tuple[float, float]:
    """The frames on which the NLA lets the active action play."""
    animation: Any = obj.animation_data
    if not is_layered(animation) or animation.use_tweak_mode:
        return -np.inf, np.inf
    start, end = timeline.frame_range(animation.action)
    if not (clip := clip_of(animation)) or not clip.curves():
        start, end = np.inf, -np.inf
    spans = {"NOTHING": (start, end), "HOLD_FORWARD": (start, np.inf)}
    return spans.get(animation.action_extrapolation, (-np.inf, np.inf))


def strips_under_new_curves(channels: Channels) -> list[str]:
    """The actions of the strips that animate a curve which these channels lack."""
    missing = {row for row, curve in enumerate(channels.curves) if curve is None}
    clips = filter(None, map(clip_of, live_strips(channels.track.object.animation_data)))
    found = (c for c in clips if missing & set(channels.reads.curves(c).get(channels.path, ())))
    return list(dict.fromkeys(clip.action.name for clip in found))


def played_values(owner: Owner, frames: Sequence[float]) -> Floats:
    """The values (c, n) of an owner's rotation, as all the layers together give them."""
    return world_transforms.record([lambda: owner.values(owner.mode)], frames, [owner])[0]


def own_values(channels: Channels, frames: Floats, wanted: Floats) -> Floats:
    """The keys (c, n) with which the active action makes the whole stack play `wanted`.

    Blender's own keying works them out, on trial curves. It can fail without a word, as when
    Combine would need more than a full turn, so the trial curves are then played.
    """
    owner, container = channels.track.owner, channels.track.clip.container(create=True)
    name = channels.mode.property_name
    with Journal(temporary=True) as journal:
        journal.on_failure(setattr, owner.data, name, tuple(owner.values(channels.mode)))
        for curve in filter(None, channels.curves):
            journal.set(curve, "data_path", _SET_ASIDE)
        trials = [container.fcurves.new(channels.path, index=row) for row in range(len(wanted))]
        for curve in trials:
            journal.on_failure(container.fcurves.remove, curve)
        values, played, miss = _trial(channels, trials, frames, wanted)
        # A quaternion of any length is the same pose, but Combine gives only one length. Under a
        # fading strip that is not 1, so ask again for the length that was played.
        for _ in range(_ROUNDS if channels.mode is QUATERNION else 0):
            worst = miss.max()
            if not _MISS / 10 < worst < np.inf:
                break
            values, played, miss = _trial(
                channels, trials, frames, rows.normalize(wanted) * rows.norm(played)
            )
            if miss.max() > 0.9 * worst:
                break
    failed = miss > _MISS
    if failed.any():
        frame = frames[failed][0]
        raise CannotEdit(f"no key on frame {frame:g} can give this pose, as {_cause(owner)}")
    return values


def _trial(
    channels: Channels, trials: list[Any], frames: Floats, wanted: Floats
) -> tuple[Floats, Floats, Floats]:
    """Blender's keys for these poses, what they play, and how far off that is on each frame."""
    owner = channels.track.owner
    poses = zip(frames.tolist(), wanted.T.tolist(), strict=True)
    values = np.array([_keyed(owner, trials, *pose) for pose in poses]).T
    if not (found := np.isfinite(values).all(axis=0)).all():
        return values, wanted, np.where(found, 0.0, np.inf)
    for curve, row in zip(trials, values, strict=True):
        points = np.column_stack([channels.clock.to_action(frames), row])
        curve.keyframe_points.clear()
        curve.keyframe_points.add(len(frames))
        curve.keyframe_points.foreach_set("co", points.astype(np.float32).ravel())
        curve.update()
    channels.track.action.update_tag()
    played = played_values(owner, frames.tolist())
    quats = (channels.mode.to_quats(each) for each in (played, wanted))
    return values, played, rows.angle_between(*quats)


def _keyed(owner: Owner, trials: list[Any], frame: float, pose: list[float]) -> list[float]:
    """What Blender keys for a pose, with NaN where it cannot."""
    name = owner.mode.property_name
    setattr(owner.data, name, pose)
    for curve in trials:
        curve.keyframe_points.clear()
    try:
        owner.data.keyframe_insert(name, frame=frame)
    except RuntimeError:  # how some versions report a curve that they could not key
        pose = []
    values = [c.keyframe_points[0].co.y if pose and c.keyframe_points else np.nan for c in trials]
    return values


def _cause(owner: Owner) -> str:
    animation: Any = owner.object.animation_data
    if mix_of(owner.object).blend_type == "MULTIPLY":
        return "its NLA layer multiplies a zero. Set its blending to Combine"
    if animation.use_tweak_mode:
        return "the tweaked NLA strip is faded out or covered there. Use other frames"
    if any(track.is_solo for track in animation.nla_tracks):
        return "a solo NLA track silences the active action. Leave solo mode first"
    if animation.action_influence < 1:
        return "the active action's influence in the NLA is too low. Raise it"
    return "the NLA does not play the active action there. Widen its manual frame range"
