"""Why a bone or object cannot be posed or keyed. Each check raises CannotEdit."""

from typing import Any

from ....curves.arrays import Frames
from ....curves.keys import CannotEdit, Keys
from ....language import say
from ....tools.base.advice import NEW_LAYER, advised
from .. import actions, timeline
from ..edit import BlenderEdit
from ..fcurves.guards import require_local, require_undriven
from ..fcurves.read import CurveTrack
from ..owner import BlendOwner
from ..tracks import Track


def require_posable(edit: BlenderEdit, owner: BlendOwner) -> None:
    require_local(owner.object)
    require_undriven(owner, owner.mode, edit.reads)
    if not owner.bone:
        return
    armature: Any = owner.object.data
    if armature.pose_position == "REST":
        raise CannotEdit(say("its armature is in Rest Position. Switch to Pose Position first"))
    if owner.object.mode == "EDIT":
        raise CannotEdit(say("its armature is in Edit Mode. Leave that first"))


def require_new_layer_plays(owner: BlendOwner) -> None:
    animation = owner.object.animation_data
    if not animation:
        return
    if animation.use_tweak_mode or any(nla_track.is_solo for nla_track in animation.nla_tracks):
        raise CannotEdit(say("a new layer cannot play in tweak or solo mode. Leave that first"))


def require_keyable(edit: BlenderEdit, owner: BlendOwner, frames: Frames | None) -> None:
    """Check that the active action can take keys on `frames`, or on the current frame."""
    animation = owner.object.animation_data
    if not animation or not animation.action:
        return
    require_local(animation.action)
    clip = actions.clip_of(animation)
    if not clip:
        return
    channels = CurveTrack(Track(owner, clip), edit.reads)
    channels.require_editable()
    keys = channels.keys  # which refuses curves that cannot be read as keys
    if channels.live != channels.curves:
        raise CannotEdit(say("a rotation curve is muted. Unmute it first"))
    for other in edit.players(clip.action):
        if other != owner.object and clip in actions.assigned_clips(other, live=True):
            raise CannotEdit(
                say('"{other}" shares its action. Make that single-user first', other=other.name)
            )
    if frames is not None and channels.cycles and not channels.buffers.is_still():
        _require_loop_kept(keys, frames)


def _require_loop_kept(keys: Keys, frames: Frames) -> None:
    """A key beyond a loop lengthens it, which shows unless the bake covers the whole shot."""
    loop_start, loop_end = keys.clock.scene_span(keys.frames[0], keys.frames[-1])
    shot_start, shot_end = timeline.played_range()
    beyond_loop = frames[0] < loop_start or frames[-1] > loop_end
    part_of_shot = shot_start < frames[0] or shot_end > frames[-1]
    if beyond_loop and part_of_shot:
        cause = say("keys beyond its loop would change the loop. Use a new NLA layer")
        raise CannotEdit(advised(cause, NEW_LAYER))
