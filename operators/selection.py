"""What the animator has chosen to work on."""

from dataclasses import dataclass
from typing import Any

from ..rig.owner import Owner, bones_of
from ..rig.tracks import Track, distinct, tracks_of
from ..tools.base.options import Options, option


@dataclass(frozen=True, kw_only=True)
class SelectionOptions(Options):
    only_selected: bool = option(
        True, "Only Selected", "In Pose Mode, work on the selected bones rather than on all"
    )
    all_actions: bool = option(
        False, "All Actions", "Take in the rig's NLA, stashed and unassigned actions too"
    )


def why_nothing_is_chosen(context: Any) -> str | None:
    if context.mode not in ("OBJECT", "POSE"):
        return "Go to Object Mode or Pose Mode"
    if context.mode == "OBJECT" and not context.selected_objects:
        return "Select an object"
    return None


def chosen_owners(context: Any, only_selected: bool, with_bones: bool) -> list[Owner]:
    """In Pose Mode, bones. In Object Mode, objects, and if `with_bones` all of those too."""
    if context.mode == "POSE" and only_selected:
        if not context.selected_pose_bones:
            raise ValueError("Select a bone, or turn Only Selected off")
        return [Owner(bone.id_data, bone.name) for bone in context.selected_pose_bones]
    objects = _objects(context)
    bones = [Owner(obj, bone.name) for obj in objects for bone in bones_of(obj).values()]
    if context.mode == "POSE":
        return bones
    return [*map(Owner, objects), *(bones if with_bones else ())]


def chosen_tracks(context: Any, only_selected: bool, all_actions: bool) -> list[Track]:
    owners = set(chosen_owners(context, only_selected, with_bones=True))
    whole_rig = context.mode == "OBJECT" or not only_selected
    bones = (Owner(obj, bone.name) for obj in _objects(context) for bone in bones_of(obj).values())
    found = tracks_of(_objects(context), all_actions, whole_rig or owners.issuperset(bones))
    return distinct(found.where(lambda t: t.owner in owners or (whole_rig and not t.exists)))


def _objects(context: Any) -> list[Any]:
    if context.mode == "POSE":
        return list(context.objects_in_mode or [context.object])
    return list(context.selected_objects)
