"""Each tool beside the floor that Blender's API sets, and beside what one would do instead."""

import bpy
import numpy as np
import scenes
from quatkey import api
from timing import best, heading, in_turn, peak_bytes, row

BONES, KEYS = 60, 5000
POINTS = "co", "handle_left", "handle_right"


def floor(curves=scenes.all_curves):
    """Read and write every curve's keys and handles in bulk, and update it."""
    for curve in curves():
        points = curve.keyframe_points
        buffer = np.empty(2 * len(points), np.float32)
        for name in POINTS:
            points.foreach_get(name, buffer)
            points.foreach_set(name, buffer)
        curve.update()


def plain_loop():
    """A flip fixer as one would first write it."""
    curves = scenes.rotation_curves()
    for first in range(0, len(curves), 4):
        last = None
        for keys in zip(
            *(curve.keyframe_points for curve in curves[first : first + 4]), strict=True
        ):
            if last and sum(key.co.y * value for key, value in zip(keys, last, strict=True)) < 0:
                for key in keys:
                    key.co.y, key.handle_left.y, key.handle_right.y = (
                        -getattr(key, name).y for name in POINTS
                    )
            last = [key.co.y for key in keys]
        for curve in curves[first : first + 4]:
            curve.update()


def on_everything(tool):
    return lambda: tool(api.find_tracks(bpy.data.objects, all_actions=True))


TOOLS = (api.check, "< 1"), (api.fix_flips, "<= 1.5"), (api.smooth, "<= 3")


def long_tracks():
    scenes.rig(BONES)

    def fresh(keys=KEYS):
        scenes.key_all(keys)
        bpy.context.view_layer.update()

    least, *times = in_turn([floor, *(on_everything(tool) for tool, _ in TOOLS)], fresh)
    heading(f"{BONES} bones of {KEYS:,} keys: time over the floor ({least:.2f} s)")
    for (tool, goal), seconds in zip(TOOLS, times, strict=True):
        run, name = on_everything(tool), tool.__name__
        tenth = best(run, lambda: fresh(KEYS // 10))
        fresh()
        memory = peak_bytes(run) / (BONES * 4 * KEYS * len(POINTS) * 8)
        row(name, f"{seconds / least:.2f}x", goal)
        row(f"{name}: time for ten times the keys", f"{seconds / tenth:.1f}x", "<= 12")
        row(f"{name}: extra memory over the key data", f"{memory:.1f}x", "<= 3")
    row("a plain per-key loop that fixes flips", f"{best(plain_loop, fresh, 1) / least:.1f}x")


def many_tracks():
    if not (path := scenes.sample("kaykit_knight.glb")):
        return
    runs = [floor, lambda: floor(scenes.rotation_curves), *(on_everything(t) for t, _ in TOOLS)]
    # The file has no flips, and Smooth comes last, so one import serves a whole round.
    rounds = []
    for _ in range(5):
        scenes.load(path)
        rounds.append([best(run, repeats=1) for run in runs])
    least, rotations, *times = np.min(rounds, axis=0)
    floors = f"the floor ({least:.2f} s) | over that of its rotation curves ({rotations:.2f} s)"
    heading(f"All 76 actions of {path.name}: time over {floors}")
    for (tool, _), seconds in zip(TOOLS, times, strict=True):
        row(tool.__name__, f"{seconds / least:.1f}x | {seconds / rotations:.1f}x", "<= 5")


def look_at(skinned=False, constrained=False):
    rig, frames = scenes.rig(BONES), range(1, 1001)
    bone = rig.pose.bones[-1]
    target = scenes.add("Target")
    target.location = 5, -20, 3
    bpy.context.view_layer.objects.active = rig
    if skinned:
        scenes.skin(rig)
    if constrained:  # so that only playing the scene can tell where the bone is
        bone.parent.constraints.new("DAMPED_TRACK").target = target
    bpy.ops.object.mode_set(mode="POSE")
    for each in rig.pose.bones:
        (each if bpy.app.version >= (5, 0) else each.bone).select = each == bone

    def bare():
        for frame in frames:
            bpy.context.scene.frame_set(frame)

    def ours():
        api.look_at(rig, bone.name, target=target, frames="CUSTOM", frame_start=1, frame_end=1000)

    def theirs():
        bone.constraints.new("TRACK_TO").target = target
        with scenes.quiet():
            bpy.ops.nla.bake(
                frame_start=1, frame_end=1000, visual_keying=True, clear_constraints=True,
                use_current_action=True, bake_types={"POSE"}, channel_types={"ROTATION"},
            )  # fmt: skip

    def fresh():
        scenes.key_all(KEYS, False)
        bpy.context.view_layer.update()

    least, seconds, baking = in_turn([bare, ours, theirs], fresh, 11)
    kind = ", skinned" * skinned + ", under a constraint" * constrained
    heading(f"Look At, 1,000 frames{kind}: time over frame_set alone ({least:.2f} s)")
    row("look_at", f"{seconds / least:.2f}x", "<= 1.5" if constrained else "<= 0.5")
    row("Track To and Bake Action", f"{baking / least:.2f}x", "more than look_at")


def main():
    long_tracks()
    many_tracks()
    look_at()
    look_at(skinned=True)
    look_at(constrained=True)
