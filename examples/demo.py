"""Builds a small rig with three problems, mends them, and prints what Blender plays."""

from math import degrees, floor, radians
from pathlib import Path

import bpy  # isort: skip (mathutils comes with bpy)
import numpy as np
from mathutils import Quaternion, Vector
from quatkey import api, quatcore
from shot import END, START, add_rig


def build():
    """An arm with a flipped key, a flail that spins unevenly, and a head that ignores a ball."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return populate(bpy.context.scene)


def populate(scene):
    rig, ball = add_rig(scene), scene.objects["Ball"]

    def key(name, frame, axis, angle, sign=1):
        bone = rig.pose.bones[name]
        half = radians(angle) / 2
        bone.rotation_quaternion = sign * np.array([np.cos(half), *np.sin(half) * np.array(axis)])
        bone.keyframe_insert("rotation_quaternion", frame=frame)

    for frame, angle, sign in ((1, -40, 1), (17, 0, 1), (33, 30, -1), (49, 70, -1)):
        key("Arm", frame, (1, 0, 0), angle, sign)
    for step in range(7):
        key("Flail", START + 8 * step, (1, 0, 0), 120 * step)
    for frame, angle in ((START, -20), (END, 25)):
        key("Body", frame, (0, 1, 0), angle)
    for frame, location in ((START, (-2, -2, 1)), (25, (0, -2, 2.8)), (END, (2, -1.5, 1.2))):
        ball.location = location
        ball.keyframe_insert("location", frame=frame)
    return rig, ball


def mend(rig, ball):
    return [
        api.fix_flips(api.find_tracks(rig, bones=["Arm"])),
        api.smooth(api.find_tracks(rig, bones=["Flail"]), ends="STEADY"),
        api.look_at(rig, bones=["Head"], target=ball, frames="SCENE"),
    ]


def speeds(bone, start=START, end=END, per_frame=16):
    """Degrees a frame, between frames too."""
    poses = []
    for frame in np.linspace(start, end, (end - start) * per_frame + 1):
        bpy.context.scene.frame_set(floor(frame), subframe=frame % 1)
        poses.append(Quaternion(bone.rotation_quaternion))
    return np.degrees(quatcore.angle_between(poses[:-1], poses[1:])) * per_frame


def measure(rig, ball):
    arm, flail, head = (rig.pose.bones[name] for name in ("Arm", "Flail", "Head"))
    misses = []
    for frame in range(START, END + 1):
        bpy.context.scene.frame_set(frame)
        face, way = head.matrix.to_3x3() @ Vector((0, 0, 1)), ball.location - head.head
        misses.append(degrees(np.arctan2(face.cross(way).length, face.dot(way))))
    return {
        "Fix Flips  the arm's turn between two poses 30 apart": speeds(arm, 17, 33).sum() / 16,
        "Smooth     how much the flail's speed of 15 a frame varies": np.ptp(speeds(flail, 9, 41)),
        "Look At    how far the head looks past the ball": max(misses),
    }


def main():
    rig, ball = build()
    before = measure(rig, ball)
    original = rig.animation_data.action.copy()
    original.name, original.use_fake_user = "Before", True
    print(*mend(rig, ball), sep="\n")
    rig.animation_data.action.name = "After"
    after = measure(rig, ball)

    print(f"\n{'In degrees':<60}{'before':>8}{'after':>8}")
    for what in before:
        print(f"{what:<60}{before[what]:8.2f}{after[what]:8.2f}")
    bpy.context.scene.frame_set(START)
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("demo.blend").resolve()))
    print('\nOpen demo.blend. The rig plays the action "After"; "Before" is there to compare.')


if __name__ == "__main__":
    main()
