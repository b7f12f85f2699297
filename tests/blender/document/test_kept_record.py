"""What Keep Smooth remembers, and all that it must leave alone."""

import bpy
import pytest
from kept import move, off_a_fresh_smooth, pose_frames, update, walk
from quatkey import api
from quatkey.documents.blend.keeping import catch_up
from quatkey.operators.kept_state import kept_state
from said import refusing, says
from stage import Z, armature, assign, curves, key, select_bones, show, snapshot, thing

EDIT_EVENTS = "depsgraph_update_post", "frame_change_post"


def kept_rig(bones=None, **options):
    rig = armature("A", "B", "Later")
    for seed, name in enumerate("AB"):
        walk(rig.pose.bones[name], seed)
    api.keep_smooth(api.find_tracks(rig, bones), **options)
    return rig


def follows(bone, **options):
    move(bone, pose_frames(bone)[2], 1.5)
    update()
    return off_a_fresh_smooth(bone, **options) < 0.01


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.data.objects["Rig"]


def our_handlers():
    handlers = [each for event in EDIT_EVENTS for each in getattr(bpy.app.handlers, event)]
    return [each for each in handlers if "quatkey" in each.__module__]


@pytest.fixture
def solves(monkeypatch):
    """Gets an item whenever a kept track is solved."""
    calls, solved = [], catch_up.solved
    monkeypatch.setattr(catch_up, "solved", lambda *given: calls.append(1) or solved(*given))
    return calls


def test_it_survives_saving_and_reloading(tmp_path):
    kept_rig("A", keying="FIT")
    a, b, _ = reopen(tmp_path / "a.blend").pose.bones
    assert follows(a, keying="FIT") and not follows(b)


@pytest.mark.parametrize("update_between", [False, True])
@pytest.mark.parametrize("bones", ["A", None])
def test_it_survives_renaming_a_bone(bones, update_between):
    rig = kept_rig(bones, keying="FIT", style="CLAMPED")
    for name in ("First", "Second"):
        rig.pose.bones[0].name = name
        if update_between:
            update()
    assert follows(rig.pose.bones["Second"], keying="FIT", style="CLAMPED")


def test_a_renamed_bone_is_told_from_one_with_the_same_keys():
    rig = armature("A", "B")
    a, b = map(walk, rig.pose.bones)
    api.smooth(api.find_tracks(rig))
    api.keep_smooth(api.find_tracks(rig, "B"))
    b.name = "C"
    update()
    assert follows(b) and not follows(a)


def test_a_copy_of_the_action_is_kept_too_and_apart():
    rig = kept_rig()
    original = rig.animation_data.action
    before = snapshot()
    assign(rig, original.copy())
    assert follows(rig.pose.bones["A"]) and before.items() <= snapshot().items()


@pytest.mark.parametrize(("bones", "is_taken_in"), [(None, True), (["A", "B"], False)])
def test_a_whole_rig_takes_in_bones_that_are_keyed_later(bones, is_taken_in):
    later = walk(kept_rig(bones, style="SLERP").pose.bones["Later"], 5)
    update()
    assert (off_a_fresh_smooth(later, style="SLERP") < 0.01) == is_taken_in


def test_one_bone_of_a_whole_rig_can_be_turned_off_and_on():
    rig = kept_rig()
    a, b, _ = rig.pose.bones
    api.keep_smooth(api.find_tracks(rig, "A"), enable=False)
    a.name = "Renamed"
    update()
    assert follows(b) and not follows(a)
    api.keep_smooth(api.find_tracks(rig, "Renamed"))
    assert follows(a)
    api.keep_smooth(api.find_tracks(rig), enable=False)
    assert not follows(b) and not rig.animation_data.action.keys()


