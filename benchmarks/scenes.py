"""The rigs that the benchmarks work on."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from quatkey import quatcore as qc
from quatkey.batch.via_blender import formats
from quatkey.documents.blend.actions import clips_in


@contextmanager
def quiet():
    """Blender's importers and operators print as they go."""
    sys.stdout.flush()
    output, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(output, 1), os.close(output), os.close(nowhere)


def sample(name):
    """The path of a real file, or None without QUATKEY_SAMPLES."""
    folder = os.environ.get("QUATKEY_SAMPLES")
    return Path(folder, name) if folder else None


def empty():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def add(name, data=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def all_curves():
    clips = (clip for action in bpy.data.actions for clip in clips_in(action))
    return [curve for clip in clips for curve in clip.curves()]


def rotation_curves():
    return [curve for curve in all_curves() if "rotation_" in curve.data_path]


def set_keys(curves, frames, values):
    for curve, column in zip(curves, np.transpose(values), strict=True):
        points = curve.keyframe_points
        points.clear()
        points.add(len(frames))
        points.foreach_set("co", np.column_stack([frames, column]).astype(np.float32).ravel())
        curve.update()


def rig(bones):
    """Six chains of bones, each with rotation curves."""
    empty()
    obj = add("Rig", bpy.data.armatures.new("Rig"))
    bpy.ops.object.mode_set(mode="EDIT")
    for index in range(bones):
        bone = obj.data.edit_bones.new(f"Bone{index}")
        bone.head, bone.tail = (index % 6, 0, index // 6), (index % 6, 0, index // 6 + 1)
        bone.parent = obj.data.edit_bones.get(f"Bone{index - 6}")
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in obj.pose.bones:
        bone.keyframe_insert("rotation_quaternion")
    return obj


def key_all(count, flips=True):
    """Bezier keys on every frame, with automatic handles, and ten flips in each track."""
    rng, curves = np.random.default_rng(0), rotation_curves()
    frames = np.arange(1.0, count + 1)
    for first in range(0, len(curves), 4):
        quats = qc.from_rotation_vector(np.sin(frames[:, None] / rng.uniform(8, 30, 3)) * 0.6)
        signs = (-1) ** (np.arange(count) * 11 // count * flips)
        set_keys(curves[first : first + 4], frames, quats * signs[:, None])


def skin(obj):
    """A grid of 10,000 vertices, each bound to a bone."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=99, y_subdivisions=99)
    mesh = bpy.context.object
    for index, bone in enumerate(obj.pose.bones):
        vertices = range(index, len(mesh.data.vertices), len(obj.pose.bones))
        mesh.vertex_groups.new(name=bone.name).add(list(vertices), 1.0, "REPLACE")
    mesh.modifiers.new("Skin", "ARMATURE").object = obj
    mesh.select_set(False)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj


def load(path):
    """A capture comes as quaternions."""
    with quiet():
        formats.load(path, ".glb")
    return next(obj for obj in bpy.data.objects if obj.pose)


def played(frames):
    """Quaternions (tracks, frames, 4), by Blender's own evaluation of every rotation curve."""
    values = np.array([[curve.evaluate(frame) for frame in frames] for curve in rotation_curves()])
    return values.reshape(-1, 4, len(frames)).transpose(0, 2, 1)
