"""What the benchmarks share: clocks and the table."""

import gc
import os
import shutil
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from typing import NamedTuple

QUATKEY = shutil.which("quatkey", path=Path(sys.executable).parent)
_USAGE = """import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"""


class Usage(NamedTuple):
    seconds: float  # of CPU, in all its processes
    megabytes: float  # the peak of the largest


def best(run, setup=lambda: None, repeats=5):
    """Least seconds that `run` takes, with `setup` before each go and off the clock."""
    seconds = []
    for _ in range(repeats):
        setup()
        gc.collect()
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def in_turn(runs, setup, repeats=7):
    """`best` for each of `runs`, taking turns so that a busy moment hits them all alike."""
    rounds = [[best(run, setup, 1) for run in runs] for _ in range(repeats)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]


def peak_bytes(run):
    """The most memory that Python and NumPy hold at once for `run`."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def usage(command, statuses=(0,)):
    """On Linux. A small process starts it, since a child begins with its parent's peak."""
    measured = [sys.executable, "-c", _USAGE, *command]
    # Python's copy of the environment lacks what bpy has set, which another Blender may refuse.
    done = subprocess.run(measured, capture_output=True, text=True, env=os.environ)
    status, seconds, megabytes = done.stdout.split()
    if int(status) not in statuses:
        raise RuntimeError(f"{command} ended with status {status}: {done.stderr}")
    return Usage(float(seconds), float(megabytes))


def least_usage(commands, repeats=3):
    """The quickest go of each command. They take turns, as for `in_turn`."""
    rounds = [[usage(command) for command in commands] for _ in range(repeats)]
    return [min(goes) for goes in zip(*rounds, strict=True)]


def heading(text):
    print(f"\n{text}", flush=True)


def row(what, figure, goal=""):
    print(f"  {what:<66}{figure:>20}   {goal}", flush=True)
