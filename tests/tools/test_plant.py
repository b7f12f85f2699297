"""Plant, and the edits that keep the feet, on a BVH. A player of the tests' own is the judge."""

import numpy as np
import pytest
from bvh_player import Capture
from pytest import approx
from quatkey.documents.formats import open_document
from quatkey.tools import TOOLS
from quatkey.tools.base.tool import run_tool
from quatkey.tools.plant import listing
from said import messages_in, says
from walker import FPS, PERIOD, STRIDE, slide, stances, walk

SIDES = "AB"


@pytest.fixture
def edited(tmp_path):
    def edited(text, name, *bones, **options):
        """The report, and the capture before and after."""
        (tmp_path / "a.bvh").write_text(text)
        document, tool = open_document(tmp_path / "a.bvh"), TOOLS[name]
        if name in ("plant", "steady"):
            chosen = [document.clips[0].skeleton.find("a", bone) for bone in bones or [""]]
        else:
            chosen = [t for t in document.tracks() if not bones or t.place.bone in bones]
        report = run_tool(tool, document, chosen, tool.options(**options))
        document.save(tmp_path / "b.bvh")
        return report, Capture(text), Capture(tmp_path / "b.bvh")

    return edited


def ball(capture, side):
    return capture.world(f"{side}4")[1]


def worst_slide(capture, ground=0.0):
    back = np.outer(np.arange(len(capture.values)), [0, 0, ground / FPS])
    return max(slide(ball(capture, side) + back, side) for side in SIDES)


def bend(capture, *joints):
    a, b, c = (capture.world(name)[1] for name in joints)
    return np.arctan2(np.linalg.norm(np.cross(b - a, c - b), axis=1), ((b - a) * (c - b)).sum(1))


def with_rows(text, change):
    head, mark, rows = text.partition("Frame Time")
    first, *rows = rows.splitlines()
    table = np.array([row.split() for row in rows if row.strip()], float)
    change(table)
    return "\n".join([head + mark + first, *(" ".join(f"{v:.6f}" for v in r) for r in table), ""])


@pytest.mark.parametrize(("travel", "heading"), [(1.1, 0), (0.85, 130), (1.25, -40)])
def test_a_walk_whose_hips_travel_wrongly(edited, travel, heading):
    report, before, after = edited(walk(3.3, travel, heading), "plant")
    assert worst_slide(before) > 0.05 and worst_slide(after) < 0.005 and not report.warnings
    for side in SIDES:
        assert np.abs(ball(after, side) - ball(before, side))[:, 1].max() < 0.01
        turns = (each.world(f"{side}3")[0] for each in (before, after))
        assert np.degrees((next(turns).inv() * next(turns)).magnitude()).max() < 0.01
        knee = after.rotations(f"{side}2").as_rotvec()
        assert knee[:, 0].min() > 0 and np.abs(knee[:, 1:]).max() < 1e-3
        old = before.rotations(f"{side}2").magnitude()
        assert np.abs(np.diff(knee[:, 0])).max() < 1.5 * np.abs(np.diff(old)).max()
    assert {change.bone for change in report.changes} <= {
        "Root",
        "A1",
        "A2",
        "A3",
        "B1",
        "B2",
        "B3",
    }
    assert (before.values - after.values)[:, 1].min() >= 0 and np.ptp(after.values[:, 1]) < 0.06
    assert (after.words[:, [0, 2, 3, 4, 5]] == before.words[:, [0, 2, 3, 4, 5]]).all()


def test_a_good_walk_is_left_alone(edited):
    _, before, after = edited(walk(), "plant")
    assert np.abs(ball(after, "A") - ball(before, "A")).max() < 0.002


def test_a_loop_keeps_its_seam(edited):
    _, _, after = edited(walk(1, 1.1), "plant")
    assert after.values[-1, 3:] == approx(after.values[0, 3:], abs=1e-3)
    for side in SIDES:
        path = ball(after, side)
        twice = np.vstack([path[:-1], path + np.array([0, 0, 1.1 * STRIDE])])
        assert slide(twice, side) < 0.004


def test_a_cycle_on_the_spot_keeps_to_its_moving_ground(edited):
    def wobble(table):
        table[:, 0] += 0.03 * np.sin(2 * np.pi * np.arange(len(table)) / PERIOD)

    _, before, after = edited(with_rows(walk(2, 0), wobble), "plant")
    speed = STRIDE * FPS / PERIOD
    assert worst_slide(before, speed) > 0.04 and worst_slide(after, speed) < 0.01


