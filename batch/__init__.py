"""Files in, the tools, files out: the command line. It loads Blender only where a file needs it."""

import os
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Run `quatkey` with these arguments, and give its exit status."""
    if "numpy" not in sys.modules:
        # Our matrices are small. A thread for each core would only spin, in every worker too.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .cli import run

    return run(argv)
