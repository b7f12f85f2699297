"""Tools on a BVH itself: what they change plays as meant, and the rest stays as it was written."""

import re
from itertools import permutations

import numpy as np
import pytest
from bvh_player import Capture
from bvh_texts import LEG, ZYX, capture, shake, sway
from quatkey.curves.evaluate import play_quats
from quatkey.curves.keys import CannotEdit
from quatkey.documents.bvh.document import BvhDocument, open_document
from quatkey.skeleton import kinematics
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Draft
from quatkey.tools.base.solution import Solution
from quatkey.tools.base.tool import run_tool
from scipy.spatial.transform import Rotation

ORDERS = [" ".join(f"{axis}rotation" for axis in order) for order in permutations("XYZ")]
HINGES = ["Yrotation", "Zrotation Xrotation", "Xrotation Yrotation"]
ODD = ["Xrotation Yposition Zrotation Xposition Yrotation Zposition", "Zposition"]


@pytest.fixture
def saved(tmp_path):
    def saved(document):
        document.save(tmp_path / "out.bvh")
        return (tmp_path / "out.bvh").read_bytes()

    return saved


def opened(text):
    return BvhDocument(text if isinstance(text, bytes) else text.encode(), "walk")


def leg_of(document):
    return [track for track in document.tracks() if track.place.bone == "Leg"]


def on_leg(document, tool, **options):
    return run_tool(TOOLS[tool], document, leg_of(document), TOOLS[tool].options(**options))


def turn_leg(document, turn):
    """Key the Leg's poses, followed by a turn in its own axes."""
    track = document.read(*leg_of(document))
    keys = track.keys.copy()
    turned = Rotation.from_quat(np.roll(keys.quats().T, -1, axis=1)) * turn
    keys.set_values(slice(None), keys.mode.unwrap(np.roll(turned.as_quat(), 1, axis=1).T))
    written = document.write(track, Solution(keys))
    document.commit()
    return written


def assert_plays_as(document, player):
    [clip], placed = document.clips, {0: kinematics.IDENTITY}
    for index, node in list(enumerate(document.nodes))[1:]:
        own = kinematics.from_parts(*clip.pose(index, document.frames))
        placed[index] = kinematics.compose(placed[node.parent], own)
        turned, origin = player.world(node.bone)
        assert np.allclose(placed[index][:, :3].transpose(2, 0, 1), turned.as_matrix(), atol=1e-9)
        assert np.allclose(placed[index][:, 3].T, origin, atol=1e-8)


@pytest.mark.parametrize("channels", ORDERS + HINGES + ODD)
def test_joints_are_where_another_player_has_them(channels):
    wild = np.random.default_rng(1).uniform(-200, 200, (20, len(channels.split())))
    text = capture(wild, channels)
    document = opened(text)
    assert_plays_as(document, Capture(text))
    for track in leg_of(document):  # whose keys are respelled, and show the same poses
        quats = play_quats(document.read(track).keys, document.frames)
        apart = Rotation.from_quat(np.roll(quats.T, -1, 1)).inv() * Capture(text).rotations("Leg")
        assert apart.magnitude().max() < 1e-9


def test_between_frames_a_wrapped_angle_goes_the_short_way():
    document = opened(capture(np.array([[170.0], [-170.0]]), "Yrotation"))
    halfway = kinematics.from_parts(*document.clips[0].pose(2, np.array([1.5])))
    assert np.allclose(halfway[:, :3, 0], np.diag([-1, 1, -1]))


def rows_changed(change):
    def apply(text):
        head, label, rows = text.partition("Frame Time: .0083333\n")
        return head + label + change(rows)

    return apply


