"""The manual's animated pictures. Every pose in them is one that Blender played."""

from math import floor, radians
from typing import NamedTuple

import bpy
import demo
import numpy as np
import shot
from mathutils import Matrix
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from quatkey import api

BEFORE, AFTER, BODY, INK = "#d95f02", "#1f77b4", "#c4c8cc", "#333333"
FRAMES = np.arange(shot.START, shot.END + 1)
PER_FRAME = 4  # samples, for paths and speeds
HALF_WIDTH = 0.11  # of a bone
MILLISECONDS = 50  # a picture


class Take(NamedTuple):
    joints: dict  # by bone: (samples, head and tail, xyz)
    speeds: np.ndarray  # of one bone, in degrees a frame
    keys: list  # the frames of its poses


def new_rig(bones=shot.BONES):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return shot.add_rig(bpy.context.scene, bones)


def play(rig, bone, keys=()):
    joints = {name: [] for name in rig.pose.bones.keys()}  # noqa: SIM118
    for frame in np.linspace(shot.START, shot.END, (len(FRAMES) - 1) * PER_FRAME + 1):
        bpy.context.scene.frame_set(floor(frame), subframe=frame % 1)
        for name, samples in joints.items():
            samples.append([rig.pose.bones[name].head[:], rig.pose.bones[name].tail[:]])
    speeds = demo.speeds(rig.pose.bones[bone], per_frame=PER_FRAME)
    return Take({name: np.array(each) for name, each in joints.items()}, speeds, list(keys))


def key_turn(bone, frame, axis, angle):
    """Through the bone's matrix, as visual keying and pasting a global transform do."""
    bpy.context.scene.frame_set(frame)
    rest = bone.bone.matrix_local
    turned = Matrix.Rotation(radians(angle), 3, axis) @ rest.to_3x3()
    bone.matrix = Matrix.LocRotScale(rest.translation, turned, None)
    bone.keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.view_layer.update()


def seen(points, yaw, pitch):
    """As a viewer sees them who stands in front, and then goes round and up by these degrees."""
    view = Matrix.Rotation(radians(pitch), 3, "X") @ Matrix.Rotation(radians(-yaw), 3, "Z")
    return (points @ np.array(view).T)[..., [0, 2]]


def draw_rig(axes, take, frame, view, marked, colour, left_out=()):
    sample = (frame - shot.START) * PER_FRAME
    for name in (name for name in take.joints if name not in left_out):
        head, tail = seen(take.joints[name][sample], *view)
        along = tail - head
        waist, across = head + 0.25 * along, HALF_WIDTH * along[::-1] * (1, -1) / np.hypot(*along)
        outline = np.array([head, waist + across, tail, waist - across])
        fill, depth = (colour, 3) if name in marked else (BODY, 2)
        axes.fill(*outline.T, facecolor=fill, edgecolor=INK, linewidth=0.7, zorder=depth)
    axes.set(aspect="equal")
    axes.set_axis_off()


