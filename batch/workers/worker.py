"""A worker process: jobs come in on standard input and outcomes go out, a line of JSON each.

This file is run as a script, by Python or by Blender, and loads the package around it by itself.
"""

import importlib
import importlib.util
import json
import os
import sys
import traceback
from dataclasses import asdict
from pathlib import Path

MARK = "@quatkey "  # Blender and its importers print what they like; outcomes begin with this


def serve() -> None:
    from ..via_blender.formats import last_line
    from ..via_blender.process import process
    from .job import Job, Outcome

    # Keep standard output for the outcomes, and send what else is printed to standard error.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        job = Job(**json.loads(line))
        try:
            outcome = process(job)
        except (ValueError, OSError, RuntimeError) as error:
            outcome = Outcome.failure(job, last_line(error))
        except Exception as error:  # a fault of ours, or of an importer: it fails this file alone
            where = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"{error!r} in {Path(where.filename).name}, line {where.lineno}"
            outcome = Outcome.failure(job, f"unexpected {cause}")
        print(f"\n{MARK}{json.dumps(asdict(outcome))}", file=replies, flush=True)


if __name__ == "__main__":
    root = Path(__file__).resolve().parents[2] / "__init__.py"
    spec = importlib.util.spec_from_file_location("quatkey", root)
    assert spec
    sys.modules["quatkey"] = importlib.util.module_from_spec(spec)
    importlib.import_module("quatkey.batch.workers.worker").serve()
    os._exit(0)  # Blender 4.2 crashes if it is left to clean up after a glTF export
