import bpy
import pytest
from pytest import approx
from quatkey.operators.tools import OPERATORS
from stage import Z, armature, key, key_frames, select_bones, snapshot, thing, travel

FLIPPED = {1: Z(10), 11: -Z(20)}


def test_pose_mode_takes_the_selected_bones():
    rig = armature("A", "B")
    a, b = (key(bone, FLIPPED) for bone in rig.pose.bones)
    select_bones(rig, "A")
    bpy.ops.quatkey.fix_flips()
    assert travel(a, 1, 11) < 11 < travel(b, 1, 11)
    select_bones(rig)
    with pytest.raises(RuntimeError, match="Select a bone"):
        bpy.ops.quatkey.fix_flips()
    bpy.ops.quatkey.fix_flips(only_selected=False)
    assert travel(b, 1, 11) < 11


def test_a_grey_button_says_why():
    with pytest.raises(RuntimeError, match="Select an object"):
        bpy.ops.quatkey.smooth()
    thing()
    with pytest.raises(RuntimeError, match="no keys"):
        bpy.ops.quatkey.smooth()


def test_one_undo_step():
    key(thing(), FLIPPED)
    before = snapshot()
    bpy.ops.ed.undo_push()
    bpy.ops.quatkey.smooth("EXEC_DEFAULT", True, keying="BAKE")
    assert snapshot() != before
    bpy.ops.ed.undo()
    assert snapshot() == before


def test_scripts_do_not_see_the_sidebars_settings():
    obj = key(thing(), FLIPPED)
    bpy.context.window_manager.quatkey.smooth.keying = "BAKE"
    bpy.ops.quatkey.smooth()
    assert key_frames(obj) == [1, 11]
    assert travel(obj, 1, 11) == approx(10, abs=0.01)


def test_the_preview_range_is_the_scenes_range():
    obj, scene = key(thing(), {**FLIPPED, 21: Z(30)}), bpy.context.scene
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 1, 15
    bpy.ops.quatkey.fix_flips(frames="SCENE")
    assert travel(obj, 1, 11) == approx(10, abs=0.01) and travel(obj, 11, 21) > 300


@pytest.mark.parametrize("name", OPERATORS)
def test_everything_has_a_tooltip(name):
    rna = getattr(bpy.ops.quatkey, name).get_rna_type()
    assert rna.description and all(p.description for p in rna.properties)
