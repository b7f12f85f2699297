"""`quatkey make-loop`, judged by what Blender's importers read."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from files import write
from stage import apart, open_sample, played, stepped, world


@pytest.mark.parametrize("suffix", ["bvh", "glb", "fbx", "blend"])
def test_the_output_has_the_loop_and_only_a_blend_has_the_original_too(suffix, run):
    write("walk.bvh")
    cut = "--frames", "custom", "--frame-start", 5, "--frame-end", 29
    code, text = run("make-loop", "walk.bvh", "-o", f"loop.{suffix}", *cut)
    assert code == 0 and "sampled" not in text and "length" not in text, text
    assert ("Made the new action" in text) == (suffix == "blend")
    open_sample(Path(f"loop.{suffix}").resolve())
    assert len(bpy.data.actions) == (2 if suffix == "blend" else 1)
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    start, end = rig.animation_data.action.frame_range
    assert (end - start) / bpy.context.scene.render.fps == pytest.approx(24 / 60, abs=1e-3)
    leg = rig.pose.bones["Leg"]
    assert apart(played(leg, [start]), played(leg, [end - 1e-4])) < 0.01
    hips = stepped([start, end], lambda: world(leg.parent).translation)
    assert np.linalg.norm(hips[1] - hips[0]) == pytest.approx(2.4, abs=1e-3)
