"""Tells whether what a pass follows is still as it was when the pass was baked."""

from hashlib import sha1
from typing import Any

import bpy

from .. import timeline
from ..motion_digest import motion_digest
from ..owner import BlendOwner, bones_of
from ..pose import hierarchy
from . import recipe
from .record import Pass


def followed_by(each: Pass, obj: bpy.types.Object) -> set[BlendOwner]:
    """The owners of a pass, its targets, and all that moves those."""
    direct = {*recipe.owners_of(each, obj), *recipe.targets_of(each, obj)}
    if each.tool == "plant" or each.options.get("keep_planted"):  # the legs follow the whole body
        others = {owner for owner in direct if owner.object != obj}
        bones = (BlendOwner(obj, bone.name) for bone in bones_of(obj).values())
        return {*bones, *_with_leaders({BlendOwner(obj), *others})}
    return _with_leaders(direct)


def digest_of(each: Pass, obj: Any) -> str:
    """A digest of all that a pass follows, and of the frames that it would bake."""
    action = obj.animation_data.action
    frames = timeline.played_range() if each.options["frames"] == "SCENE" else action.frame_range
    is_fixed = each.span or each.options["frames"] == "CUSTOM"
    timing = timeline.played_fps(), *(() if is_fixed else frames)
    return sha1(motion_digest(followed_by(each, obj)) + repr(timing).encode()).hexdigest()


def _with_leaders(owners: set[BlendOwner]) -> set[BlendOwner]:
    return owners.union(*map(hierarchy.leaders, owners))
