"""A worker process: jobs come in on standard input and outcomes go out, a line of JSON each.

This file is run as a script, by Python or by Blender, and loads the package around it by itself.
"""

import importlib
import json
import os
import sys
from dataclasses import asdict
from pathlib import Path

MARK = "@quatkey "  # Blender and its importers print what they like; outcomes begin with this


def serve() -> None:
    from ..job import Job
    from ..routing import either_way

    # Keep standard output for the outcomes, and send what else is printed to standard error.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        outcome = either_way(Job(**json.loads(line)))
        print(f"\n{MARK}{json.dumps(asdict(outcome))}", file=replies, flush=True)


if __name__ == "__main__":
    # With a path, this script stands for the package, whatever its folder is called.
    __path__ = [str(Path(__file__).resolve().parents[2])]
    importlib.import_module("__main__.batch.workers.worker").serve()
    os._exit(0)  # Blender 4.2 crashes if it is left to clean up after a glTF export
