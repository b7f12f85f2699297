"""Drafts of the open .blend."""

import bpy
import pytest
from pytest import approx
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Draft
from quatkey.tools.base.edit import Edit
from quatkey.tools.base.solution import Solution
from stage import (
    Z,
    about,
    armature,
    container,
    curves,
    euler_z,
    key,
    points,
    show,
    snapshot,
    thing,
    travel,
)

PREVIEWS = [
    ("spin", {"turns": 2, "axis": "X"}),
    ("smooth", {"keying": "FIT"}),
    ("breakdown", {"factor": 0.9}),
    ("reduce", {"tolerance": 0.2}),
    ("smooth", {"keying": "BAKE", "frames": "CUSTOM", "frame_start": 0, "frame_end": 10}),
    ("denoise", {"cutoff": 2}),
    ("fix_flips", {}),
    ("breakdown", {"factor": 0.1}),
    ("smooth", {"tension": 0.5}),
]


def scene():
    """With a flip, easing, a missing curve, helpers, a loop, and a pose that is not keyed."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rig = armature("Eased", "Baked", "Posed")
    eased, baked, posed = rig.pose.bones
    keys = {0: Z(0), 10: -about((1, 1, 0), 100), 20: Z(30)}
    key(eased, keys, "BACK"), key(baked, keys), key(posed, {0: Z(0), 10: Z(40), 20: Z(0)})
    api.smooth(api.find_tracks(rig, "Baked"), keying="BAKE")
    container(rig).fcurves.remove(curves(posed)[1])
    for curve in curves(posed):
        curve.modifiers.new("CYCLES")
    for point in points(eased)[::2]:
        point.select_control_point = False
    show(5)
    posed.rotation_quaternion = Z(77)
    return rig


def state(rig):
    record = rig.animation_data.action.get("quatkey_helpers")
    poses = [bone.rotation_quaternion[:] for bone in rig.pose.bones]
    return snapshot(), record and record.to_dict(), poses


def test_each_preview_is_what_a_single_run_gives_and_cancel_restores_every_bit():
    wanted = []
    for name, options in PREVIEWS:
        rig = scene()
        report = getattr(api, name)(api.find_tracks(rig), **options)
        wanted.append((report, state(rig)))
    rig = scene()
    before, draft = state(rig), Draft(BlenderDocument(), api.find_tracks(rig))
    for (name, options), (report, after) in zip(PREVIEWS, wanted, strict=True):
        assert draft.preview(TOOLS[name], TOOLS[name].options(**options)) == report
        assert state(rig) == after != before, name
    draft.cancel()
    assert state(rig) == before


def test_a_second_write_through_one_reading_replaces_the_first():
    obj = euler_z({1: 0, 11: 30})

    def there_and_back(channels):
        further = channels.keys.copy()
        further.set_values(slice(None), further.values * 2)
        edit.apply(channels, Solution(further))
        assert travel(obj, 1, 11) == approx(60, abs=0.01)
        edit.apply(channels, Solution(channels.keys.copy()))

    edit = Edit("test", BlenderDocument())
    with edit.document.transaction():
        edit.each(api.find_tracks(obj), there_and_back)
    assert travel(obj, 1, 11) == approx(30, abs=0.01) and not edit.report.changes


def test_keys_that_were_read_cannot_be_changed_in_place():
    [track] = api.find_tracks(euler_z({1: 0, 11: 30}))
    with pytest.raises(ValueError, match="read-only"):
        BlenderDocument().read(track).keys.values[:] = 0


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_a_tool_in_a_handler_does_not_set_itself_off_for_ever(keying):
    obj, calls = key(thing(), {1: Z(0), 11: -about((1, 0, 1), 100), 21: Z(120)}), []

    def handler(*_):
        calls.append(None)
        if len(calls) < 20:
            api.smooth(api.find_tracks(obj), keying=keying)

    bpy.app.handlers.depsgraph_update_post.append(handler)
    try:
        for _ in range(5):
            bpy.context.view_layer.update()
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(handler)
    assert len(calls) <= 3 and travel(obj, 1, 11) < 120