def test_a_pinned_hand_stays_and_eases_out(edited):
    frames = {"frames": "CUSTOM", "frame_start": 40, "frame_end": 60}
    report, before, after = edited(walk(3, 0.1), "plant", "C3", contacts="RANGE", **frames)
    turn, place = (each[39:60] for each in after.world("C3"))
    assert not report.warnings and np.ptp(before.world("C3")[1][39:60], axis=0).max() > 0.1
    assert np.abs(place - before.world("C3")[1][39]).max() < 1e-4
    assert np.degrees((turn.inv() * turn[0]).magnitude()).max() < 0.01
    changed = np.flatnonzero((after.words != before.words).any(axis=1)) + 1
    assert 32 <= changed.min() < 40 and 60 < changed.max() <= 68
    assert np.linalg.norm(np.diff(after.world("C3")[1], axis=0), axis=1).max() < 0.07


def test_what_cannot_be_reached_is_named(edited):
    report, _, after = edited(walk(2), "plant", "C3", contacts="RANGE")
    [short] = messages_in(report.warnings)
    missed = np.linalg.norm(np.diff(after.world("C3")[1][[0, -1]], axis=0))
    assert (short.code, short.figures["frame"]) == ("out_of_reach", "65")
    assert float(short.figures["distance"]) == approx(missed, rel=0.01)


def test_the_list_of_contacts_can_be_corrected(edited):
    report, _, found = edited(walk(2.3, 1.1), "plant")
    listed = next(each for each in messages_in(report) if each.code == "contacts").figures["listed"]
    _, _, same = edited(walk(2.3, 1.1), "plant", contacts="LISTED", listed=listed)
    assert same.values == approx(found.values, abs=1e-3)
    _, before, after = edited(walk(2.3, 1.1), "plant", contacts="LISTED", listed="A3: 33-52")
    assert np.ptp(ball(after, "A")[32:52, 2]) < 0.002 < np.ptp(ball(after, "A")[:19, 2])
    assert ball(after, "B") == approx(ball(before, "B"), abs=0.005)
    with pytest.raises(ValueError) as refusal:
        edited(walk(), "plant", contacts="LISTED", listed="A3: 9-2")
    assert says(refusal.value, "bad_contacts")


def test_a_name_in_the_list_is_only_text():
    contacts = {"a: 1-2; b": [(-5, -1), (3, 8)], "(": []}
    assert listing.from_text(listing.as_text(contacts), contacts) == contacts


@pytest.mark.parametrize("channels", ["ROTATION", "ALL"])
def test_an_exaggerated_walk_keeps_its_feet(edited, channels):
    options = {"amount": 1.3, "channels": channels}
    report, _, loose = edited(walk(2.3), "exaggerate", keep_planted=False, **options)
    assert worst_slide(loose) > 0.02 and says(report, "moves_planted")
    assert [advice.options for advice, _ in report.advice] == [{"keep_planted": True}]
    report, _, after = edited(walk(2.3), "exaggerate", **options)
    assert worst_slide(after) < 0.005 and says(report, "kept_planted")
    for side in SIDES:
        down = np.concatenate(stances(side, len(after.values)))
        assert np.abs(ball(after, side)[down, 1]).max() < 0.005 > -ball(after, side)[:, 1].min()
    assert np.ptp(bend(after, "C1", "C2", "C3")) == approx(1.3 * 0.4, abs=0.01)


def test_a_leg_that_is_chosen_without_the_body_moves(edited):
    report, _, after = edited(walk(), "exaggerate", "A1", "A2", amount=1.3)
    assert worst_slide(after) > 0.03 and not says(report, "kept_planted")


def test_a_ranged_edit_keeps_the_feet_within_its_range(edited):
    frames = {"frames": "CUSTOM", "frame_start": 25, "frame_end": 70}
    _, before, after = edited(walk(3.3), "exaggerate", amount=1.3, **frames)
    outside = np.r_[:24, 70 : len(after.values)]
    assert worst_slide(after) < 0.005 and (after.words == before.words)[outside].all()


def test_turned_hips_leave_the_feet_where_they_stood(edited):
    options = {"angle": 0.2, "axis": "X", "keep_planted": True}
    _, before, after = edited(walk(2.3), "offset", "Root", **options)
    assert after.degrees_from(before, "Root") == approx(np.degrees(0.2), abs=0.01)
    for side in SIDES:
        down = np.concatenate(stances(side, len(after.values)))
        assert np.abs(ball(after, side) - ball(before, side))[down].max() < 0.004


