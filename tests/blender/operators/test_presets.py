"""Presets: those that ship, judged by what then plays, and the user's own."""

import shutil
from math import pi, radians
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from quatkey.operators.options import preset_files
from quatkey.operators.presets import WITH_PRESETS
from quatkey.operators.tools import OPERATORS
from stage import Z, aim_error, armature, camera, key, select_bones, stepped, thing, world

SHIPPED = [(name, p) for name, tool in WITH_PRESETS.items() for p in preset_files.presets_of(tool)]


@pytest.fixture(autouse=True)
def users_folder():
    folder = Path(bpy.utils.user_resource("SCRIPTS", path="presets/operator"))
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


def options_of(tool):
    operator = OPERATORS[tool]
    values = {name: getattr(operator.setting(name), name) for name in operator.own_options}
    return {name: v[:] if hasattr(v, "__len__") else v for name, v in values.items()}


def set_options(tool, **values):
    for name, value in values.items():
        setattr(OPERATORS[tool].setting(name), name, value)


def run_with(tool, preset, **more):
    bpy.ops.quatkey.use_preset(tool=tool, name=preset)
    assert getattr(bpy.ops.quatkey, tool)(**options_of(tool) | more) == {"FINISHED"}


def as_blender_runs(path):
    """What the file sets on the operator of the redo panel."""
    operator = SimpleNamespace()
    text = path.read_text("utf-8").replace("bpy.context.active_operator", "operator")
    exec(text, {"operator": operator})
    return vars(operator)


def heading(owner, axis, frames):
    """Degrees about the world's Z, from -Y."""
    x, y, _ = np.transpose(stepped(frames, lambda: world(owner).col[axis][:3]))
    return np.degrees(np.arctan2(x, -y))


def test_those_that_ship_set_the_same_options_and_nothing_of_a_shot():
    names = {preset_files.name_of(path) for _, path in SHIPPED}
    assert names == {"Eyes", "Head", "Head and Neck", "Tail", "Handheld Camera"}
    by_tool = {}
    for tool, path in SHIPPED:
        values = as_blender_runs(path)
        assert preset_files.read(WITH_PRESETS[tool], path) == values
        assert by_tool.setdefault(tool, values.keys()) == values.keys()


@pytest.mark.parametrize(
    ("preset", "turn", "neck", "is_late"),
    [("Eyes", 40, 0, False), ("Head", 80, 0, True), ("Head and Neck", 80, 80 / 3, True)],
)
def test_a_gaze_reaches_a_near_target_and_stops_short_of_one_behind(preset, turn, neck, is_late):
    rig = armature("Neck", "Head")
    parent, head = rig.pose.bones
    ball, height = thing("Ball"), head.head.z
    ahead, near, behind = (0, -9, height), (3, -9, height), (9, 5, height)
    key(ball, {1: ahead, 19: ahead, 20: near, 49: near, 50: behind}, name="location")
    select_bones(rig, "Head")
    run_with("look_at", preset, target="Ball", frames="CUSTOM", frame_start=1, frame_end=90)
    at_once, later = (aim_error(head, (0, 0, 1), lambda: ball.location, [f]) for f in (20, 45))
    assert later < 0.1 and (at_once > 5 if is_late else at_once < 0.1)
    assert heading(head, 2, [90]) == pytest.approx(turn, abs=1)
    assert heading(parent, 2, [90]) == pytest.approx(neck, abs=1)


def test_a_tail_trails_swings_past_and_settles():
    bones = [(f"T{i}", (0, -i, 0), (0, -i - 1, 0), f"T{i - 1}" if i else None) for i in range(4)]
    rig = key(armature(*bones), {1: Z(0), 5: Z(0), 15: Z(60), 60: Z(60)})
    select_bones(rig, "T0", "T1", "T2", "T3")
    run_with("overlap", "Tail")
    tip = heading(rig.pose.bones["T3"], 1, range(61))
    assert tip[10] < 15 and 64 < tip.max() < 75 and abs(tip[40:] - 60).max() < 0.5