def test_it_listens_only_while_a_track_is_kept():
    assert not our_handlers()
    rig = kept_rig()
    assert len(our_handlers()) == len(EDIT_EVENTS) + 1  # and one that follows renamed slots
    api.keep_smooth(api.find_tracks(rig), enable=False)
    assert not our_handlers()
    kept_rig()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    assert not our_handlers()


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_one_edit_is_one_solve_and_frames_are_none(keying, solves):
    rig = kept_rig(keying=keying)
    for frame in range(20):
        show(frame), update()
    assert not solves
    move(rig.pose.bones["A"], pose_frames(rig.pose.bones["A"])[2], 1.5)
    for frame in range(5):
        update(), show(frame)
    assert len(solves) == 1


def test_opening_rendering_and_exporting_change_nothing(tmp_path, solves):
    rig = kept_rig(keying="FIT")
    move(rig.pose.bones["A"], pose_frames(rig.pose.bones["A"])[2], 0.5)  # as if without Quatkey
    handlers = bpy.app.handlers.depsgraph_update_post
    listening, handlers[:] = list(handlers), []
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "stale.blend"))
    handlers[:], before = listening, snapshot()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "stale.blend"))
    scene = bpy.context.scene
    scene.camera = thing("Camera", bpy.data.cameras.new("Camera"))
    scene.render.engine, scene.cycles.samples, scene.frame_end = "CYCLES", 1, 2
    scene.render.resolution_x = scene.render.resolution_y = 8
    scene.cycles.use_denoising, scene.render.filepath = False, str(tmp_path / "frame")
    update()
    bpy.ops.render.render(animation=True)
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "a.fbx"))
    assert snapshot() == before and not solves
    assert follows(bpy.data.objects["Rig"].pose.bones["A"], keying="FIT")


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_undo_and_redo_give_the_solved_curves(keying):
    kept_rig(keying=keying)
    bpy.ops.ed.undo_push()
    states = [snapshot()]
    for index in (2, 4):
        bone = bpy.data.objects["Rig"].pose.bones["A"]
        move(bone, pose_frames(bone)[index], 0.5)
        bpy.ops.ed.undo_push()  # as an operator does, before any handler runs
        update()
        states.append(snapshot())
    for step, wanted in [(bpy.ops.ed.undo, 1), (bpy.ops.ed.undo, 0), (bpy.ops.ed.redo, 1)]:
        step(), update()
        assert snapshot() == states[wanted]
    bpy.ops.ed.redo(), update()
    assert snapshot() == states[2] != states[1]


def test_a_locked_track_is_left_with_the_reason_and_then_caught_up():
    rig = kept_rig()
    a = rig.pose.bones["A"]
    select_bones(rig, "A")
    curves(a)[0].lock = True
    move(a, pose_frames(a)[2], 3)
    before = snapshot()
    update()
    assert snapshot() == before and says(kept_state(bpy.context).notes[0].message, "locked_curve")
    curves(a)[0].lock = False
    rig.animation_data.action.update_tag()
    update()
    assert not kept_state(bpy.context).notes and off_a_fresh_smooth(a) < 0.01


def test_an_error_switches_one_track_off_once_with_its_keys_intact(monkeypatch, capsys):
    rig = kept_rig(keying="FIT")
    a, b, _ = rig.pose.bones
    select_bones(rig, "A")
    with monkeypatch.context() as patch:
        patch.setattr(catch_up.kept_entries, "note_solved", lambda *_: 1 / 0)  # after the write
        for _ in range(2):
            move(a, pose_frames(a)[2], 0.25)
            before = snapshot()
            update()
            assert snapshot() == before
    assert capsys.readouterr().err.count("Traceback") == 1
    state = kept_state(bpy.context)
    assert not state.kept and "ZeroDivisionError" in state.notes[0].message
    assert follows(b, keying="FIT")


def test_a_record_of_a_later_version_is_left_alone():
    obj = key(thing(), {1: Z(0), 9: Z(50), 20: Z(60)})
    obj.animation_data.action["quatkey_kept"] = {"version": 2}
    before = snapshot()
    with refusing("unknown_version"):
        api.keep_smooth(api.find_tracks(obj))
    assert snapshot() == before and api.smooth(api.find_tracks(obj)).changes
    assert obj.animation_data.action["quatkey_kept"].to_dict() == {"version": 2}
