"""One step of a slider's drag, with Blender's evaluation of the rig, beside the floor."""

from itertools import cycle

import bpy
import numpy as np
import scenes
from quatkey import api
from quatkey import quatcore as qc
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.keeping.watcher import WATCHER
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Drag
from timing import best, heading, in_turn, row

from tools import floor

BONES, GAP = 60, 6  # frames between keys
STEPS = 10  # in one timing, as they come one after another in a drag


def posed_rig(keys):
    rig, rng = scenes.rig(BONES), np.random.default_rng(0)
    curves, frames = scenes.rotation_curves(), np.arange(keys) * GAP + 1.0
    for first in range(0, len(curves), 4):
        quats = qc.from_rotation_vector(rng.uniform(-0.5, 0.5, (keys, 3)))
        scenes.set_keys(curves[first : first + 4], frames, quats)
    bpy.context.scene.frame_set(int(frames[keys // 2]) + 2)
    return rig


def time_drag(rig, steps=STEPS, **options):
    """Seconds for its start, for one step, and for the floor."""
    tool, curves = TOOLS["breakdown"], scenes.rotation_curves()
    drag = Drag(BlenderDocument(), api.find_tracks(rig), tool, tool.options(**options))
    values = cycle([0.2, 0.45, 0.7])

    def drag_steps():
        for _ in range(steps):
            drag.step(next(values))

    def floors():
        for _ in range(steps):
            floor(lambda: curves)

    with WATCHER.paused():
        start = best(drag.start, repeats=1)
        step, least = in_turn([drag_steps, floors], lambda: None)
        drag.cancel()
    return start, step / steps, least / steps


def time_glance(rig, name, **options):
    """Seconds to show the pose for one value, as a drag does until the pointer rests."""
    tool, values = TOOLS[name], cycle([0.2, 0.45, 0.7])
    drag = Drag(BlenderDocument(), api.find_tracks(rig), tool, tool.options(**options))

    def glances():
        for _ in range(STEPS):
            assert drag.glance(next(values))
            bpy.context.view_layer.update()

    with WATCHER.paused():
        drag.start()
        seconds = best(glances)
        drag.cancel()
    return seconds / STEPS


def main():
    heading(f"A step of Breakdown's drag on {BONES} bones: time over the floor of their curves")
    for keys in (5, 40, 1000):
        for mode in ("BETWEEN", "TOWARD"):
            start, step, least = time_drag(posed_rig(keys), mode=mode)
            what = f"{keys:,} keys a curve, {mode.title()} (the drag starts in {start:.2f} s)"
            row(what, f"{step / least:.2f}x, {step * 1000:.1f} ms", "<= 2")
    heading("A step of the slower sliders, over Breakdown's with 40 keys a curve")
    _, plain, _ = time_drag(posed_rig(40))
    for name, options in (("offset", {"angle": 0.3}), ("exaggerate", {}), ("breakdown", {})):
        rig = posed_rig(40)
        if name == "breakdown":
            api.keep_smooth(api.find_tracks(rig))
        step = time_glance(rig, name, **options)
        row(name, f"{step / plain:.2f}x, {step * 1000:.1f} ms", "<= 5")
