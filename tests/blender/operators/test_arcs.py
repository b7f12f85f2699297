"""The paths that Arcs show, and the poses that dragging them makes."""

from functools import partial
from operator import setitem

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from quatkey.panels import arcs
from quatkey.panels.arcs.paths import PATHS
from rigify_rig import human, use_fk
from said import says
from stage import (
    Z,
    about,
    apart,
    armature,
    camera,
    key,
    key_frames,
    played,
    points,
    select_bones,
    show,
    stepped,
    thing,
)

POSES = 1, 10, 20, 30, 40


@pytest.fixture(autouse=True)
def shown():
    arcs.show(True)
    yield
    arcs.show(False)


def sampled():
    bpy.context.view_layer.update()
    while PATHS.step():
        pass
    [path] = PATHS.shown.values()
    return path


def tips(rig, name, frames):
    return stepped(frames, lambda: rig.matrix_world @ rig.pose.bones[name].tail)


def waving(fk):
    rig = human()
    use_fk(rig, *["upper_arm_parent.L"] * fk)
    bones = rig.pose.bones
    key(bones["chest"], {f: Z(f) for f in POSES})
    key(bones["hand_ik.L"], {f: (-0.2, -f / 200, np.sin(f) / 10) for f in POSES}, name="location")
    key(bones["upper_arm_fk.L"], {f: about((1, 0, 1), f) for f in POSES})
    key(bones["forearm_fk.L"], {f: about((1, 0, 0), 50 + f) for f in POSES})
    return rig


def test_a_rigify_path_comes_in_slices_from_the_current_frame_and_follows_an_edit(monkeypatch):
    rig = waving(fk=False)
    select_bones(rig, "DEF-forearm.L")
    truth = tips(rig, "DEF-forearm.L", range(1, 41))
    show(20)
    rig.pose.bones["chest"].rotation_quaternion = Z(77)
    with monkeypatch.context() as patch:
        patch.delattr("quatkey.documents.blend.timeline.showing_frames")
        bpy.context.view_layer.update()
        assert PATHS.step()
        [path] = PATHS.shown.values()
        assert np.abs(path.frames[path.dots()] - 20).max() <= 6
        assert approx(truth, abs=1e-5) == sampled().points.T and path.poses.tolist() == [*POSES]
    assert rig.pose.bones["chest"].rotation_quaternion[:] == approx(Z(77))
    assert len(bpy.data.scenes) == 1 and sampled() is path
    key(rig.pose.bones["hand_ik.L"], {25: (-0.3, 0, 0.2)}, name="location")
    assert approx(tips(rig, "DEF-forearm.L", range(1, 41)), abs=1e-5) == sampled().points.T


def test_a_parents_flip_is_red():
    rig = armature("A", "B")
    key(rig.pose.bones["A"], {1: Z(0), 5: Z(10), 9: -Z(20)})
    select_bones(rig, "B")
    path = sampled()
    assert path.frames[:-1][path.alarming][[0, -1]] == approx([5, 8.75])


def test_a_camera_has_the_path_of_what_it_looks_at_too():
    eye = key(camera("QUATERNION"), {1: about((1, 0, 0), 90), 9: about((0, 1, 0), 90)})
    eye.data.dof.focus_distance = 4
    assert approx(np.array([[0, 4, 0], [-4, 0, 0]]), abs=1e-5) == sampled().sights[:, [0, -1]].T


def test_a_path_follows_a_switch_and_a_constraints_setting():
    rig = waving(fk=True)
    bones = rig.pose.bones
    bones["torso"]["head_follow"] = 0.3
    limit = bones["chest"].constraints.new("LIMIT_ROTATION")
    limit.use_limit_z, limit.max_z, limit.owner_space = True, 0.5, "LOCAL"
    select_bones(rig, "nose")
    last = sampled().points[:, -1].copy()
    for edit in (partial(setitem, bones["torso"], "head_follow"), partial(setattr, limit, "max_z")):
        edit(0.05)
        rig.update_tag()
        before, last = last, sampled().points[:, -1].copy()
        assert last == approx(tips(rig, "nose", [40])[0], abs=1e-5) and last != approx(
            before, abs=1e-3
        )


@pytest.mark.parametrize("pitch", [0, 60, 90])
def test_a_camera_turns_to_the_point_that_its_sight_is_dragged_to(pitch):
    eye = key(camera("QUATERNION"), {f: about((1, 0, 0), pitch + f / 5) for f in (1, 9, 20)})
    eye.data.dof.focus_distance, offset = 4, (1.0, 0.3, 0.2)
    path, poses = sampled(), played(eye, [1, 9, 20])
    goal = path.sights[:, path.frames == 9][:, 0] + offset
    api.move_arc(eye, frame=9, offset=offset, chain_length=1)
    now = played(eye, [1, 9, 20])
    assert now[1].apply([0, 0, -1]) == approx(goal / np.linalg.norm(goal), abs=1e-5)
    assert apart(now[::2], poses[::2]) < 1e-3 and not any(eye.location)
    assert abs(now[1].apply([1, 0, 0])[2]) < 1e-5 if pitch else apart(now[1], poses[1]) < 20


