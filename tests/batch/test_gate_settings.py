import tomllib
from pathlib import Path

import pytest
from faulty_clips import capture, outcome, write
from quatkey.batch.patterns import matches_path
from quatkey.version import VERSION

ROOT = Path(__file__).parents[2]


@pytest.fixture
def library(run):
    capture("lib/walk.bvh", hips={40: 30}, leg={20: 30})
    capture("lib/wip/run.bvh", hips={40: 30}, leg={20: 30})


def failing(run, *arguments):
    return {
        Path(f["input"]).stem: f["failing"] for f in outcome(run, "check", *arguments)[1]["files"]
    }


def test_the_version_is_one_everywhere(run, library):
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text("utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert manifest["version"] == project["version"] == VERSION
    assert run("--version") == (0, f"quatkey {VERSION}\n")
    assert outcome(run, "check", "lib")[1]["version"] == VERSION


@pytest.mark.parametrize(
    ("pattern", "matched", "unmatched"),
    [
        ("wip", "a/wip/b/c.glb", "a/wipe/c.glb"),
        ("*.bvh", "a/b.bvh", "a/b.BVH"),
        ("a/*.glb", "a/b.glb", "a/b/c.glb"),
        ("a/**/c.glb", "a/c.glb", "b/a/c.glb"),
        ("**/old/**", "a/b/old/c/d.glb", "a/old"),
        ("/a", "a/b.glb", "b/a/b.glb"),
        ("./a\\b/", "a/b/c.glb", "a/c.glb"),
        ("take[1].bvh", "take[1].bvh", "take2.bvh"),
        ("*/old", "a/old/b.glb", "../old/b.glb"),
        ("e\u0301.glb", "\u00e9.glb", "e.glb"),
    ],
)
def test_path_patterns(pattern, matched, unmatched):
    assert matches_path([pattern], matched) and not matches_path([pattern], unmatched)


def test_exclude_starts_wherever_a_user_would_think(run, library, tmp_path, monkeypatch):
    for pattern in ("wip", "wip/*", "lib/wip", "r*.bvh", tmp_path / "lib/wip"):
        assert list(failing(run, "lib", "--exclude", pattern)) == ["walk"]
    assert run("check", "lib/walk.bvh", "--exclude", "lib") == (0, "Every file is excluded\n")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert list(failing(run, "../lib", "--exclude", "../lib/wip")) == ["walk"]


def test_an_excluded_file_is_not_overwritten(run, library):
    write("lib/walk.glb", "precious")
    code, printed = run("reduce", "lib", "--in-place", "--format", "glb", "--exclude", "*.glb")
    assert code == 2 and "which is excluded" in printed
    assert Path("lib/walk.glb").read_text() == "precious"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('exclude = ["lib/wip"]', {"walk": 2}),
        ('ignore = ["glitch"]', {"walk": 0, "run": 0}),
        ('[check]\nignore = ["flip"]', {"walk": 2, "run": 2}),
        ('[[ignore]]\nfiles = "wip"\nreason = "Not done"', {"walk": 2, "run": 0}),
        ('[[ignore]]\nclips = "w*"\nbones = ["L?g"]', {"walk": 1, "run": 2}),
        ('[[ignore]]\nobjects = "run"\nkinds = ["jump"]', {"walk": 2, "run": 2}),
    ],
)
def test_ignores(run, library, text, expected):
    write("quatkey.toml", text)
    assert failing(run, "lib") == expected
    assert failing(run, "lib", "--no-config") == {"walk": 2, "run": 2}


def test_ignored_findings_leave_the_summary(run, library):
    write("quatkey.toml", '[[ignore]]\nbones = "Leg"')
    code, printed = run("check", "lib/walk.bvh")
    assert code == 1 and "3 tracks: 1 error. Ignored 1 finding" in printed and "Leg" not in printed


