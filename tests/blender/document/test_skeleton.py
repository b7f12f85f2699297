"""World transforms that are worked out from the keys equal those that Blender plays."""

import os
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from mathutils import Matrix
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.owner import BlendOwner
from quatkey.documents.blend.pose import playing
from quatkey.documents.blend.pose import skeleton as blend_skeleton
from quatkey.documents.blend.pose.from_keys import KeyedPoses
from quatkey.documents.blend.pose.skeleton import BlendSkeleton
from quatkey.documents.blend.pose.unkeyed import PoseKeeper
from quatkey.skeleton.sizes import tip_paths
from quatkey.tools.base.edit import Edit
from quatkey.tools.base.solution import Solution
from stage import (
    EASINGS,
    MODES,
    Z,
    aim_error,
    armature,
    container,
    curves,
    key,
    open_sample,
    prop,
    push_down,
    stepped,
    thing,
)

FOLDER = Path(os.environ.get("QUATKEY_SAMPLES") or "missing")
SUFFIXES = (".blend", ".bvh", ".fbx", ".glb")
FILES = sorted(path.name for path in FOLDER.glob("*") if path.suffix in SUFFIXES)
SCALE_MODES = ["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE", "NONE_LEGACY"]
FRAMES = [-3, 1, 2.5, 4, 6.25, 9, 14]
ROUNDING = 1e-4  # of a matrix's largest entry. Blender leaves as much shear in, and uses float32


def everyone():
    objects = bpy.context.scene.objects
    bones = [BlendOwner(obj, bone.name) for obj in objects if obj.pose for bone in obj.pose.bones]
    return [*map(BlendOwner, objects), *bones]


def left_to_stepping(frames=FRAMES):
    """Hold every owner to what Blender plays. Gives the names of those that keys do not place."""
    owners, frames = everyone(), np.array(frames, float)
    keyed, skeleton = KeyedPoses(frames), BlendSkeleton(PoseKeeper())
    left = {owner.name for owner in owners if keyed.world(owner) is None}
    for obj in bpy.context.scene.objects:
        obj.hide_viewport = False
    stretch = bpy.context.scene.render.frame_map_new / 100
    truths = stepped(
        frames * stretch, lambda: [np.array(stage.world(each.data))[:3] for each in owners]
    )
    for owner, found, truth in zip(
        owners, skeleton.world(owners, frames), truths.transpose(1, 2, 3, 0), strict=True
    ):
        assert np.abs(found - truth).max() <= ROUNDING * np.abs(truth).max(), owner.name
    decided = [owner for owner in owners if owner.name not in left]
    played = playing.record(list(map(blend_skeleton._own_probe, decided)), frames)
    for owner, truth in zip(decided, played, strict=True):
        assert np.abs(keyed.own(owner) - truth).max() <= ROUNDING * np.abs(truth).max(), owner.name
    return left


def animate(rng, data, names):
    """Each property gets a value, and most get keys too."""
    for name in names:
        size = len(getattr(data, name))
        values = rng.uniform(-2, 2, (4, size))
        if name.endswith("scale"):
            values = rng.uniform(0.7, 1.4, (4, 3)) * rng.choice([1, 1, 1, -1], 3)
        for frame, value in zip((1, 4, 9), values, strict=False):
            setattr(data, name, value)
            if rng.random() < 0.6:
                data.keyframe_insert(name, frame=frame)
        setattr(data, name, values[-1])


def roughen(rng, obj):
    holder = container(obj)
    for curve in list(holder.fcurves):
        if not curve.data_path.endswith("scale"):  # which is not to pass through zero
            curve.extrapolation = rng.choice(["CONSTANT", "LINEAR"])
            if rng.random() < 0.15:
                curve.modifiers.new(rng.choice(["CYCLES", "NOISE"]))
            for point in curve.keyframe_points:
                point.interpolation = rng.choice(["BEZIER", "LINEAR", "CONSTANT", *EASINGS[:2]])
        curve.mute = rng.random() < 0.1
        if curve.group and rng.random() < 0.02:
            curve.group.mute = True
        if rng.random() < 0.05:
            holder.fcurves.remove(curve)
        elif rng.random() < 0.05:
            curve.keyframe_points.clear()


