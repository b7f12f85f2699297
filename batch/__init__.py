"""Files in, the tools, files out: the command line. It loads Blender only where a file needs it."""

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


def main(argv: Sequence[str] | None = None) -> int:
    """Run `quatkey` with these arguments, and give its exit status."""
    with _quick_start():
        from .cli import run
    return run(argv)


@contextmanager
def _quick_start() -> Iterator[None]:
    """For the imports, which take longer than editing a small file does."""
    if "numpy" in sys.modules or "bpy" in sys.modules:  # then the process is not ours to tune
        yield
        return
    # Our matrices are small. A thread for each core would only spin, in every worker too.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # modules are never garbage, so no later collection need look at them
        gc.enable()