STYLES = {
    "plain": (str, "utf-8"),
    "byte-order mark": (str, "utf-8-sig"),
    "UTF-16": (str, "utf-16"),
    "UTF-16, big end first": (lambda text: "\ufeff" + text, "utf-16-be"),
    "UTF-16 without a mark": (str, "utf-16-le"),
    "UTF-32": (str, "utf-32"),
    "Windows-1252": (str, "cp1252"),
    "Shift-JIS": (lambda text: text.replace("Hüfte", "腰"), "cp932"),
    "CRLF": (lambda text: text.replace("\n", "\r\n"), "utf-8"),
    "CR": (lambda text: text.replace("\n", "\r"), "utf-8"),
    "mixed line ends": (lambda text: text.replace("\n", "\r\n", 30), "utf-8"),
    "no last line end": (str.rstrip, "utf-8"),
    "blank lines": (lambda text: text.replace("\n", " \n\n "), "utf-8"),
    "tabs": (rows_changed(lambda rows: rows.replace(" ", "\t").replace("\t-", "  -")), "utf-8"),
    "decimal commas": (lambda text: text.replace(".", ","), "utf-8"),
    "padding": (lambda text: text.replace("\n", " \0\n") + "\0\0\x1a", "utf-8"),
    "braces on the line": (lambda text: re.sub(r"\s+{", " {", text), "utf-8"),
    "too few frames claimed": (lambda text: text.replace("Frames: 60", "Frames: 50"), "utf-8"),
}


@pytest.mark.parametrize(("style", "encoding"), STYLES.values(), ids=STYLES)
def test_only_the_changed_values_are_written_anew(style, encoding, saved):
    data = style(capture()).encode(encoding)
    document, plain = opened(data), opened(capture())
    assert not on_leg(document, "fix_flips").changes
    assert saved(document) == data

    for each in (document, plain):
        on_leg(each, "denoise", frames="CUSTOM", frame_start=11, frame_end=41)
    assert saved(document) == style(saved(plain).decode()).encode(encoding)
    changed = Capture(saved(plain).decode()).words != Capture(capture()).words
    assert changed[11:40, LEG].mean() > 0.9
    changed[11:40, LEG] = False
    assert not changed.any()
    assert saved(plain).decode().startswith(capture().partition(".0083333")[0])


def test_bytes_that_no_encoding_has_survive(saved):
    data = capture().encode("cp1252").replace(b"\xfc", b"\x81\xff")
    document = opened(data)
    assert on_leg(document, "denoise").changes
    assert saved(document).partition(b"MOTION")[0] == data.partition(b"MOTION")[0]


@pytest.mark.parametrize("channels", [ZYX, "Xrotation Zrotation Yrotation", *HINGES])
def test_denoise_takes_out_the_shake_and_reports_what_is_saved(channels, saved):
    meant = sway(120, len(channels.split())) + 70  # a middle axis would pass gimbal lock
    truth, noisy = (Capture(capture(each, channels)) for each in (meant, shake(meant)))
    document = opened(capture(shake(meant), channels))
    report = on_leg(document, "denoise")
    result = Capture(saved(document).decode())
    assert result.degrees_from(truth, "Leg").mean() < 0.6 * noisy.degrees_from(truth, "Leg").mean()
    assert report.changes[0].degrees == pytest.approx(
        result.degrees_from(noisy, "Leg").max(), abs=1e-3
    )
    assert_plays_as(document, result)


def wrapped(angles):
    return (angles + 180) % 360 - 180


def test_a_wrap_is_no_flip_and_stays_where_the_file_has_it(saved):
    text = capture(wrapped(shake(sway() + np.array([160, 0, 0]))))
    document = opened(text)
    assert not on_leg(document, "check").findings
    assert not on_leg(document, "fix_flips").changes
    assert on_leg(document, "denoise").changes
    assert np.abs(Capture(saved(document).decode()).values - Capture(text).values).max() < 3


@pytest.mark.parametrize("glitch", [[150, 40, -170], [170, 0, 0], [0, 100, 0]])
def test_a_glitch_is_bridged_in_the_spelling_of_its_neighbours(glitch, saved):
    leg = sway()
    leg[30:32] = wrapped(leg[30:32] + glitch)
    document = opened(capture(leg))
    [change] = on_leg(document, "denoise", cutoff=0).changes
    result = Capture(saved(document).decode())
    apart = result.degrees_from(Capture(capture(leg)), "Leg")
    assert (change.degrees, change.frame) == pytest.approx(
        (apart.max(), apart.argmax() + 1), abs=1e-3
    )
    assert np.abs(result.values[:, LEG] - sway()).max() < 0.1
    assert set(np.nonzero(result.words != Capture(capture(leg)).words)[0]) == {30, 31}


def test_a_spin_keeps_climbing(saved):
    document = opened(capture(np.zeros((60, 3))))
    turn_leg(document, Rotation.from_euler("Z", np.linspace(0, 720, 60)[:, None], degrees=True))
    spun = Capture(saved(document).decode()).values[:, 6]
    assert np.allclose(spun, np.linspace(0, 720, 60), atol=1e-4)