def test_settings_are_found_from_the_inputs_and_then_the_working_folder(run, library, monkeypatch):
    write("pyproject.toml", '[tool.quatkey]\nexclude = ["lib/wip"]')
    write("lib/pyproject.toml", '[project]\ndependencies = ["quatkey"]')
    monkeypatch.chdir("lib/wip")
    assert list(failing(run, "..")) == ["walk"]
    monkeypatch.chdir("../..")
    write("lib/quatkey.toml", 'exclude = ["walk.bvh"]')
    assert list(failing(run, "lib")) == ["run"]
    assert list(failing(run, "lib", "--config", "pyproject.toml")) == ["walk"]


def test_paths_start_at_the_settings(run, library, monkeypatch):
    write("quatkey.toml", '[check]\nbaseline = "known.json"')
    monkeypatch.chdir("lib")
    assert run("check", ".", "--update-baseline")[0] == 0 and Path("../known.json").exists()
    assert run("check", ".")[0] == 0
    assert run("check", ".", "--no-baseline")[0] == 1


def test_fail_on_by_bone_yields_to_the_flag(run):
    rest_of_clip = dict.fromkeys(range(40, 80), 80)
    capture("jumps.bvh", hips=rest_of_clip, leg=rest_of_clip)
    write("quatkey.toml", '[[override]]\nbones = "Leg"\nfail-on = "error"')
    assert failing(run, ".") == {"jumps": 1}
    assert failing(run, ".", "--fail-on", "warning") == {"jumps": 2}


def turned(run, *flags):
    """By how many degrees Offset turns each bone of each clip."""
    files = outcome(run, "offset", "lib", "--dry-run", *flags)[1]["files"]
    changes = [each for file in files for report in file["reports"] for each in report["changes"]]
    return {(each["action"], each["bone"]): round(each["degrees"]) for each in changes}


def test_options_differ_by_file_and_bone_and_flags_win(run, library):
    write(
        "quatkey.toml",
        """offset.angle = 5
        [[override]]
        clips = "run"
        bones = "Leg"
        offset.angle = 20
        [[override]]
        files = "lib/wip"
        offset.angle = 10""",
    )
    expected = {("walk", "Hips"): 5, ("walk", "Leg"): 5, ("run", "Hips"): 10, ("run", "Leg"): 20}
    assert turned(run) == expected
    assert turned(run, "--angle", 7) == dict.fromkeys(expected, 7)


def test_a_value_out_of_range_names_the_settings(run):
    write("quatkey.toml", "reduce.tolerance = 90")
    code, printed = run("reduce", "walk.bvh", "--dry-run")
    assert code == 2 and "not 90°" in printed and "(with the settings in" in printed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exlude = []", 'no setting "exlude". Try exclude'),
        ("[reduce]\ntolerence = 1", 'no setting "tolerence" for reduce. Try tolerance'),
        ("tolerance = 1", "belongs under one of [smooth], "),
        ("[reduce]\nin-place = true", '"in-place" cannot be set for reduce'),
        ("[reduce]\nlinear = 1", "linear must be true or false"),
        ("jobs = 0", "jobs cannot be 0"),
        ('fail-on = "fatal"', "Use one of error, warning, info"),
        ('ignore = ["glich"]', "Try glitch"),
        ('[[ignore]]\nbone = "Leg"', "Try bones"),
        ('[[ignore]]\nreason = "All"', "needs one of files"),
        ("[[ignore]]\nbones = []", "bones is empty"),
        ('[[override]]\nfiles = "a"\njobs = 2', '"jobs" cannot be set in [[override]]'),
        ('[[override]]\nbones = "a"\noverlap.lag = 1', "by files alone"),
        ("exclude = [1]", "must be a text"),
        ("check = 1", "must be a table"),
        ("version = 2", "version 2"),
        ("exclude = [", "not TOML"),
    ],
)
def test_mistakes_are_named(run, text, cause):
    write("quatkey.toml", text)
    code, printed = run("check", "walk.bvh")
    assert code == 2 and "quatkey.toml: " in printed and cause in printed


def test_the_manuals_settings_are_accepted(run):
    manual = (ROOT / "docs/gate.md").read_text("utf-8")
    write("quatkey.toml", manual.split("```toml")[1].split("```")[0])
    capture("assets/walk.bvh", leg={20: 30})
    assert run("check", "assets", "--update-baseline")[0] == 0
    assert outcome(run, "check", "assets")[1]["baseline"]["known"] == 1
