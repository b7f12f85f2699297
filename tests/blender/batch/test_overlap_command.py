"""`quatkey overlap`, judged by what Blender's importer reads."""

from pathlib import Path

import bpy
from files import write
from stage import apart, open_sample, played


def leg(name):
    open_sample(Path(name).resolve())
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    return played(rig.pose.bones["Leg"], range(1, 30))


def test_the_output_trails_from_the_same_first_pose(run):
    write("walk.bvh")
    options = "--bone", "Leg", "--lag", 0.2, "--bounce", 0, "--ends", "rest"
    code, text = run("overlap", "walk.bvh", "-o", "loose.bvh", *options)
    assert code == 0, text
    before, after = leg("walk.bvh"), leg("loose.bvh")
    assert apart(before[:1], after[:1]) < 0.01
    assert apart(before, after) > 5
