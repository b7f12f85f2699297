"""Turns a tool's declared options into Blender properties, and draws them."""

from collections.abc import Callable, Iterable, Mapping
from math import isfinite
from typing import Any

import bpy
from bpy import props

from ...documents.blend.timeline import played_fps
from ...language import say, translated
from ...tools.base.options import Option

_SUBTYPES = {"angle": "ANGLE", "factor": "FACTOR", "length": "DISTANCE"}
IN_FRAMES_TEXTS = {
    "lag": (say("Lag Frames"), say("How many frames it trails behind")),
    "cutoff": (say("Shake Frames"), say("Wobbles shorter than this go. More frames are calmer")),
    "max_glitch": (say("Glitch Frames"), say("A leap that comes back this soon is bridged")),
}
IN_FRAMES = "_in_frames"  # after the name of an option that is in seconds or hertz
_PICK = "pick_"  # before an option's name, for its eyedropper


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


def in_frames(options: Mapping[str, Option]) -> dict[str, Any]:
    """A field in frames for each time and frequency. Those keep their units, whatever the rate."""

    def field(name: str, option: Option) -> Any:
        label, description = IN_FRAMES_TEXTS[name]
        return props.FloatProperty(
            name=label, description=description, min=0, step=50, precision=1, options={"SKIP_SAVE"},
            get=lambda holder: option.to_frames(getattr(holder, name), played_fps()),
            set=lambda holder, n: setattr(holder, name, option.from_frames(n, played_fps())),
        )  # fmt: skip

    return {name + IN_FRAMES: field(name, each) for name, each in options.items() if each.is_timed}


def eyedroppers(options: Mapping[str, Option]) -> dict[str, Any]:
    """A pointer for each option that names an object, as only a pointer's field has an eyedropper.

    It hands the name on and lets go at once, or it would keep a deleted object in the file.
    """

    def eyedropper(name: str, option: Option) -> Any:
        def hand_on(settings: Any, context: Any) -> None:
            if picked := getattr(settings, _PICK + name):
                setattr(settings, name, picked.name)
                setattr(settings, _PICK + name, None)

        return props.PointerProperty(
            type=bpy.types.Object,
            name=option.label,
            description=option.description,
            poll=_is_in_the_scene,
            update=hand_on,
        )

    return {_PICK + n: eyedropper(n, each) for n, each in options.items() if each.unit == "object"}


def _is_in_the_scene(settings: Any, obj: Any) -> bool:
    return bpy.context.scene in obj.users_scene


def draw_options(
    layout: Any,
    options: Mapping[str, Option],
    holder_of: Callable[[str], Any],
    names: Iterable[str] | None = None,
    folded: bool = True,
) -> None:
    """Draw those of `names` that matter now. `holder_of(name)` has the property.

    Sections are closed sub-panels, or unless `folded` just headings.
    """
    layout.use_property_split, layout.use_property_decorate = True, False
    sections: dict[str, list[str]] = {}
    for name in options if names is None else names:
        if all(getattr(holder_of(n), n) in values for n, values in options[name].shown_if.items()):
            sections.setdefault(options[name].section, []).append(name)
    for section in sorted(sections, key=bool):  # those in the open first
        body = layout
        if section and folded:
            header, body = layout.panel(f"quatkey_{section}", default_closed=True)
            header.label(text=section)
        elif section:
            layout.label(text=section)
        if body:  # or it is folded
            column = body.column()
            for name in sections[section]:
                _draw_option(column, holder_of(name), name, options[name])


def _draw_option(layout: Any, holder: Any, name: str, option: Option) -> None:
    if option.unit == "object":
        if getattr(holder, name) not in bpy.data.objects and hasattr(holder, _PICK + name):
            layout.prop(holder, _PICK + name)  # Blender too offers it only while a field is empty
        else:
            layout.prop_search(holder, name, bpy.context.scene, "objects")
    elif option.unit == "collection":
        layout.prop_search(holder, name, bpy.data, "collections")
    elif option.unit == "bone":
        target = bpy.data.objects.get(holder.target)
        if target and target.type == "ARMATURE":
            layout.prop_search(holder, name, target.data, "bones")
    elif hasattr(holder, name + IN_FRAMES):
        layout.prop(holder, name + IN_FRAMES)
    elif name == "chain_weights":
        column = layout.column(align=True)
        for index in range(holder.chain_length):
            label = say("Parent {number}", number=index) if index else say("Own Weight")
            column.prop(holder, name, index=index, text=translated(label), translate=False)
    else:
        layout.prop(holder, name)
