"""What the benchmarks share: clocks and the table."""

import gc
import time
import tracemalloc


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


def heading(text):
    print(f"\n{text}", flush=True)


def row(what, figure, goal=""):
    print(f"  {what:<66}{figure:>20}   {goal}", flush=True)
