"""The sidebar's settings. They live on the window manager, so no file ever stores them."""

from dataclasses import replace
from typing import Any

import bpy
from bpy import props

from ..tools.base.options import Option
from .base import ToolOperator
from .choice.scope import SHARED
from .options.properties import as_property, eyedroppers, in_frames

# What is on from the start in the sidebar, though a script has to ask for it.
_SWITCHED_ON = "as_pass", "auto_cutoff"


def settings_classes(operators: list[type[ToolOperator]]) -> list[type]:
    """The property groups to register, in order. The last holds the others."""
    groups = {}
    for operator in operators:
        own = {n: option for n, option in operator.all_options.items() if not operator.shares(n)}
        own |= {name: replace(own[name], default=True) for name in _SWITCHED_ON if name in own}
        groups[operator.tool.name] = _group(operator.tool.name, own)
    tools = [operator.tool for operator in operators if operator.tool.name != "keep_smooth"]
    in_editors = _group("in_editors", {"frames": replace(SHARED["frames"], default="SELECTED")})
    item = _group("finding", {}, finding=props.StringProperty(description="A Finding, as JSON"))
    root = _group(
        "settings",
        SHARED | {"channels": replace(SHARED["channels"], default="ALL")},
        whole_pose=props.BoolProperty(
            name="Whole Pose",
            description="Work on location, scale and custom properties too",
            get=_is_whole_pose,
            set=_set_whole_pose,
            options=set(),
        ),
        tool=props.EnumProperty(
            name="Tool",
            description="The tool whose button and options are shown",
            items=[(each.name, each.label, each.description) for each in tools],
            default="smooth",
            options=set(),
        ),
        in_editors=props.PointerProperty(type=in_editors),
        auto_blend=props.BoolProperty(
            name="Auto Blend",
            description="Where a bake starts or ends in mid-shot, ease over a third of a second. "
            "A tool's own Blend In or Blend Out goes first",
            default=True,
            options=set(),
        ),
        message=props.StringProperty(description="What the last tool said"),
        findings=props.CollectionProperty(type=item),
        as_checked=props.StringProperty(description="The findings before any edit, as JSON"),
        active_finding=props.IntProperty(name="Finding", description="The highlighted finding"),
        **{name: props.PointerProperty(type=group) for name, group in groups.items()},
    )
    return [*groups.values(), in_editors, item, root]


def _is_whole_pose(settings: Any) -> bool:
    return settings.channels == "ALL"


def _set_whole_pose(settings: Any, is_on: bool) -> None:
    settings.channels = "ALL" if is_on else "ROTATION"


def _group(name: str, options: dict[str, Option], **more: Any) -> type:
    annotations = {n: as_property(option, set()) for n, option in options.items()}
    annotations |= eyedroppers(options) | in_frames(options) | more
    return type(f"QUATKEY_PG_{name}", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