def test_a_hinge_takes_a_turn_about_its_axis(saved):
    document = opened(capture(sway(columns=1), "Yrotation"))
    assert not turn_leg(document, Rotation.from_euler("Y", 100, degrees=True)).warnings
    turned = Capture(saved(document).decode()).values[:, LEG]
    assert np.allclose(turned, sway(columns=1) + 100, atol=1e-3)


def test_a_hinge_names_what_it_loses_and_refuses_to_lose_much(saved):
    text = capture(sway(columns=1), "Yrotation")
    document = opened(text)
    with pytest.raises(CannotEdit, match="its rotation has channels only for Y, which cannot"):
        turn_leg(document, Rotation.from_euler("X", 20, degrees=True))
    assert saved(document) == text.encode()
    [warning] = turn_leg(document, Rotation.from_euler("YX", [40, 2], degrees=True)).warnings
    assert "up to 2° of the edit is left out" in warning


@pytest.mark.parametrize(("number", "decimals"), [("%.0f", 4), ("%.2f", 4), ("%.7f", 7)])
def test_new_angles_have_enough_decimals_and_no_fewer_than_the_file(number, decimals, saved):
    document = opened(capture(number=number))
    turn_leg(document, Rotation.from_euler("XY", [1.2345678, 1], degrees=True))
    words = Capture(saved(document).decode()).words[:, LEG].ravel()
    assert {len(word.partition(".")[2]) for word in words} == {decimals}


@pytest.mark.parametrize("channels", ["Xposition Yposition Zposition", "Xscale Yscale Zscale"])
def test_positions_and_scales_are_edited_on_request(channels, saved):
    meant = 1 + sway() / 100
    text = capture(shake(meant, 0.01), channels)
    document, denoise = opened(text), TOOLS["denoise"]
    assert not leg_of(document)
    run_tool(denoise, document, document.unrotated(), denoise.options(channels="ALL"))
    before, after = (Capture(each).values[:, LEG] for each in (text, saved(document).decode()))
    assert np.abs(after - meant).mean() < 0.6 * np.abs(before - meant).mean()


def test_a_preview_is_not_saved_and_can_be_taken_back(saved):
    document, denoise = opened(capture()), TOOLS["denoise"]
    draft = Draft(document, document.tracks())
    assert draft.preview(denoise, denoise.options()).changes
    assert saved(document) == capture().encode()
    draft.cancel()
    assert_plays_as(document, Capture(capture()))


def test_keys_past_the_end_are_named():
    document = opened(capture())
    track = document.read(*leg_of(document))
    keys = track.keys.copy()
    keys.frames += 5
    [warning] = document.write(track, Solution(keys)).warnings
    assert "outside the clip's frames 1" in warning


def test_a_trimmed_clip_keeps_the_text_of_its_rows(saved):
    document = opened(capture().replace("Frames: 60", "Frames:\t60 "))
    document.clips[0].cut_to = 11, 30
    text = saved(document).decode()
    assert "Frames:\t20 \n" in text
    assert (Capture(text).words == Capture(capture()).words[10:30]).all()
    assert document.stored_keys() == {"rotation": 40, "location": 20, "scale": 0}


@pytest.mark.parametrize(
    ("frame_time", "fps"), [(".008333", 120), ("0.0333667", 29.97), ("4", 0.25)]
)
def test_the_rate_is_whole_where_the_file_only_rounded_it(frame_time, fps):
    assert opened(capture().replace(".0083333", frame_time)).fps == pytest.approx(fps, rel=2e-6)


def test_real_captures_play_as_they_are_saved(samples, tmp_path):
    for path in sorted(samples.glob("*.bvh")):
        document = open_document(path)
        run_tool(TOOLS["fix_flips"], document, document.tracks(), TOOLS["fix_flips"].options())
        document.save(tmp_path / "same.bvh")
        assert (tmp_path / "same.bvh").read_bytes() == path.read_bytes()
        denoise = TOOLS["denoise"]
        assert run_tool(denoise, document, document.tracks(), denoise.options()).changes
        document.save(tmp_path / "clean.bvh")
        assert_plays_as(document, Capture(tmp_path / "clean.bvh"))
