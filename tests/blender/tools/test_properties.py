"""Whole Pose takes in float properties, and leaves switches stepped."""

import bpy
import pytest
from kept import update
from pytest import approx
from quatkey import api
from stage import Z, armature, container, key, show, snapshot, stepped, thing

CURL = 'fin"ger_curve'


def key_property(owner, name, keys, interpolation="CONSTANT"):
    path = f'["{bpy.utils.escape_identifier(name)}"]'
    for frame, value in keys.items():
        owner[name] = value
        owner.keyframe_insert(path, frame=frame)
    for curve in container(owner.id_data).fcurves:
        for point in curve.keyframe_points if curve.data_path.endswith(path) else ():
            point.interpolation = interpolation


def values(owner, name, frames):
    return stepped(frames, lambda: owner[name])


@pytest.fixture(params=["bone", "unrotated bone", "object"])
def finger(request):
    owner = thing() if request.param == "object" else armature("Finger").pose.bones[0]
    if request.param != "unrotated bone":
        key(owner, {0: Z(0), 10: Z(20), 20: Z(0)})
    key_property(owner, CURL, {0: 0.0, 10: 1.0, 20: 0.2})
    key_property(owner, "parent", {0: 0, 10: 3})
    key_property(owner, "follow", {0: False, 10: True})
    return owner


def run(tool, owner, **options):
    """With the whole pose. The switches are to stay as they are."""

    def switches():
        return {
            name: state
            for name, state in snapshot().items()
            if name[2].endswith(('"parent"]', '"follow"]'))
        }

    before = switches()
    report = tool(api.find_tracks(owner.id_data), channels="ALL", **options)
    assert len(before) == 2 and switches() == before and not report.skipped
    return report


def test_breakdown(finger):
    show(5)
    run(api.breakdown, finger, factor=0.8)
    assert values(finger, CURL, [5]) == approx(0.8)


def test_smooth(finger):
    run(api.smooth, finger, style="CLAMPED")
    assert values(finger, CURL, [5, 15]) == approx([0.5, 0.6], abs=1e-4)


def test_keep_smooth(finger):
    run(api.keep_smooth, finger, style="SLERP")
    finger[CURL] = 0.6
    finger.keyframe_insert(f'["{bpy.utils.escape_identifier(CURL)}"]', frame=30)
    update()
    assert values(finger, CURL, [2, 22, 28]) == approx([0.2, 0.28, 0.52], abs=1e-4)
    assert finger.id_data.animation_data.action["quatkey_kept"]
    run(api.keep_smooth, finger, enable=False)
    assert "quatkey_kept" not in finger.id_data.animation_data.action


@pytest.mark.parametrize("space", ["BONE", "WORLD"])
def test_offset(finger, space):
    show(10)
    finger[CURL] = 0.75
    run(api.offset, finger, space=space)
    assert values(finger, CURL, [0, 10, 20]) == approx([-0.25, 0.75, -0.05], abs=1e-6)


def test_make_loop(finger):
    key_property(finger, CURL, {0: 0.0}, "BEZIER")
    run(api.make_loop, finger)
    assert values(finger, CURL, [0, 20, 50]) == approx([0.1, 0.1, 1], abs=0.02)


def test_a_dense_switch_is_no_finding_and_is_reduced(finger):
    key_property(finger, CURL, {frame: float(frame > 10) for frame in range(21)}, "LINEAR")
    assert not run(api.check, finger).findings
    before = values(finger, CURL, range(21))
    changes = run(api.reduce, finger, tip_distance=0.01).changes
    assert any(change.keys_after < 8 < change.keys_before for change in changes)
    assert values(finger, CURL, range(21)) == approx(before, abs=0.005)


def test_a_vector_and_a_bendy_bones_curve():
    rig = armature("Spine")
    bone = key(rig.pose.bones[0], {0: 0.0, 10: 1.0}, name="bbone_curveinx")
    key_property(bone, "tint", {0: (0.0, 0.0, 1.0), 10: (1.0, 2.0, 1.0)})
    show(5)
    api.breakdown(api.find_tracks(rig), channels="ALL", factor=0.8)
    assert stepped([5], lambda: [bone.bbone_curveinx, *bone["tint"]])[0] == approx(
        [0.8, 0.8, 1.6, 1]
    )
