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
        return 2
    from .cli import run

    return run(argv)


def _load_blender_quietly() -> None:
    """It may print as it loads (it does if OCIO is set), which would spoil --json."""
    if "bpy" in sys.modules:
        return
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        import bpy  # noqa: F401
    finally:
        os.dup2(output, 1)
        os.close(output)
