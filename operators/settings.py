"""The sidebar's settings. They live on the window manager, so no file ever stores them."""

from dataclasses import replace
from typing import Any

import bpy
from bpy import props

from ..tools.base.options import Option
from .base import ToolOperator
from .choice.scope import SHARED
from .options.properties import as_property, eyedroppers

# In the sidebar these start on Whole Pose, so that an IK control moves with the rest.
_POSING = ("breakdown", "offset", "exaggerate")


def settings_classes(operators: list[type[ToolOperator]]) -> list[type]:
    """The property groups to register, in order. The last holds the others."""
    groups = {}
    for operator in operators:
        own = {n: option for n, option in operator.all_options.items() if not operator.shares(n)}
        if operator.tool.name in _POSING and "channels" in own:
            own["channels"] = replace(own["channels"], default="ALL")
        if "as_pass" in own:
            own["as_pass"] = replace(own["as_pass"], default=True)
        groups[operator.tool.name] = _group(operator.tool.name, own)
    in_editors = _group("in_editors", {"frames": replace(SHARED["frames"], default="SELECTED")})
    item = _group("finding", {}, finding=props.StringProperty(description="A Finding, as JSON"))
    root = _group(
        "settings",
        SHARED,
        in_editors=props.PointerProperty(type=in_editors),
        auto_blend=props.BoolProperty(
            name="Auto Blend",
            description="Where a bake starts or ends in mid-shot, ease over a third of a second. "
            "A tool's own Blend In or Blend Out goes first",
            default=True,
            options=set(),
        ),
        result_place=props.StringProperty(description="The tool under which the result is shown"),
        message=props.StringProperty(description="What the last tool said"),
        findings=props.CollectionProperty(type=item),
        as_checked=props.StringProperty(description="The findings before any edit, as JSON"),
        active_finding=props.IntProperty(name="Finding", description="The highlighted finding"),
        **{name: props.PointerProperty(type=group) for name, group in groups.items()},
    )
    return [*groups.values(), in_editors, item, root]


def _group(name: str, options: dict[str, Option], **more: Any) -> type:
    annotations = {n: as_property(option, set()) for n, option in options.items()}
    annotations |= eyedroppers(options) | more
    return type(f"QUATKEY_PG_{name}", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
