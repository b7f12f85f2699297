"""Starting Blender is most of a command's time here, so commands take over one another's worker.

Those with a time-out, several jobs at once or a worker of the test's own start theirs as usual.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from quatkey.batch.workers import child, pool, worker

_START = child._start


class LastingChild(child.Child):
    def run_jobs(self, jobs, at_once, timeout, write):
        with pytest.MonkeyPatch.context() as patch:
            if at_once == 1 and timeout is None and child._start is _START:
                patch.setattr(pool, "Child", lambda timeout: self)
                patch.setattr(pool._Slot, "close", lambda slot: slot._staging.close())
            yield from pool.run_jobs(jobs, at_once, timeout, write)

    def begin(self, job):
        if not self._process:
            script = Path(__file__).with_name("lasting_worker.py")
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-X", "utf8", script, worker.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        self._process.stdin.write(json.dumps(str(Path.cwd())).encode() + b"\n")
        super().begin(job)

    def _may_be_broken(self, outcome):
        return False
