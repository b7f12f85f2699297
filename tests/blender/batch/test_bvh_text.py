"""BVH as people save it."""

import pytest
from files import SKELETON, capture
from quatkey.batch.direct.bvh.text import tidy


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
