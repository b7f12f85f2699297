"""Turns a tool's declared options into Blender properties, and draws them."""

from collections.abc import Callable, Iterable, Mapping
from math import isfinite
from typing import Any

import bpy
from bpy import props

from ..tools.base.options import Option

_SUBTYPES = {"angle": "ANGLE", "factor": "FACTOR", "length": "DISTANCE"}


def as_property(option: Option, flags: set[str]) -> Any:
    default = option.default
    common: dict[str, Any] = {
        "name": option.label,
        "description": option.description,
        "default": default,
        "options": flags,
    }
    if option.choices:
        items = [(value, *texts) for value, texts in option.choices.items()]
        return props.EnumProperty(items=items, **common)
    if isinstance(default, str):
        return props.StringProperty(**common)
    if isinstance(default, bool):
        return props.BoolProperty(**common)
    common |= {
        k: limit for k, limit in (("min", option.low), ("max", option.high)) if isfinite(limit)
    }
    if isinstance(default, int):
        return props.IntProperty(**common)
    if isinstance(default, tuple):
        subtype: Any = "TRANSLATION" if option.unit == "length" else "NONE"
        return props.FloatVectorProperty(size=len(default), subtype=subtype, **common)
    common["subtype"] = _SUBTYPES.get(option.unit, "NONE")
    return props.FloatProperty(precision=4 if option.unit == "length" else 2, **common)


def draw_options(
    layout: Any,
    options: Mapping[str, Option],
    holder_of: Callable[[str], Any],
    names: Iterable[str] | None = None,
) -> None:
    """Draw those of `names` that matter now. `holder_of(name)` has the property."""
    layout.use_property_split, layout.use_property_decorate = True, False
    sections: dict[str, list[str]] = {"": []}
    for name in options if names is None else names:
        if all(getattr(holder_of(n), n) in values for n, values in options[name].shown_if.items()):
            sections.setdefault(options[name].section, []).append(name)
    for section, members in sections.items():
        body = layout
        if section:
            header, body = layout.panel(f"quatkey_{section}", default_closed=True)
            header.label(text=section)
        if body:  # or it is folded
            column = body.column()
            for name in members:
                _draw_option(column, holder_of(name), name, options[name])


def _draw_option(layout: Any, holder: Any, name: str, option: Option) -> None:
    if option.unit == "object":
        layout.prop_search(holder, name, bpy.context.scene, "objects")
    elif option.unit == "bone":
        target = bpy.data.objects.get(holder.target)
        if target and target.type == "ARMATURE":
            layout.prop_search(holder, name, target.data, "bones")
    elif name == "chain_weights":
        column = layout.column(align=True)
        for index in range(holder.chain_length):
            column.prop(
                holder, name, index=index, text=f"Parent {index}" if index else "Own Weight"
            )
    else:
        layout.prop(holder, name)
