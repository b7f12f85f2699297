"""Shows the animator a bone, in an action."""

from typing import Any

import bpy

from ..documents.blend.actions import assign, clip_of, live_strips
from ..documents.blend.owner import bones_of
from ..documents.blend.tracks import Track


def reveal(track: Track, view_layer: Any, switch_action: bool) -> None:
    """Select only the track's owner, and if `switch_action`, play its action where that is safe."""
    _select_owner(track, view_layer)
    if switch_action:
        _play_action(track)


def _select_owner(track: Track, view_layer: Any) -> None:
    obj: Any = track.object
    stays_in_pose_mode = obj.mode == "POSE" and track.bone
    if obj.visible_get() and not stays_in_pose_mode:
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        for other in view_layer.objects.selected[:]:
            other.select_set(False)
    if obj.visible_get():
        obj.select_set(True)
        view_layer.objects.active = obj
    if track.bone and track.owner.exists:
        for bone in bones_of(obj):
            # Selection moved from Bone to PoseBone in Blender 5.
            selectable = bone if bpy.app.version >= (5, 0) else bone.bone
            selectable.select = bone.name == track.bone
        obj.data.bones.active = obj.data.bones[track.bone]
        if obj.visible_get() and not obj.library:
            bpy.ops.object.mode_set(mode="POSE")


def _play_action(track: Track) -> None:
    obj: Any = track.object
    animation = obj.animation_data
    if obj.library or clip_of(animation) == track.clip:
        return
    if animation and (animation.use_tweak_mode or live_strips(animation)):
        return  # an active action would play over what the NLA arranges
    animation = animation or obj.animation_data_create()
    if animation.action and animation.action.users == 1:
        animation.action.use_fake_user = True  # or it would not be saved
    assign(animation, track.clip)