def test_steadied_hips_keep_the_feet(edited):
    def shake(table):
        table[:, 4] += 6 * np.sin(np.arange(len(table)) / 5)

    _, _, shaken = edited(with_rows(walk(2.3), shake), "plant")
    text = with_rows(walk(2.3), lambda table: np.copyto(table, shaken.values))
    _, before, loose = edited(text, "steady", "Root", mode="HOLD")
    _, _, kept = edited(text, "steady", "Root", mode="HOLD", keep_planted=True)
    assert worst_slide(kept) < worst_slide(before) + 0.005 < worst_slide(loose)


def test_a_loop_is_closed_without_skating(edited):
    frames = {"frames": "CUSTOM", "frame_start": 1, "frame_end": 2 * PERIOD + 4}
    _, _, loose = edited(walk(3), "make_loop", keep_planted=False, **frames)
    _, _, kept = edited(walk(3), "make_loop", **frames)
    assert worst_slide(kept) < 0.005 < worst_slide(loose)
    assert kept.values[-1, 3:] == approx(kept.values[0, 3:], abs=0.01)


def test_a_loop_counts_the_planting_in_how_far_it_says_that_poses_moved(edited):
    frames = {"frames": "CUSTOM", "frame_start": 1, "frame_end": 2 * PERIOD + 4}
    report, before, after = edited(walk(3), "make_loop", **frames)
    said = {change.bone: change.degrees for change in report.changes}
    for side in SIDES:
        leg = [f"{side}{joint}" for joint in (1, 2, 3)]
        bent = bend(after, *leg) - bend(before, *leg)[: len(after.values)]
        assert 1 < np.degrees(np.abs(bent).max()) <= said[leg[1]] + 0.01


def curving(table):
    angle = np.radians(40) * np.arange(len(table)) / (2 * PERIOD)
    radius = 2 * STRIDE / np.radians(40)
    table[:, 0], table[:, 2] = 3 + radius * (1 - np.cos(angle)), radius * np.sin(angle)
    table[:, 4] = np.degrees(angle)


@pytest.mark.parametrize("curves", [False, True])
def test_a_loop_in_place_keeps_its_bob_and_gives_its_speed(edited, curves):
    text = with_rows(walk(2), curving) if curves else walk(2, heading=30)
    report, before, after = edited(text, "make_loop", travel="IN_PLACE")
    assert np.abs(after.values[:, [0, 2]]).max() < 0.01 and np.ptp(after.values[:, 4]) < 0.2
    assert after.values[:, 1] == approx(before.values[:, 1], abs=0.005)
    speed = next(each for each in messages_in(report) if each.code == "in_place").figures["speed"]
    assert speed == approx(STRIDE * FPS / PERIOD, rel=0.002)


def test_a_straight_loop_never_turns(edited):
    report, _, after = edited(with_rows(walk(2), curving), "make_loop", travel="STRAIGHT")
    assert says(report, "goes_straight") and after.values[-1, 4] == approx(after.values[0, 4])


@pytest.mark.parametrize(("travel", "feet"), [(1, set()), (0, set()), (1.15, {"A3", "B3"})])
def test_check_names_the_feet_that_skate(edited, travel, feet):
    report, *_ = edited(walk(3, travel), "check")
    assert {each.bone for each in report.findings if each.kind == "slide"} == feet


def test_a_real_walk(edited, samples):
    def too_far(table):
        table[:, [0, 2]] *= 1.1

    text, cm = (samples / "cmu_12_01_walk.bvh").read_text(), 85 / 13.98
    report, before, after = edited(with_rows(text, too_far), "plant")
    assert not report.warnings and (before.values - after.values)[:, 1].max() * cm < 2.5
    for side, contacts in (("Left", [(125, 175), (430, 490)]), ("Right", [(50, 105), (200, 255)])):
        old, new = (each.world(f"{side}ToeBase")[1] * cm for each in (before, after))
        for first, last in contacts:
            assert np.ptp(new[first:last, ::2], axis=0).max() < 1 < np.ptp(old[first:last, 2])
        assert np.abs(new - old)[:, 1].max() < 1
        joints = [side + name for name in ("UpLeg", "Leg", "Foot")]
        old, new = (np.abs(np.diff(bend(each, *joints)[1:])).max() for each in (before, after))
        assert new < 1.5 * old
