"""A worker that can serve one test after another: a line with a string names its next folder."""

import json
import os
import runpy
import sys


def jobs(lines):
    for line in lines:
        if line.startswith('"'):
            os.chdir(json.loads(line))
        else:
            yield line


sys.stdin = jobs(sys.stdin)
runpy.run_path(sys.argv[1], run_name="__main__")
