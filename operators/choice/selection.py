"""What the animator has chosen to work on."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...documents.blend.owner import BlendOwner, bones_of
from ...documents.blend.tracks import Track, distinct, tracks_of
from ...language import say
from ...language.messages import Message
from ...tools.base.options import Options, option

NO_KEYS = Message("no_keys_selected", "Select keys, or set Frames to All")


@dataclass(frozen=True, kw_only=True)
class SelectionOptions(Options):
    only_selected: bool = option(
        True, "Only Selected", "In Pose Mode, work on the selected bones rather than on all"
    )
    all_actions: bool = option(
        False, "All Actions", "Take in the rig's NLA, stashed and unassigned actions too"
    )


def why_nothing_is_chosen(context: Any, by_keys: bool = False) -> str | None:
    """`by_keys` if the keys that are selected in an editor choose, and not the viewport."""
    if context.mode not in ("OBJECT", "POSE"):
        return say("Go to Object Mode or Pose Mode")
    if context.mode == "OBJECT" and not context.selected_objects and not by_keys:
        return say("Select an object")
    return None


def as_picked(owners: Iterable[BlendOwner]) -> str:
    """Owners as text. An operator holds that, so that a redo takes the same ones."""
    return json.dumps([(owner.object.name_full, owner.bone) for owner in owners])


def chosen_owners(
    context: Any, only_selected: bool, with_bones: bool, picked: str = ""
) -> list[BlendOwner]:
    """In Pose Mode, bones. In Object Mode, objects, and if `with_bones` all of those too.

    Owners that are `picked` stand in place of the viewport's selection.
    """
    if picked and only_selected:
        return _picked_owners(context, picked)
    if context.mode == "POSE" and only_selected:
        if not (selected := context.selected_pose_bones):
            raise ValueError(
                Message("no_bone_selected", "Select a bone, or turn Only Selected off")
            )
        return [BlendOwner(bone.id_data, bone.name) for bone in selected]
    objects = _objects(context)
    if context.mode == "POSE":
        return _bones_in(objects)
    return [*map(BlendOwner, objects), *(_bones_in(objects) if with_bones else ())]


def chosen_tracks(
    context: Any, only_selected: bool, all_actions: bool, picked: str = ""
) -> list[Track]:
    chosen = chosen_owners(context, only_selected, with_bones=True, picked=picked)
    if picked and only_selected:
        objects, whole_rig = list(dict.fromkeys(owner.object for owner in chosen)), False
    else:
        objects, whole_rig = _objects(context), context.mode == "OBJECT" or not only_selected
    owners = set(chosen)
    found = tracks_of(objects, all_actions, whole_rig or owners.issuperset(_bones_in(objects)))
    return distinct(found.where(lambda t: t.owner in owners or (whole_rig and not t.exists)))


def _picked_owners(context: Any, picked: str) -> list[BlendOwner]:
    objects = {obj.name_full: obj for obj in context.scene.objects}
    named = (
        BlendOwner(objects[name], bone) for name, bone in json.loads(picked) if name in objects
    )
    if not (owners := [owner for owner in named if owner.exists]):
        raise ValueError(NO_KEYS)
    return owners


def _bones_in(objects: list[Any]) -> list[BlendOwner]:
    return [BlendOwner(obj, bone.name) for obj in objects for bone in bones_of(obj).values()]


def _objects(context: Any) -> list[Any]:
    if context.mode == "POSE":
        return list(context.objects_in_mode or [context.object])
    return list(context.selected_objects)
