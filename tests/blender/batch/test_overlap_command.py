"""`quatkey overlap`, judged by what Blender's importer reads."""

import json
from pathlib import Path

import bpy
from figures import figure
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


def test_without_a_skin_nodes_answer_to_bone_through_blender_too(run):
    built = figure()
    del built.json["skins"], built.json["nodes"][-1]["skin"]
    arguments = "--bone", "Head", "--action", "Walk", "--via-blender", "--json"
    code, text = run("overlap", built.save("in.glb"), "-o", "out.glb", *arguments)
    [report] = json.loads(text)["files"][0]["reports"]
    assert code == 0 and [change["object"] for change in report["changes"]] == ["Head"]