def as_image(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")


def save(path, images):
    """With one small palette for all, so that a GIF stores only what changes."""
    palette = images[len(images) // 2].quantize(32, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    first.save(path, save_all=True, append_images=rest, duration=MILLISECONDS, loop=0)


def windmill(is_kept):
    """An arm is keyed round and round. Gives a take before, and after each step of, a retime."""
    rig = new_rig()
    arm, keys = rig.pose.bones["Arm"], [1, 17, 33, 49]
    for step, frame in enumerate(keys):
        key_turn(arm, frame, "Y", -110 * step)
    if is_kept:
        api.keep_smooth(api.find_tracks(rig, bones=["Arm"]), ends="STEADY")
    takes = [play(rig, "Arm", keys)]
    for _ in range(6):
        keys[1] += 1
        for curve in curves_of(rig):
            key = curve.keyframe_points[1]
            key.co_ui.x += 1
            curve.update()
        bpy.context.view_layer.update()
        takes.append(play(rig, "Arm", keys))
    return takes


def curves_of(rig):
    action = rig.animation_data.action
    if hasattr(action, "fcurves"):
        return action.fcurves
    return action.layers[0].strips[0].channelbags[0].fcurves


def keep_smooth(path):
    sides = {"Blender": (windmill(False), BEFORE), "Keep Smooth": (windmill(True), AFTER)}
    view = (0, 0)

    def picture(step, frame, caption):
        figure = Figure(figsize=(7.2, 3.9), dpi=100)
        grid = figure.subplots(2, 2, height_ratios=(3, 1))
        figure.subplots_adjust(0.05, 0.1, 0.97, 0.92, wspace=0.15, hspace=0.02)
        figure.text(0.5, 0.025, caption, ha="center", color=INK, size=11)
        for (stage, graph), (title, (takes, colour)) in zip(grid.T, sides.items(), strict=True):
            take = takes[step]
            draw_rig(stage, take, frame, view, ["Arm"], colour, left_out=[*shot.TAIL, "Flail"])
            tips = seen(take.joints["Arm"][::PER_FRAME, 1], *view)
            stage.plot(*tips.T, ".", color=colour, markersize=4, zorder=1)
            stage.set(title=title, xlim=(-1.2, 1.8), ylim=(-0.05, 2.4))
            graph.plot(np.linspace(shot.START, shot.END, len(take.speeds)), take.speeds, colour)
            graph.plot(
                take.keys,
                [0] * len(take.keys),
                "D",
                color="#f5c211",
                mec=INK,
                clip_on=False,
                zorder=3,
            )
            graph.axvline(frame, color=INK, linewidth=0.7)
            graph.set(xticks=[], yticks=[], ylabel="speed", xlim=(0, 50), ylim=(0, 28))
            graph.spines[["top", "right"]].set_visible(False)
        return as_image(figure)

    images = [
        picture(0, frame, "The same four keys, with a dot for each frame") for frame in FRAMES
    ]
    for step in range(7):
        images += [picture(step, shot.START, "Drag a key")] * 4
    images += [picture(-1, frame, "Still smooth, with no button to press") for frame in FRAMES]
    save(path, images)


def overlap(path):
    rig = new_rig()
    for frame, angle in ((1, -50), (4, -50), (13, 50), (27, 50), (36, -50), (49, -50)):
        key_turn(rig.pose.bones["Body"], frame, "Z", angle)
    sides = {"Only the body is keyed": (play(rig, "Body"), BEFORE)}
    api.overlap(rig, bones=shot.TAIL, lag=0.07, bounce=0.7, ends="LOOP")
    sides["Overlap on the tail"] = (play(rig, "Body"), AFTER)
    view = (180, 55)

    def picture(frame):
        figure = Figure(figsize=(7.2, 2.9), dpi=100)
        figure.subplots_adjust(0.01, 0.01, 0.99, 0.89, wspace=0.02)
        for stage, (title, (take, colour)) in zip(
            figure.subplots(1, 2), sides.items(), strict=True
        ):
            draw_rig(stage, take, frame, view, shot.TAIL, colour, left_out=["Flail"])
            tips = np.roll(
                take.joints[shot.TAIL[-1]][:-1, 1], -(frame - shot.START) * PER_FRAME - 1, 0
            )
            stage.plot(*seen(tips[-5 * PER_FRAME :], *view).T, color=colour, linewidth=1)
            stage.set(title=title, xlim=(-1.9, 1.9), ylim=(-1.35, 1.55))
        return as_image(figure)

    save(path, [picture(frame) for frame in FRAMES[:-1]])


def plant(path):
    rig = new_rig(shot.BONES | shot.LEGS)
    body, feet = rig.pose.bones["Body"], ["Foot.L", "Foot.R"]
    for frame, place in (
        (1, (0, 0, 0)),
        (16, (0, -0.3, 0.2)),
        (33, (0, -0.15, -0.3)),
        (49, (0, 0, 0)),
    ):
        body.location = place
        body.keyframe_insert("location", frame=frame)
    sides = {"Only the body is keyed": (play(rig, "Body"), BEFORE)}
    api.plant(rig, bones=feet, contacts="RANGE")
    sides["Plant on the feet"] = (play(rig, "Body"), AFTER)

    def picture(frame):
        figure = Figure(figsize=(7.2, 2.9), dpi=100)
        figure.subplots_adjust(0.01, 0.01, 0.99, 0.89, wspace=0.02)
        for stage, (title, (take, colour)) in zip(
            figure.subplots(1, 2), sides.items(), strict=True
        ):
            draw_rig(stage, take, frame, (70, 0), shot.LEGS, colour, left_out=["Flail", "Arm"])
            stage.axhline(-1.02, color=INK, linewidth=1)
            stage.set(title=title, xlim=(-2.1, 2.1), ylim=(-1.4, 2.05))
        return as_image(figure)

    save(path, [picture(frame) for frame in FRAMES[:-1]])
