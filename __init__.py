"""Quatkey: repair, smooth and aim rotations in Blender, as ordinary keys.

Nothing here imports bpy until Blender calls `register`, so `quatcore` works without it.
"""

from contextlib import ExitStack

_registered = ExitStack()


def register() -> None:
    import bpy

    from . import batch, operators, panels
    from .operators import translations

    with ExitStack() as stack:
        for layer in (translations, operators, panels):
            stack.enter_context(layer.registered())
        command = bpy.utils.register_cli_command("quatkey", batch.main)
        stack.callback(bpy.utils.unregister_cli_command, command)
        _registered.push(stack.pop_all())


def unregister() -> None:
    _registered.close()
