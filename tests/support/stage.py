"""Builds small scenes, and measures what Blender plays. SciPy does the maths, not quatcore."""

from math import floor, radians
from pathlib import Path

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

PROPERTIES = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]
MODES = ["QUATERNION", *ORDERS, "AXIS_ANGLE"]
EASINGS = ["SINE", "QUAD", "CUBIC", "QUART", "QUINT", "EXPO", "CIRC", "BACK", "BOUNCE", "ELASTIC"]


def about(axis, degrees):
    half = radians(degrees) / 2
    return np.array([np.cos(half), *(np.sin(half) * np.array(axis) / np.linalg.norm(axis))])


def Z(degrees):
    return about((0, 0, 1), degrees)


def rotation(quats):
    return Rotation.from_quat(np.roll(quats, -1, axis=-1))


def wxyz(rotations):
    return np.roll(rotations.as_quat(), 1, axis=-1)


def random_walk(rng, count, turns, gaps=(4, 16)):
    """Keys with turns (degrees) and gaps (frames) drawn from these ranges."""
    frames = np.cumsum(rng.integers(gaps[0], gaps[1] + 1, count))
    poses = [rotation(about(rng.normal(size=3), rng.uniform(0, 40)))]
    for _ in range(count - 1):
        poses.append(poses[-1] * rotation(about(rng.normal(size=3), rng.uniform(*turns))))
    return dict(zip(frames.tolist(), map(wxyz, poses), strict=True))


def thing(name="Thing", data=None, mode="QUATERNION", location=(0, 0, 0)):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.rotation_mode, obj.location = mode, location
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def camera(mode="XYZ"):
    return thing("Camera", bpy.data.cameras.new("Camera"), mode)


def armature(*bones, name="Rig", roll=0.0):
    """A chain of upright bones; or give each as (name, head, tail, parent)."""
    obj = thing(name, bpy.data.armatures.new(name))
    for other in bpy.context.selected_objects:
        other.select_set(other == obj)
    bpy.ops.object.mode_set(mode="EDIT")
    for i, spec in enumerate(bones):
        if isinstance(spec, str):
            spec = spec, (0, 0, i), (0, 0, i + 1), obj.data.edit_bones[-1].name if i else None
        bone = obj.data.edit_bones.new(spec[0])
        bone.head, bone.tail, bone.roll = spec[1], spec[2], roll
        bone.parent = obj.data.edit_bones[spec[3]] if spec[3] else None
    bpy.ops.object.mode_set(mode="OBJECT")
    return obj


def select_bones(rig, *names):
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        (bone if bpy.app.version >= (5, 0) else bone.bone).select = bone.name in names


def prop(owner):
    return PROPERTIES.get(owner.rotation_mode, "rotation_euler")


def key(owner, keys, interpolation=None, name=None):
    """Key values by frame, exactly as given: keyframe_insert does not change signs."""
    for frame, values in keys.items():
        setattr(owner, name or prop(owner), values)
        owner.keyframe_insert(name or prop(owner), frame=frame)
    for point in points(owner) if interpolation else ():
        point.interpolation = interpolation
    return owner


def key_poses(owner, quats, interpolation=None):
    """Key quaternions in the owner's own mode, each spelled near the last."""
    from mathutils import Euler, Quaternion

    keys, last, mode = {}, None, owner.rotation_mode
    for frame, q in quats.items():
        if mode in ORDERS:
            keys[frame] = last = Quaternion(q).to_euler(mode, last or Euler((0, 0, 0), mode))
        elif mode == "AXIS_ANGLE":
            axis, angle = Quaternion(q).to_axis_angle()
            keys[frame] = angle, *axis
        else:
            keys[frame] = q
    return key(owner, keys, interpolation)


def euler_z(keys, mode="XYZ"):
    return key(thing(mode=mode), {f: (0, 0, radians(a)) for f, a in keys.items()})


def holders(action):
    if hasattr(action, "layers"):
        return [bag for layer in action.layers for bag in layer.strips[0].channelbags]
    return [action]


def container(obj):
    animation = obj.animation_data
    slot = getattr(animation, "action_slot", None)
    return next(h for h in holders(animation.action) if getattr(h, "slot", None) == slot)


def curves(owner):
    path = owner.path_from_id(prop(owner))
    found = [curve for curve in container(owner.id_data).fcurves if curve.data_path == path]
    return sorted(found, key=lambda curve: curve.array_index)


def points(owner):
    return [point for curve in curves(owner) for point in curve.keyframe_points]


