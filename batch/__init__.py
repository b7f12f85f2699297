"""Files in, the api, files out: the command line."""

import os
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Run `quatkey` with these arguments, and give its exit status."""
    try:
        _load_blender_quietly()
    except ImportError as error:
        print(f"quatkey: Blender's Python module, bpy, does not load: {error}", file=sys.stderr)
        return 2  # `cli.FAILED`, which cannot be imported without bpy
    from .cli import run

    return run(argv)


def _load_blender_quietly() -> None:
    """It may print as it loads (it does if OCIO is set), which would spoil --json."""
    if "bpy" in sys.modules:
        return
    stdout, stderr = 1, 2  # the descriptors themselves, as Blender prints from C
    output = os.dup(stdout)
    os.dup2(stderr, stdout)
    try:
        import bpy  # noqa: F401
    finally:
        os.dup2(output, stdout)
        os.close(output)