def random_rig(rng):
    names = [f'Bone "{i}"' for i in range(14)]
    parents = [None, None, *(names[rng.integers(i)] for i in range(2, len(names)))]
    heads, tails = rng.uniform(-1, 1, (2, len(names), 3))
    rig = armature(*zip(names, heads, tails, parents, strict=True), roll=rng.uniform(-3, 3))
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones:
        bone.use_connect = bool(bone.parent and rng.random() < 0.3)
        bone.use_inherit_rotation = rng.random() < 0.6
        bone.use_local_location = rng.random() < 0.6
        bone.inherit_scale = rng.choice(SCALE_MODES)
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in rig.pose.bones:
        bone.rotation_mode = rng.choice(MODES)
        animate(rng, bone, ["location", prop(bone), "scale"])
    return rig


@pytest.mark.parametrize("seed", range(12))
def test_random_rigs_are_placed_as_blender_plays_them(seed):
    rng = np.random.default_rng(seed)
    rig = random_rig(rng)
    stand, held = thing("Stand"), thing("Held")
    rig.parent, held.parent = stand, rig
    held.parent_type, held.parent_bone = "BONE", rng.choice(rig.pose.bones.keys())
    for obj in (stand, rig, held):
        obj.rotation_mode = rng.choice(MODES)
        obj.matrix_parent_inverse = Matrix.Translation(rng.normal(size=3)) @ Matrix.Rotation(
            1, 4, rng.normal(size=3)
        )
        deltas = ["delta_location", "delta_rotation_euler", "delta_rotation_quaternion"]
        animate(rng, obj, ["location", prop(obj), "scale", "delta_scale", *deltas])
        roughen(rng, obj)
    if seed % 2:
        bpy.context.scene.render.frame_map_new = 200
    if seed % 3:  # with only a stashed action, the NLA does not play, and influence is ignored
        stash = rig.animation_data.nla_tracks.new()
        stash.strips.new("Stash", 1, rig.animation_data.action.copy())
        stash.mute, rig.animation_data.action_influence = True, 0.5
    assert not left_to_stepping()


@pytest.mark.parametrize("name", FILES)
def test_samples_are_placed_as_blender_plays_them(name):
    if name.startswith("m2m_") and bpy.app.version < (4, 5):
        pytest.skip("saved by Blender 5.0")
    open_sample(FOLDER / name)
    left = left_to_stepping([2, 7.5, 19])
    if name.endswith((".bvh", ".fbx")):
        assert not left


def figure():
    """A > B > C > D, with Side on A, and an object on D."""
    rig = armature("A", "B", "C", "D", ("Side", (0, 0, 1), (1, 0, 1), "A"))
    for bone in rig.pose.bones:
        key(bone, {1: Z(10), 9: Z(50)})
    held = thing("Held")
    held.parent, held.parent_type, held.parent_bone = rig, "BONE", "D"
    key(thing("Target"), {1: (1, 1, 2), 9: (-1, 2, 1)}, name="location")
    return rig


def constrain(rig, bone, kind, **settings):
    constraint = rig.pose.bones[bone].constraints.new(kind)
    for name, value in {"target": bpy.data.objects["Target"], **settings}.items():
        setattr(constraint, name, value)
    return constraint


def switch_on_later(rig):
    constraint = constrain(rig, "D", "IK", chain_count=2)
    key(constraint, {9: True, 1: False}, name="enabled")


def drive(data, name, *index):
    data.driver_add(name, *index).driver.expression = "frame > 3"


def by_number(rig):
    curves(rig.pose.bones["A"])[3].data_path = "pose.bones[0].rotation_quaternion"


def flatten(rig):
    key(rig.pose.bones["C"], {1: (1, 1, 1), 4: (0, 1, 1)}, name="scale")
    rig.data.bones["D"].inherit_scale = "NONE"


def on_a_path(rig):
    path = thing("Path", bpy.data.curves.new("Path", "CURVE"))
    path.data.splines.new("POLY").points.add(1)
    path.data.splines[0].points[1].co = 5, 0, 0, 1
    path.data.use_path = True
    key(path.data, {1: 0, 9: 100}, name="eval_time")
    bpy.data.objects["Target"].parent = path


