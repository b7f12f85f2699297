"""quatcore beside numpy-quaternion and SciPy, on a million samples."""

from functools import partial

import numpy as np
import quaternion
from quatkey import quatcore as qc
from scipy.spatial.transform import Rotation, RotationSpline, Slerp
from timing import best, heading, peak_bytes, row

SAMPLES = 1_000_000


def solving():
    heading("quatcore, solving a spline through unevenly spaced keys: ours | SciPy's")
    for count in (40, 5000, 50_000):
        rng = np.random.default_rng(0)
        times = np.cumsum(rng.integers(4, 17, count))
        keys = qc.from_euler(np.cumsum(rng.normal(size=(count, 3)) * 0.3, axis=0))
        ours = best(partial(qc.rotation_spline, times, keys, 0))
        theirs = best(partial(RotationSpline, times, Rotation.from_quat(qc.to_xyzw(keys))))
        row(f"{count:,} keys, milliseconds", f"{ours * 1000:.1f} | {theirs * 1000:.1f}")


def main():
    times = np.arange(1000.0)
    steps = np.random.default_rng(0).normal(size=(len(times), 3)) * 0.3
    keys = qc.from_euler(np.cumsum(steps, axis=0))
    at = np.linspace(0, times[-1], SAMPLES, endpoint=False)
    their_keys, rotations = quaternion.as_quat_array(keys), Rotation.from_quat(qc.to_xyzw(keys))

    def squad(at):
        return qc.squad(times, keys, at)

    def spline(at):
        return qc.rotation_spline(times, keys, at)

    def slerp(at):  # like SciPy's Slerp, it has to find each sample's keys first
        i = np.searchsorted(times, at, side="right") - 1
        return qc.slerp(keys.take(i, axis=0), keys.take(i + 1, axis=0), at - times[i])

    heading("quatcore, a million samples of 1,000 keys")
    for ours, peer, theirs, goal in (
        (squad, "numpy-quaternion", lambda: quaternion.squad(their_keys, times, at), 2),
        (slerp, "SciPy", lambda: Slerp(times, rotations)(at), 3),
        (spline, "SciPy", lambda: RotationSpline(times, rotations)(at), 1),
    ):
        seconds, tenth = (best(lambda f=ours, t=t: f(t)) for t in (at, at[::10].copy()))
        row(f"{ours.__name__}: speed over {peer}'s", f"{best(theirs) / seconds:.1f}x", f">= {goal}")
        row(f"{ours.__name__}: time for ten times the input", f"{seconds / tenth:.1f}x", "about 10")
    a, b = squad(at), squad(at[::-1])
    t = at % 1
    for name, run in (
        ("squad", lambda: squad(at)),
        ("slerp", lambda: qc.slerp(a, b, t)),
        ("spline", lambda: spline(at)),
    ):
        row(f"{name}: peak memory over the result", f"{peak_bytes(run) / a.nbytes:.1f}x", "<= 3")
    solving()
