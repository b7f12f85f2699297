"""The Animation tab: the three main buttons first, the rest in closed sub-panels."""

from collections.abc import Callable
from typing import Any

import bpy

from ..operators import tools
from ..operators.base import SHARED, Tool
from ..operators.properties import draw_options
from ..operators.state import sidebar
from .findings import draw_findings
from .text import draw_text

Draw = Callable[[Any, Any], None]
_TARGET = ("target_type", "target", "subtarget", "frames", "frame_start", "frame_end")


def _in_viewport(context: Any) -> bool:
    return context.area.type == "VIEW_3D"


def _draw_main(layout: Any, context: Any) -> None:
    buttons = layout.column(align=True)
    buttons.scale_y = 1.3
    buttons.operator("quatkey.fix_flips", icon="FILE_REFRESH")
    buttons.operator("quatkey.smooth", text="Smooth", icon="IPO_BEZIER")
    if _in_viewport(context):
        buttons.operator("quatkey.look_at", icon="TRACKER")
        look_at = tools.QUATKEY_OT_look_at
        layout.label(text="Look At")
        draw_options(layout, look_at.all_options, look_at.setting, _TARGET)
        layout.label(text="Other Tools")
    draw_options(layout, SHARED, lambda _: sidebar())


def _draw_message(layout: Any, context: Any) -> None:
    draw_text(layout, context, sidebar().message)


def _options(tool: type[Tool], but: Any = SHARED) -> Draw:
    names = [name for name in tool.all_options if name not in but]
    return lambda layout, _: draw_options(layout, tool.all_options, tool.setting, names)


def _with_buttons(*listed: type[Tool]) -> Draw:
    def draw(layout: Any, context: Any) -> None:
        for tool in listed:
            _options(tool)(layout, context)
            layout.operator(tool.bl_idname)
            layout.separator()

    return draw


def _draw_arcs(layout: Any, context: Any) -> None:
    layout.prop(context.window_manager, "quatkey_show_arcs")
    draw_text(
        layout, context, "A white tick for each frame, yellow for keys, red for flips and jumps"
    )


_CLEAN_UP = tools.QUATKEY_OT_denoise, tools.QUATKEY_OT_reduce, tools.QUATKEY_OT_convert
# Label, drawing, and whether it edits keys, and so belongs in the key editors too.
_SUB_PANELS: list[tuple[str, Draw, bool]] = [
    ("Check", draw_findings, True),
    ("Fix Flips Options", _options(tools.QUATKEY_OT_fix_flips), True),
    ("Smooth Options", _options(tools.QUATKEY_OT_smooth), True),
    ("Look At Options", _options(tools.QUATKEY_OT_look_at, but=_TARGET), False),
    ("Spin and Breakdown", _with_buttons(tools.QUATKEY_OT_spin, tools.QUATKEY_OT_breakdown), True),
    ("Clean Up", _with_buttons(*_CLEAN_UP), True),
    ("Arcs", _draw_arcs, False),
]


def panel_classes() -> list[type]:
    classes = []
    for space in ("VIEW_3D", "GRAPH_EDITOR", "DOPESHEET_EDITOR"):
        main = f"QUATKEY_PT_{space.lower()}"
        classes.append(_panel(main, "Quatkey", space, _draw_main))
        closed = {"bl_parent_id": main, "bl_options": {"DEFAULT_CLOSED"}}
        classes += [
            _panel(f"{main}_{label.lower().replace(' ', '_')}", label, space, draw, **closed)
            for label, draw, edits_keys in _SUB_PANELS
            if edits_keys or space == "VIEW_3D"
        ]
        # Last, so that its changing length moves no button from under the pointer.
        has_message = classmethod(lambda _, context: bool(sidebar().message))
        more = {"bl_parent_id": main, "poll": has_message}
        classes.append(_panel(f"{main}_result", "Last Result", space, _draw_message, **more))
    return classes


def _panel(name: str, label: str, space: str, draw: Draw, **more: Any) -> type:
    members = {
        "bl_label": label,
        "bl_space_type": space,
        "bl_region_type": "UI",
        "bl_category": "Animation",
        "draw": lambda self, context: draw(self.layout, context),
    }
    return type(name, (bpy.types.Panel,), members | more)