FROM_D = {"D", "Held"}
FROM_C = {"C", *FROM_D}
BONES = {"A", "B", "Side", *FROM_C}
CAUSES = {
    "constraint": (lambda rig: constrain(rig, "C", "DAMPED_TRACK"), FROM_C),
    "disabled constraint": (lambda rig: constrain(rig, "C", "IK", enabled=False), set()),
    "no influence": (lambda rig: constrain(rig, "C", "DAMPED_TRACK", influence=0), set()),
    "keyed influence": (
        lambda rig: key(constrain(rig, "C", "DAMPED_TRACK"), {9: 1, 1: 0}, name="influence"),
        FROM_C,
    ),
    "IK": (lambda rig: constrain(rig, "D", "IK", chain_count=2), FROM_C),
    "IK without its tail": (
        lambda rig: constrain(rig, "D", "IK", chain_count=2, use_tail=False),
        {"B", *FROM_C},
    ),
    "IK to the root": (lambda rig: constrain(rig, "C", "IK"), BONES),
    "IK that is switched on": (switch_on_later, FROM_C),
    "driver": (lambda rig: drive(rig.pose.bones["C"], "location", 0), FROM_C),
    "harmless driver": (lambda rig: drive(rig, "show_name"), set()),
    "driven joint": (lambda rig: drive(rig.data.bones["C"], "use_inherit_rotation"), BONES),
    "keyed mode": (
        lambda rig: key(rig.pose.bones["D"], {1: "XYZ", 5: "ZYX"}, name="rotation_mode"),
        FROM_D,
    ),
    "bone by number": (by_number, {"Rig", *BONES}),
    "disabled curve": (
        lambda rig: setattr(curves(rig.pose.bones["D"])[3], "is_valid", False),
        FROM_D,
    ),
    "zero quaternion": (lambda rig: key(rig.pose.bones["C"], {4: (0, 0, 0, 0)}), FROM_C),
    "NLA": (lambda rig: push_down(rig, 3), BONES),
    "rest position": (lambda rig: setattr(rig.data, "pose_position", "REST"), BONES),
    "relative parent": (
        lambda rig: setattr(rig.data.bones["D"], "use_relative_parent", True),
        {"Held"},
    ),
    "flat parent": (flatten, FROM_D),
    "path": (on_a_path, {"Target"}),
    "rigid body": (
        lambda rig: (bpy.ops.mesh.primitive_cube_add(), bpy.ops.rigidbody.object_add()),
        {"Cube"},
    ),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_the_scene_is_played_only_for_what_keys_do_not_decide(cause):
    disturb, expected = CAUSES[cause]
    disturb(figure())
    assert left_to_stepping() == expected


def test_a_script_that_runs_on_each_frame_is_heeded():
    obj = thing()

    def move(scene, *_):
        obj.location.x = scene.frame_current

    bpy.app.handlers.frame_change_pre.append(move)
    try:
        (world,) = BlendSkeleton(PoseKeeper()).world([BlendOwner(obj)], np.array([3.0, 8]))
    finally:
        bpy.app.handlers.frame_change_pre.remove(move)
    assert world[0, 3].tolist() == [3, 8]


def test_tip_paths_are_those_that_play():
    rig = random_rig(np.random.default_rng(0))
    rig.location, rig.scale = (1, 2, 3), (2, 1, 0.5)
    rig.pose.bones[3].constraints.new("DAMPED_TRACK").target = thing()
    bones = [BlendOwner(rig, bone.name) for bone in rig.pose.bones]
    paths = tip_paths(BlendSkeleton(PoseKeeper()), bones, np.array(FRAMES))
    played = stepped(FRAMES, lambda: [(rig.matrix_world @ b.tail)[:] for b in rig.pose.bones])
    assert np.abs(paths.T - played).max() < 1e-4


def test_keys_written_earlier_in_an_edit_are_seen():
    rig = figure()
    tip = [BlendOwner(rig, "D")]

    def turn_back(channels):
        keys = channels.keys.copy()
        keys.set_values(slice(None), keys.values * [[1], [1], [1], [-1]])
        edit.apply(channels, Solution(keys))

    edit = Edit("turn_back", BlenderDocument())
    with edit.document.transaction():
        (before,) = BlendSkeleton(PoseKeeper()).world(tip, np.array(FRAMES))
        edit.each(api.find_tracks(rig, "B"), turn_back)
        (after,) = BlendSkeleton(PoseKeeper()).world(tip, np.array(FRAMES))
        assert not left_to_stepping()
    assert np.abs(after - before).max() > 0.5


def test_look_at_plays_no_frame_of_a_rig_that_keys_decide(monkeypatch):
    rig, target = figure(), bpy.data.objects["Target"]
    constrain(rig, "Side", "DAMPED_TRACK")
    api.keep_smooth(api.find_tracks(rig, "A"))  # its handler moves nothing
    with monkeypatch.context() as patch:
        patch.delattr(blend_skeleton, "record")
        api.look_at(rig, "D", target=target, frames="ACTION", forward_axis="Y", chain_length=2)
    assert aim_error(rig.pose.bones["D"], (0, 1, 0), lambda: target.location, range(1, 10)) < 0.05
