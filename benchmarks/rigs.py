"""The tools that work in the world, on a Rigify human, beside Blender playing the shot."""

import sys
from pathlib import Path

import bpy
import numpy as np
from quatkey import api
from quatkey.panels.arcs.paths import PATHS
from timing import best, heading, row

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))

import rigify_rig
from stage import select_bones, thing

FRAMES = range(1, 241)
ARM = ["upper_arm_fk.L", "forearm_fk.L", "hand_fk.L"]


def shot(has_mesh=False):
    """Its torso sways. The mesh has 100,000 vertices, and follows the rig."""
    rig, scene = rigify_rig.human(), bpy.context.scene
    rig.pose.bones["upper_arm_parent.L"]["IK_FK"] = 1.0
    scene.frame_start, scene.frame_end = FRAMES[0], FRAMES[-1]
    torso = rig.pose.bones["torso"]
    for frame in (*FRAMES[::20], FRAMES[-1]):
        torso.location = 0.1 * np.sin(frame / 13), 0, -0.1
        torso.keyframe_insert("location", frame=frame)
    thing("Ball", location=(1, -2, 2))
    if has_mesh:
        mesh = bpy.data.meshes.new("Skin")
        mesh.from_pydata(np.random.default_rng(0).random((100_000, 3)).tolist(), [], [])
        skin = thing("Skin", mesh)
        skin.vertex_groups.new(name="DEF-spine").add(range(100_000), 1, "REPLACE")
        skin.modifiers.new("Armature", "ARMATURE").object = rig
    return rig


def play():
    for frame in FRAMES:
        bpy.context.scene.frame_set(frame)


def look(rig, **more):
    api.look_at(rig, ["head"], target="Ball", frames="SCENE", **more)


def draw_arc(rig):
    select_bones(rig, "hand_fk.L")
    PATHS.look_again()
    while PATHS.step():
        pass
    PATHS.forget()


def main():
    heading(f"On a Rigify human, over {len(FRAMES)} frames: time over one play of the shot")
    rig = shot(has_mesh=True)
    once = best(play, repeats=2)
    row(
        f"Look At, with a heavy mesh ({once:.2f} s)",
        f"{best(lambda: look(rig)) / once:.2f}x",
        "<= 0.3",
    )
    row("The arc of a hand, with it", f"{best(lambda: draw_arc(rig)) / once:.2f}x", "<= 1.3")
    rig = shot()
    once = best(play, repeats=2)
    row(
        f"The arc of a hand, bare ({once:.2f} s)",
        f"{best(lambda: draw_arc(rig)) / once:.2f}x",
        "<= 1.3",
    )
    look(rig, as_pass=True)
    api.overlap(rig, ARM[:1], frames="SCENE", as_pass=True)
    api.steady(rig, ["upper_arm_fk.R"], frames="SCENE", as_pass=True)
    seconds = best(lambda: api.update_passes(rig, everything=True))
    row("Update of three passes, on a bone each", f"{seconds / once:.2f}x", "<= 3")

    rig = shot()
    look(rig, as_pass=True)
    api.overlap(rig, ARM, frames="SCENE", as_pass=True)
    api.plant(rig, ["hand_ik.R"], contacts="RANGE", frames="SCENE", as_pass=True)
    seconds = best(lambda: api.update_passes(rig, everything=True))
    row("Update of a look, a whole arm and a pinned hand", f"{seconds / once:.2f}x", "<= 3")

    rig, solids = shot(), bpy.data.collections.new("Solids")
    bpy.context.scene.collection.children.link(solids)
    for index in range(4):
        solids.objects.link(ball := thing(f"Solid {index}", location=(0.3 + index / 8, 0.1, 1.3)))
        ball.empty_display_type, ball.empty_display_size = "SPHERE", 0.1
    plain, colliding = (
        best(lambda name=name: api.overlap(rig, ARM, frames="SCENE", colliders=name, as_pass=True))
        for name in ("", "Solids")
    )
    row("Overlap with four colliders, over that with none", f"{colliding / plain:.1f}x", "<= 10")
