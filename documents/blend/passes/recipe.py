"""A pass as the request that it stands for: a tool, its owners and its options."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import bpy

from ....language import joined, say, say_label
from ....language.messages import Message
from ....language.wording import first_few, quoted
from ....tools import TOOLS
from ....tools.baking.options import BakeOptions
from ....tools.baking.tool import BakingTool
from .. import timeline
from ..owner import BlendOwner
from . import references
from .record import Pass
from .references import Reference

BAKING_TOOLS = {name: tool for name, tool in TOOLS.items() if isinstance(tool, BakingTool)}
NOT_REMEMBERED = ("as_pass", "new_layer")  # a pass always has them on and off
_OF_THE_JOB = ("frames", "frame_start", "frame_end", "mode", "target_type", "target", "subtarget")
_BONE_OF = "target"  # the option that names the object in which an option's bone is
_ROLES = {"target": say("target"), "up_object": say("up object")}  # options, as messages name them


def new_pass(tool: BakingTool[Any, Any], owners: list[BlendOwner], options: BakeOptions) -> Pass:
    """For owners of one object."""
    obj = owners[0].object
    bones = [references.to_bone(obj, owner.bone) for owner in owners]
    made = Pass(tool.name, {}, bones, {}, [*timeline.scene().cursor.location])
    set_options(made, obj, options)
    return made


def set_options(each: Pass, obj: bpy.types.Object, options: BakeOptions) -> None:
    names = [field.name for field in fields(options) if field.name not in NOT_REMEMBERED]
    each.options = {name: getattr(options, name) for name in names}
    each.targets = {}
    for name, option in options.declared().items():
        value = getattr(options, name)
        is_used = _is_used(name, options)
        if value and is_used and option.unit == "object":
            each.targets[name] = references.to_object(obj, value)
        elif value and is_used and option.unit == "bone":
            rig = bpy.data.objects.get(each.options[_BONE_OF])
            each.targets[name] = references.to_bone(rig, value) if rig else {"name": value}


def tool_of(each: Pass) -> BakingTool[Any, Any]:
    if each.tool not in BAKING_TOOLS:
        raise ValueError(
            Message(
                "unknown_tool",
                'its tool, "{tool}", is from a later Quatkey',
                "Update Quatkey",
                tool=each.tool,
            )
        )
    return BAKING_TOOLS[each.tool]


def keywords_of(each: Pass, obj: bpy.types.Object) -> dict[str, Any]:
    """A pass's options, with targets under their present names, or if they are gone their last."""
    return each.options | {
        name: _present_name(each, name, obj) or reference["name"]
        for name, reference in each.targets.items()
    }


def options_of(each: Pass, obj: bpy.types.Object) -> BakeOptions:
    return tool_of(each).options.from_keywords(keywords_of(each, obj))


def owners_of(each: Pass, obj: bpy.types.Object) -> list[BlendOwner]:
    """The owners that are still there."""
    names = (references.bone_in(obj, reference) for reference in each.owners)
    return [BlendOwner(obj, name) for name in names if name is not None]


def lost_bones(each: Pass, obj: bpy.types.Object) -> list[str]:
    return [bone["name"] for bone in each.owners if references.bone_in(obj, bone) is None]


def targets_of(each: Pass, obj: bpy.types.Object) -> list[BlendOwner]:
    """The objects and bones that its options name, by themselves or by their collection."""
    named = {name: _present_name(each, name, obj) for name in each.targets}
    found = []
    for name in filter(named.__getitem__, named):
        holder = bpy.data.objects[named[_BONE_OF if _is_bone(each, name) else name] or ""]
        found.append(BlendOwner(holder, (named[name] or "") if _is_bone(each, name) else ""))
    collection = bpy.data.collections.get(each.options.get("colliders", ""))
    return [*found, *map(BlendOwner, collection.all_objects if collection else ())]


def retime(each: Pass, new_frame: Callable[[float], float]) -> None:
    """Move the frames that a pass names."""
    each.span = sorted(float(round(new_frame(frame))) for frame in each.span)
    each.options = tool_of(each).retimed(each.options, new_frame)


def what_is_missing(each: Pass, obj: bpy.types.Object) -> str:
    """Why it cannot be baked, such as 'its target "Ball" is missing'; or nothing."""
    if each.tool not in BAKING_TOOLS:
        return Message(
            "unknown_tool", 'its tool, "{tool}", is from a later Quatkey', tool=each.tool
        )
    for name in sorted(each.targets, key=lambda name: _is_bone(each, name)):
        if not _present_name(each, name, obj):
            role = say("target bone") if _is_bone(each, name) else _ROLES.get(name, name)
            return Message(
                "target_missing",
                'its {role} "{name}" is missing',
                role=role,
                name=each.targets[name]["name"],
            )
    if not owners_of(each, obj):
        return Message(
            "bone_missing",
            "its bone {names} is missing",
            names=first_few(quoted(lost_bones(each, obj))),
        )
    return ""


def label_of(each: Pass, obj: bpy.types.Object) -> str:
    """Such as "Look At Ball: Head"."""
    title = say_label(BAKING_TOOLS[each.tool].label) if each.tool in BAKING_TOOLS else each.tool
    if _BONE_OF in each.targets:
        keywords = keywords_of(each, obj)
        title = joined(" ", [title, keywords.get("subtarget") or keywords[_BONE_OF]])
    names = [references.bone_in(obj, bone) or bone["name"] or obj.name for bone in each.owners]
    return joined(": ", [title, first_few(names)])


def is_same_job(one: Pass, other: Pass, obj: bpy.types.Object) -> bool:
    """Whether they differ at most in how the tool acts, and not in what it does, or to what."""
    if (one.tool, one.span) != (other.tool, other.span):
        return False
    first, second = options_of(one, obj), options_of(other, obj)
    used = [name for name in _OF_THE_JOB if name in first.declared() and _is_used(name, first)]
    has_same_options = all(getattr(first, name) == getattr(second, name) for name in used)
    return has_same_options and set(owners_of(one, obj)) == set(owners_of(other, obj))


def _is_used(name: str, options: BakeOptions) -> bool:
    conditions = options.declared()[name].shown_if.items()
    return all(getattr(options, other) in values for other, values in conditions)


def _is_bone(each: Pass, name: str) -> bool:
    tool = BAKING_TOOLS.get(each.tool)
    option = tool.options.declared().get(name) if tool else None
    return option is not None and option.unit == "bone"


def _present_name(each: Pass, name: str, obj: bpy.types.Object) -> str | None:
    is_bone = _is_bone(each, name)
    holder: Reference | None = each.targets.get(_BONE_OF if is_bone else name)
    found = references.object_for(obj, holder) if holder else None
    if found is None:
        return None
    return references.bone_in(found, each.targets[name]) if is_bone else found.name