def test_a_handheld_camera_loses_its_jitter_and_keeps_its_sway_and_its_pan():
    seconds = np.arange(144) / 24
    pan = np.clip((seconds - 3) / 0.6, 0, 1)
    meant = 60 * pan**2 * (3 - 2 * pan) + np.sin(2 * pi * 0.4 * seconds)
    shot = meant + 0.4 * np.sin(2 * pi * 5 * seconds) + 0.3 * np.sin(2 * pi * 8.3 * seconds)
    held = key(camera(), {frame: (pi / 2, 0, radians(a)) for frame, a in enumerate(shot)})
    held.select_set(True)
    run_with("steady", "Handheld Camera")
    off = abs(heading(held, 2, range(144)) - meant)
    assert off[8:48].max() < 0.05 and off[8:-8].max() < 1


@pytest.mark.parametrize("name", ["Slow", "../../up", 'a "b" | c: d/e', "回転", "it's\n1.5"])
def test_ones_own_brings_back_the_options_and_not_the_target(name, users_folder):
    thing("Ball"), thing("Bird")
    set_options("look_at", lag=0.25, eye_offset=(0, -1, 2), target="Ball", frame_start=5)
    saved = options_of("look_at")
    bpy.ops.quatkey.save_preset(tool="look_at", name=name)
    [path] = users_folder.glob("quatkey.look_at/*.py")
    assert as_blender_runs(path)["lag"] == 0.25

    set_options("look_at", lag=1, eye_offset=(0, 0, 0), target="Bird", frame_start=9)
    bpy.ops.quatkey.use_preset(tool="look_at", name=preset_files.name_of(path))
    assert options_of("look_at") == saved | {"target": "Bird", "frame_start": 9}
    bpy.ops.quatkey.delete_preset(tool="look_at", name=preset_files.name_of(path))
    assert not path.exists()


@pytest.mark.parametrize("tool", WITH_PRESETS)
def test_the_redo_panel_saves_the_same_options_as_the_sidebar(tool):
    assert "PRESET" in OPERATORS[tool].bl_options
    properties = getattr(bpy.ops.quatkey, tool).get_rna_type().properties
    saved = {p.identifier for p in properties if not p.is_skip_preset} - {"rna_type"}
    assert saved == set(preset_files.preset_options(WITH_PRESETS[tool]))
    assert not [name for name in saved if "frame" in name or "target" in name]

    before = options_of(tool)
    bpy.ops.quatkey.save_preset(tool=tool, name="Mine")
    bpy.ops.quatkey.use_preset(tool=tool, name="Mine")
    assert options_of(tool) == before


def test_a_script_gets_the_defaults_whatever_ran_before():
    spun = key(thing(), {1: Z(0), 11: Z(10)})
    spun.select_set(True)
    with_undo = True  # Blender then fills in the last run's values
    bpy.ops.quatkey.exaggerate("EXEC_DEFAULT", with_undo, amount=3)
    results = []
    for undo in (with_undo, False):
        key(spun, {1: Z(0), 11: Z(10)})
        bpy.ops.quatkey.exaggerate("EXEC_DEFAULT", undo)
        results.append(heading(spun, 0, [1, 11]))
    assert results[0] == pytest.approx(results[1], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("op.bounce = 0.9\nop.lag = -1", "[Ll]ag"),
        ("op.bounce = 0.9\nop.wobble = 1", "wobble"),
        ("op.bounce = 0.9\nop.lag = len('a')", "line 2 is not a plain value"),
        ("op.bounce = 0.9\nraise SystemExit", "line 2 is not a plain value"),
        ("op.bounce = (", "never closed"),
        ("# Quatkey preset, version 2\nop.bounce = 0.9", "newer Quatkey"),
    ],
)
def test_a_bad_file_changes_no_option(text, cause, users_folder):
    (users_folder / "quatkey.overlap").mkdir(parents=True)
    (users_folder / "quatkey.overlap" / "Bad.py").write_text(text)
    before = options_of("overlap")
    with pytest.raises(RuntimeError, match=f'Cannot use the preset "Bad": .*{cause}'):
        bpy.ops.quatkey.use_preset(tool="overlap", name="Bad")
    assert options_of("overlap") == before


@pytest.mark.parametrize(
    ("verb", "name", "cause"),
    [
        ("save", "tail", "already"),
        ("save", " . ", "Give the preset a name"),
        ("delete", "Tail", "comes with Quatkey"),
        ("use", "Ears", "no preset"),
    ],
)
def test_no_preset_is_lost(verb, name, cause):
    with pytest.raises(RuntimeError, match=cause):
        getattr(bpy.ops.quatkey, f"{verb}_preset")(tool="overlap", name=name)
    assert [path.name for path in preset_files.presets_of(WITH_PRESETS["overlap"])] == ["Tail.py"]
