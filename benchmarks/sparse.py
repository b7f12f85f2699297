"""Smooth's Fit and Convert beside Smooth's Handles, on many tracks of few keys."""

from functools import partial

import bpy
import numpy as np
import scenes
from quatkey import api
from quatkey import quatcore as qc
from timing import heading, in_turn, row

from tools import on_everything

POSES = 6
RUNS = {
    "Fit": (partial(api.smooth, keying="FIT"), "<= 5"),
    "Convert to XYZ Euler": (partial(api.convert, mode="XYZ"), "<= 8"),
    "Convert to Best Euler": (partial(api.convert, mode="BEST_EULER"), "<= 8"),
}


def blocked_rig(bones, actions):
    """Poses 4 to 16 frames and some 60 degrees apart, with automatic handles."""
    rig, rng = scenes.rig(bones), np.random.default_rng(0)
    for _ in range(actions - 1):
        rig.animation_data.action.copy().use_fake_user = True
    curves = scenes.rotation_curves()
    for first in range(0, len(curves), 4):
        frames = np.cumsum(rng.integers(4, 17, POSES))
        poses = qc.from_rotation_vector(rng.uniform(-0.8, 0.8, (POSES, 3)))
        scenes.set_keys(curves[first : first + 4], frames, poses)
    bpy.context.view_layer.update()


def beside_handles(bones, actions, repeats):
    runs = [on_everything(tool) for tool in (api.smooth, *(tool for tool, _ in RUNS.values()))]
    handles, *times = in_turn(runs, lambda: blocked_rig(bones, actions), repeats)
    tracks = f"{bones} bones of {POSES} keys" + f" in {actions} actions" * (actions > 1)
    heading(f"{tracks}: time over Smooth's Handles ({handles:.3f} s)")
    for (name, (_, goal)), seconds in zip(RUNS.items(), times, strict=True):
        row(name, f"{seconds / handles:.1f}x", goal)


def main():
    beside_handles(120, actions=1, repeats=7)
    beside_handles(30, actions=100, repeats=2)