def key_frames(owner):
    return sorted({point.co.x for point in points(owner)})


def assign(obj, action):
    animation = obj.animation_data_create()
    animation.action = action
    if action and hasattr(action, "slots") and not animation.action_slot:
        animation.action_slot = action.slots[0]


def push_down(obj, start, **settings):
    animation = obj.animation_data
    strip = animation.nla_tracks.new().strips.new("Strip", start, animation.action)
    animation.action = None
    for name, value in settings.items():
        setattr(strip, name, value)
    return strip


def between(start, end, per_frame=8):
    return np.linspace(start, end, round((end - start) * per_frame) + 1)


def as_rotation(mode, values):
    values = np.array(values, float)
    if mode == "QUATERNION":
        values[~values.any(axis=1), 0] = 1
        return rotation(values)
    if mode == "AXIS_ANGLE":
        length = np.maximum(np.linalg.norm(values[:, 1:], axis=1, keepdims=True), 1e-30)
        return Rotation.from_rotvec(values[:, 1:] / length * values[:, :1])
    return Rotation.from_euler(mode.lower(), values[:, ["XYZ".index(axis) for axis in mode]])


def show(frame):
    bpy.context.scene.frame_set(floor(frame), subframe=frame % 1)


def stepped(frames, probe):
    found = []
    for frame in frames:
        show(frame)
        found.append(np.array(probe()))
    return np.array(found)


def played(owner, frames):
    return as_rotation(owner.rotation_mode, stepped(frames, lambda: getattr(owner, prop(owner))))


def world(owner):
    return (
        owner.matrix_world if owner == owner.id_data else owner.id_data.matrix_world @ owner.matrix
    )


def apart(a, b):
    """The largest angle between two sequences, in degrees."""
    return np.degrees(np.max((a.inv() * b).magnitude()))


def steps(rotations):
    return np.degrees((rotations[:-1].inv() * rotations[1:]).magnitude())


def travel(owner, start, end, per_frame=16):
    return steps(played(owner, between(start, end, per_frame))).sum()


def ripple(owner, start, end):
    speeds = steps(played(owner, between(start, end, 4)))
    return np.ptp(speeds) / speeds.mean()


def aim_error(owner, axis, target, frames):
    """In degrees. `target` gives a position."""

    def angle():
        ahead = np.array(world(owner))[:3, :3] @ axis
        way = np.array(target()) - np.array(world(owner).translation)
        return np.arctan2(np.linalg.norm(np.cross(ahead, way)), ahead @ way)

    return np.degrees(stepped(frames, angle).max() if frames is not None else angle())


_KEYFRAME = {"co": 2, "handle_left": 2, "handle_right": 2, "back": 1, "amplitude": 1, "period": 1}
_KEYFRAME_FLAGS = ["interpolation", "easing", "type", "handle_left_type", "handle_right_type"]
_KEYFRAME_FLAGS += ["select_control_point", "select_left_handle", "select_right_handle"]


def curve_state(curve):
    keys, state = curve.keyframe_points, {}
    for name, width in _KEYFRAME.items():
        keys.foreach_get(name, buffer := np.empty(len(keys) * width, np.float32))
        state[name] = buffer.tobytes()
    for name in _KEYFRAME_FLAGS:
        keys.foreach_get(
            name, buffer := np.empty(len(keys), bool if "select" in name else np.uint8)
        )
        state[name] = buffer.tobytes()
    state["settings"] = (
        curve.group and curve.group.name,
        (curve.mute, curve.lock, curve.extrapolation),
        [modifier.type for modifier in curve.modifiers],
    )
    return state


def snapshot():
    """Every curve of the file, bit for bit, by (action, slot, data path, index)."""
    return {
        (action.name, slot, curve.data_path, curve.array_index): curve_state(curve)
        for action in bpy.data.actions
        for slot, holder in enumerate(holders(action))
        for curve in holder.fcurves
    }


def open_sample(path, **bvh):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if path.suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    elif path.suffix == ".bvh":
        bpy.ops.import_anim.bvh(filepath=str(path), update_scene_fps=True, **bvh)
    elif path.suffix == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path))
    else:
        bpy.ops.import_scene.gltf(filepath=str(path))


def open_relinked(path):
    if path.name.startswith("m2m_") and bpy.app.version < (4, 5):
        pytest.skip("saved by Blender 5.0")
    open_sample(path, rotate_mode="QUATERNION")
    for library in bpy.data.libraries:
        library.filepath = str(
            path.with_name("m2m_" + Path(library.filepath).name.replace("-", "_"))
        )
        library.reload()
