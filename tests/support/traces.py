"""All that an add-on can leave behind in Blender, to compare before and after."""

import sys
from types import FunctionType

import bpy

MODULE = "bl_ext.user_default.quatkey"


def traces():
    configs = bpy.context.window_manager.keyconfigs
    configs.update()
    handlers = {name: getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)}
    types = {name: getattr(bpy.types, name) for name in dir(bpy.types)}
    owners = bpy.types.WindowManager, bpy.types.Scene, bpy.types.Object, bpy.types.Action
    return {
        "handlers": {
            (event, each.__module__, each.__name__)
            for event, listeners in handlers.items()
            if isinstance(listeners, list)
            for each in listeners
        },
        "timers": {each.__name__ for each in _functions() if bpy.app.timers.is_registered(each)},
        "keymaps": set(configs.addon.keymaps.keys()),
        "keys": {
            (config.name, keymap.name, item.idname, item.type)
            for config in (configs.addon, configs.user)
            for keymap in config.keymaps
            for item in keymap.keymap_items
        },
        "classes": {each.__name__ for each in _registered(bpy.types.bpy_struct)},
        "menu entries": {
            (name, draw.__module__)
            for name, each in types.items()
            for draw in getattr(getattr(each, "draw", None), "_draw_funcs", ())
            if draw.__module__.startswith(MODULE)
        },
        "properties": {p.identifier for owner in owners for p in owner.bl_rna.properties},
        "values": set(bpy.context.window_manager.keys()),
        "presets": set(bpy.utils.preset_paths("operator")),
    }


def differences(before, after):
    return {kind: before[kind] ^ after[kind] for kind in before if before[kind] != after[kind]}


def _functions():
    """Blender does not list its timers, so each function of the add-on is asked after."""
    modules = [module for name, module in sys.modules.items() if name.startswith(MODULE)]
    return [x for module in modules for x in vars(module).values() if isinstance(x, FunctionType)]


def _registered(base):
    for each in base.__subclasses__():
        if each.__module__.startswith(MODULE) and "bl_rna" in vars(each):
            yield each
        yield from _registered(each)
