"""BVH as people save it."""

import locale

import bpy
import numpy as np
import pytest
from files import SKELETON, capture, write
from quatkey.batch.via_blender import formats
from quatkey.documents.bvh.document import open_document
from quatkey.documents.bvh.text import tidy
from quatkey.skeleton import kinematics
from stage import curves


def test_a_hinge_gets_its_other_axes():
    hinge = SKELETON.replace("3 Zrotation Yrotation Xrotation", "1 Yrotation")
    full = SKELETON.replace("3 Zrotation Yrotation Xrotation", "3 Yrotation Xrotation Zrotation")
    motion = "Frames: 1\nFrame Time: 0.1\n1 2 3 4 5 6 7"
    assert tidy(f"{hinge}{motion}".encode()) == tidy(f"{full}{motion} 0 0".encode())


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("End Site", "EndSite").encode(),
        lambda text: text.replace("End Site", "End Effector").encode(),
        lambda text: text.replace("End Site", "end_site Toe").encode(),
        lambda text: text.replace("\n", "\0\n").encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace("\n{", " {").replace("\n {", "{").replace("\n  {", " {").encode(),
    ],
)
def test_bvh_as_people_save_it(saved):
    assert tidy(saved(capture())) == tidy(capture().encode())


def test_a_joint_without_channels_gets_an_empty_list():
    fixed = SKELETON.replace("CHANNELS 3 Zrotation Yrotation Xrotation", "")
    assert "CHANNELS 0" in tidy(f"{fixed}Frames: 1\nFrame Time: 0.1\n1 2 3 4 5 6".encode()).text


def test_bvh_with_japanese_names():
    text = capture().replace("Hüfte", "腰")
    assert tidy(text.encode("shift_jis")) == tidy(text.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (capture().replace("Frames: 40", "Frames: 50"), "says 50 frames, but it has 40"),
        (capture().replace("30.0000", "nan"), 'line 19 holds "nan"'),
        (capture()[:-20], "line 58 has 7 values, but should have 9"),
        (capture().replace("End Site", "Tip"), '"Tip" where a joint should be'),
        (capture().replace("0.5 -1.5 0.0", "0.5"), '"JOINT Leg" should go on with'),
        (SKELETON[:90], "cut short"),
        (capture().replace("HIERARCHY", ""), "does not start with HIERARCHY"),
        (capture().replace("}", "", 1), "the braces do not match"),
        (capture().replace("JOINT Leg", "JOINT"), "a JOINT without a name"),
        (capture().replace("Frames:", "Rows:"), 'line 17 should start with "Frames:"'),
        (capture().replace("0.0166667", "0"), '"Frame Time" must be above 0'),
        (capture().replace("Xposition", "Xscale"), 'channel "Xscale"'),
    ],
)
def test_bvh_faults_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        tidy(text.encode())


def test_the_document_has_the_names_and_places_that_blender_gives(tmp_path):
    names = ["Left Arm", "Left_Arm", "Left_Arm.001", "腕" * 30, "腕" * 31, 'a"b\\c', "End"]
    joints = "".join(
        f"JOINT {name} {{\nOFFSET 1 2 {i}\nCHANNELS 2 Yrotation Xrotation\n"
        for i, name in enumerate(names)
    )
    hierarchy = SKELETON.replace("  End Site", joints + "End Site").replace("}", "}" * 8, 1)
    values = np.random.default_rng(0).uniform(-170, 170, (3, 9 + 2 * len(names)))
    rows = "\n".join(" ".join(map(str, row)) for row in values)
    path = tmp_path / "take 1.final.bvh"
    path.write_text(f"{hierarchy}Frames: 3\nFrame Time: 0.0333667\n{rows}", encoding="utf-8")

    document = open_document(path)
    formats.load(path, ".blend")
    [rig], [clip], scene = bpy.data.objects, document.clips, bpy.context.scene
    action = rig.animation_data.action
    assert (clip.name, clip.start, clip.end) == (action.name, *action.frame_range)
    assert document.fps == pytest.approx(scene.render.fps / scene.render.fps_base)
    assert [(node.object, node.bone) for node in document.nodes[1:]] == [
        (rig.name, bone.name) for bone in rig.pose.bones
    ]
    scene.frame_set(2)
    placed = kinematics.IDENTITY
    for index, bone in enumerate(rig.pose.bones, 1):
        placed = kinematics.compose(
            placed, kinematics.from_parts(*clip.pose(index, np.array([2.0])))
        )
        x, y, z = placed[:, 3, 0]
        assert bone.head[:] == pytest.approx((x, -z, y), abs=1e-3)


def test_names_come_through_whatever_the_systems_encoding(tmp_path):
    write(tmp_path / "a.bvh", capture().replace("Leg", "脚"))
    usual = locale.setlocale(locale.LC_CTYPE)
    locale.setlocale(locale.LC_CTYPE, "C")
    try:
        formats.load(tmp_path / "a.bvh", ".blend")
    finally:
        locale.setlocale(locale.LC_CTYPE, usual)
    [rig] = bpy.data.objects
    assert [bone.name for bone in rig.pose.bones] == ["Hüfte", "脚"]
    assert [{curve.group.name for curve in curves(bone)} for bone in rig.pose.bones] == [
        {"Hüfte"},
        {"脚"},
    ]
