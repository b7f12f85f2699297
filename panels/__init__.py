"""The sidebar, the menus, the shortcuts and the viewport overlay. Nothing here edits."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from ..operators import register_classes
from ..operators.dragging import cancel_drags
from . import arcs, keymaps, menus, preferences
from .chosen_tool import QUATKEY_MT_more_tools, QUATKEY_PT_more_options
from .findings import QUATKEY_UL_findings
from .menus import QUATKEY_MT_pie
from .presets import POPOVERS
from .scope import QUATKEY_PT_scope


@contextmanager
def registered() -> Iterator[None]:
    with ExitStack() as stack:
        manager: Any = bpy.types.WindowManager
        manager.quatkey_show_arcs = bpy.props.BoolProperty(
            name="Show Arcs",
            description="Draw the paths of the selected bones or objects, with dots to drag",
            get=lambda _: arcs.is_shown(),
            set=lambda _, shown: arcs.show(shown),
            options=set(),
        )
        stack.callback(delattr, manager, "quatkey_show_arcs")
        stack.callback(arcs.show, False)
        stack.callback(cancel_drags)
        register_classes(stack, [QUATKEY_UL_findings, menus.QUATKEY_MT_tools, QUATKEY_MT_pie])
        register_classes(stack, [QUATKEY_MT_more_tools, QUATKEY_PT_more_options, QUATKEY_PT_scope])
        register_classes(stack, POPOVERS.values())
        stack.enter_context(preferences.registered())
        stack.enter_context(keymaps.registered())
        for host in (getattr(bpy.types, name) for name in menus.HOSTS):
            host.append(menus.draw_entry)
            stack.callback(host.remove, menus.draw_entry)
        yield