def test_nothing_is_left_once_they_are_off():
    arcs.show(False)
    assert not bpy.app.handlers.depsgraph_update_post and not PATHS.shown
    assert not hasattr(bpy.types, "QUATKEY_OT_drag_arc")


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize("name", ["hand_ik.L", "hand_fk.L", "forearm_fk.L"])
@pytest.mark.parametrize("frame", [20, 24])
def test_a_dot_goes_where_it_is_dragged_and_the_other_poses_stay(name, frame, kept):
    rig, offset = waving(fk="fk" in name), (-0.04, 0.03, 0.05)
    if kept:
        api.keep_smooth(api.find_tracks(rig), channels="ALL")
    frames = sorted({*POSES, frame})
    before = tips(rig, name, frames)
    show(3)
    assert not api.move_arc(rig, name, frame=frame, offset=offset).warnings
    assert bpy.context.scene.frame_current == 3
    wanted = np.outer(np.equal(frames, frame), offset)
    assert tips(rig, name, frames) - before == approx(wanted, abs=2e-4)
    if "fk" in name:
        elbow = rig.pose.bones["forearm_fk.L"]
        assert (
            key_frames(elbow) == frames
            and not rig.pose.bones["hand_fk.L"].matrix_basis.to_quaternion().angle
        )
        assert {p.type for p in points(elbow) if p.co.x == 24} <= {"BREAKDOWN"}
        assert np.abs(np.degrees(played(elbow, [frame]).as_rotvec())[0, 1:]).max() < 0.2


def test_nearby_poses_come_along_with_a_falloff():
    obj = key(thing(), {f: (f, 0, 0) for f in POSES}, name="location")
    bpy.ops.quatkey.move_arc(frame=20, offset=(0, 0, 1), falloff=19)
    heights = stepped(POSES, lambda: obj.location.z)
    assert heights[[0, 2, 4]] == approx([0, 1, 0]) and 0.3 < heights[1] == approx(heights[3])


def test_a_locked_joint_holds_and_a_miss_is_named():
    rig = armature("A", "B", "C")
    for bone in rig.pose.bones:
        bone.rotation_mode = "XYZ"
        key(bone, {1: (0.3, 0, 0), 9: (0.5, 0, 0)})
    rig.pose.bones["C"].lock_rotation = False, True, True
    before = tips(rig, "C", [9])
    api.move_arc(rig, "C", frame=9, offset=(0.3, 0.2, -0.2))
    assert tips(rig, "C", [9]) - before == approx(np.array([[0.3, 0.2, -0.2]]), abs=1e-4)
    assert rig.pose.bones["C"].rotation_euler[1:] == approx((0, 0), abs=1e-6)
    assert says(api.move_arc(rig, "C", frame=9, offset=(0, 0, 9)), "out_of_reach", frame="9")


def test_an_unkeyed_parent_leaves_the_other_poses_where_they_were():
    rig = armature("A", "B")
    key(rig.pose.bones["B"], {f: about((1, 0, 0), 40 + f) for f in POSES})
    before = tips(rig, "B", POSES)
    api.move_arc(rig, "B", frame=20, offset=(0.2, 0, 0))
    assert (tips(rig, "B", POSES) - before)[:, 0] == approx([0, 0, 0.2, 0, 0], abs=1e-5)


def test_an_unconnected_arm_turns_and_stays_on_its_body():
    rig = armature("Body", ("Arm", (0.3, 0, 0.8), (1.3, 0, 0.8), "Body"))
    arm = key(rig.pose.bones["Arm"], {1: Z(0), 11: Z(20), 21: Z(0)})
    key(arm, dict.fromkeys((1, 11, 21), (0, 0, 0)), name="location")
    before = tips(rig, "Arm", [11])
    api.move_arc(rig, ["Arm"], frame=11, offset=(0, 0, 0.2))
    assert (tips(rig, "Arm", [11]) - before)[0, 2] > 0.19 and arm.location.length == 0


def test_the_side_scene_lasts_only_while_a_path_is_sampled_and_is_never_saved(tmp_path):
    select_bones(waving(fk=True), "hand_fk.L")
    bpy.context.view_layer.update()
    assert PATHS.step() and len(bpy.data.scenes) == 2
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), copy=True)
    with bpy.data.libraries.load(str(tmp_path / "shot.blend")) as (saved, _):
        assert len(saved.scenes) == 1
    assert np.isfinite(sampled().points).all() and len(bpy.data.scenes) == 1


def test_an_undo_step_that_caught_the_side_scene_does_not_bring_it_back():
    select_bones(waving(fk=True), "hand_fk.L")
    bpy.context.view_layer.update()
    bpy.ops.ed.undo_push()
    assert PATHS.step()
    bpy.ops.ed.undo_push()
    sampled()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert len(bpy.data.scenes) == 1
