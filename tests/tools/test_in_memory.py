"""Each tool on a document of arrays, without Blender."""

from math import radians

import numpy as np
import pytest
from pytest import approx
from quatkey.curves.evaluate import play
from quatkey.curves.keys import LINEAR
from quatkey.curves.rotation_modes import MODES
from quatkey.documents.memory import MemoryDocument
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Draft
from quatkey.tools.base.tool import run_tool
from quatkey.tools.base.track import Timing
from quatkey.tools.convert import tool as convert
from said import says
from scipy.spatial.transform import Rotation


def about_z(*degrees):
    half = np.radians(degrees) / 2
    return np.column_stack([np.cos(half), 0 * half, 0 * half, np.sin(half)])


def run(name, document, **options):
    return run_tool(TOOLS[name], document, document.tracks(), TOOLS[name].options(**options))


def angles(document, at):
    """Degrees about Z of the first track, counted on from turn to turn."""
    w, _, _, z = play(document.keys[document.tracks()[0]], np.array(at, float))
    return np.degrees(2 * np.unwrap(np.arctan2(z, w)))


def with_track(frames, values, timing=None, **more):
    document = MemoryDocument(timing)
    document.add("Arm", frames, values, **more)
    return document


def test_check_names_a_flip_and_fix_flips_mends_it():
    document = with_track([1, 11], about_z(10, 380))
    assert [(f.kind, f.bone) for f in run("check", document).findings] == [("flip", "Arm")]
    assert run("fix_flips", document).flips == 1
    assert angles(document, [1, 6, 11]) == approx([10, 15, 20])
    assert not run("check", document).findings and not run("fix_flips", document).changes


@pytest.mark.parametrize("keying", ["HANDLES", "FIT", "BAKE"])
def test_smooth_makes_a_looped_turn_steady(keying):
    document = with_track([0, 6, 19, 27, 40], about_z(0, 54, 171, 243, 360), loops=True)
    run("smooth", document, keying=keying)
    assert angles(document, range(41)) == approx(9 * np.arange(41), abs=0.1)


def test_a_range_leaves_the_rest():
    document = with_track([0, 10, 20, 30], about_z(0, 30, 60, 90), Timing(scene_range=(10, 20)))
    before = angles(document, range(31))
    run("smooth", document, frames="SCENE")
    changed = np.flatnonzero(np.abs(angles(document, range(31)) - before) > 1e-6)
    assert (changed.min(), changed.max()) == (11, 19)


def test_spin_adds_its_turns():
    document = with_track([0, 24], about_z(0, 90))
    assert says(run("spin", document, turns=2), "turns_added", count=1, added="2 turns")
    assert angles(document, range(25))[-1] == approx(810)


def test_breakdown_keys_the_current_frame_or_says_why_not():
    document = with_track([0, 10], about_z(0, 80), Timing(frame=3))
    document.add("Short", [0, 2], about_z(0, 10))
    report = run("breakdown", document, factor=0.75)
    assert angles(document, [3]) == approx([60]) and says(
        report.skipped[0].message, "no_keys_around"
    )


def test_denoise_bridges_a_spike():
    steady = 2.0 * np.arange(40)
    document = with_track(range(40), about_z(*steady + 70 * (steady == 40)), interpolation=LINEAR)
    assert says(run("denoise", document), "glitches_bridged", count=1)
    assert angles(document, range(40)) == approx(steady, abs=0.01)


def test_reduce_holds_its_tolerance():
    wave = 40 * np.sin(np.arange(100) / 12)
    document = with_track(range(100), about_z(*wave), interpolation=LINEAR)
    [change] = run("reduce", document, tolerance=radians(0.5)).changes
    assert change.keys_after < change.keys_before / 8
    assert angles(document, range(100)) == approx(wave, abs=0.5)


def test_convert_keeps_the_motion():
    document = with_track([0, 20], [[0, 0, 0], [1, 0.6, 1.4]], mode="XYZ")
    [old], at = document.keys.values(), np.linspace(0, 20, 81)
    options = convert.ConvertOptions()
    new = next(convert.solve([convert.prepare(old, MODES["QUATERNION"], options)], options)).keys
    before = Rotation.from_euler("xyz", play(old, at).T)
    after = Rotation.from_quat(np.roll(play(new, at).T, -1, axis=1))
    assert np.degrees((before.inv() * after).magnitude()).max() < 0.1


def test_previews_do_not_compound_and_cancel_restores():
    document = with_track([0, 24], about_z(0, 90))
    original, draft, spin = dict(document.keys), Draft(document, document.tracks()), TOOLS["spin"]
    for turns in (3, 1, 2):
        draft.preview(spin, spin.options(turns=turns))
        assert angles(document, range(25))[-1] == approx(90 + 360 * turns)
    draft.cancel()
    assert all(document.keys[track] is keys for track, keys in original.items())


def test_a_misspelt_option_is_named():
    with pytest.raises(ValueError, match=r"no option 'tolerence'\. Try tolerance"):
        TOOLS["reduce"].options.from_keywords({"tolerence": 1})
