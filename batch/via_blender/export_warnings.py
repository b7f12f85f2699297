"""What an export will leave out, or play differently from Blender."""

from typing import Any

import bpy

from ...documents.blend.actions import live_strips
from ...documents.blend.owner import bones_of
from ...documents.blend.tracks import unassigned_clips
from .takes import Takes, all_players


def losses() -> list[str]:
    """What the takes of this scene leave out."""
    layer: Any = bpy.context.view_layer
    shown = set(layer.objects)
    found = []
    animated = (obj for obj in bpy.data.objects if obj.users_scene and obj.animation_data)
    hidden = [obj.name for obj in animated if obj not in shown]
    if hidden:
        found.append(f'"{hidden[0]}" is not in the view layer, so it may be left out or mistimed')
    ownerless = {clip.action.name for clip, fits in unassigned_clips().items() if len(fits) > 1}
    if ownerless:
        found.append(f'left out "{min(ownerless)}" and any other action that no one object owns')
    if any(live_strips(obj.animation_data) for obj in bpy.data.objects):
        found.append("each action becomes a clip of its own: the NLA's arrangement is not exported")
    return found


def unfollowed(takes: Takes) -> list[str]:
    """The glTF exporter plays each object's clip alone, with all other objects at rest."""
    moving = set(all_players(takes))
    for obj in bpy.data.objects:
        for owner in (obj, *bones_of(obj).values()):
            for constraint in owner.constraints:
                if not constraint.enabled:
                    continue
                # The target itself, or else the nearest of its parents, that moves.
                target = getattr(constraint, "target", None)
                while target and target != obj and target not in moving:
                    target = target.parent
                if target and target != obj:
                    return [
                        f'"{owner.name}" is constrained to "{target.name}", whose motion it does '
                        "not follow in a glTF. Bake it first"
                    ]
    return []
