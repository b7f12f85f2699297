"""What version 1.0.0 promised to scripts still holds. Additions are free.

`1.0.0.json` is what `tests/surface.py` finds in that release, with the api's options as the release
declares them. It is a record: never edit it to make a test pass.
"""

import inspect
import json
from pathlib import Path

import bpy
import pytest
import surface
from files import save
from motions import baked, noisy, swaying
from quatkey import api, quatcore
from quatkey.batch import main
from stage import Z, about, armature, curves, key, show, snapshot, thing
from surface import broken

RELEASED = json.loads(Path(__file__).with_name("1.0.0.json").read_text("utf-8"))
# The defaults that have changed since, each with its upgrade step in CHANGELOG.md.
RELEASED["operators"]["smooth"]["keying"]["default"] = "AUTO"
RELEASED["api options"]["smooth"]["keying"] = "AUTO"
RELEASED["commands"]["smooth"]["--keying"]["default"] = "AUTO"


def test_additions_pass_but_removals_and_changes_do_not():
    promised = {"keying": {"default": "FIT", "choices": ["FIT", "BAKE"]}}
    grown = {"keying": {"default": "FIT", "choices": ["NEW", "FIT", "BAKE"]}, "more": {}}
    assert broken(promised, grown) == []
    assert broken(promised, {}) == ["/keying is gone"]
    assert len(broken(promised, {"keying": {"default": "NEW", "choices": ["FIT"]}})) == 2


def test_operators_keep_their_properties():
    found = {name: surface.operator(name) for name in dir(bpy.ops.quatkey)}
    assert broken(RELEASED["operators"], found) == []


@pytest.mark.parametrize(("name", "module"), [("api", api), ("quatcore", quatcore)])
def test_public_names_keep_their_signatures(name, module):
    public = {each: getattr(module, each) for each in module.__all__}
    found = {n: {} if inspect.isclass(f) else surface.signature(f) for n, f in public.items()}
    assert broken(RELEASED[name], found) == []
    for function, parameters in RELEASED[name].items():
        added = found[function].keys() - parameters.keys()
        assert [each for each in added if "default" not in found[function][each]] == []


@pytest.mark.parametrize("name", RELEASED["api options"])
def test_api_options_keep_their_names_and_defaults(name):
    defaults, tool = RELEASED["api options"][name], getattr(api, name)
    shown = surface.signature(tool)
    for option in defaults.keys() & shown.keys():
        assert shown[option]["default"] == surface.plain(defaults[option]), option

    def result(options):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        poses = {0: Z(0), 10: Z(200), 24: -about((1, 1, 3), 170), 30: Z(90)}
        objects = [key(thing(), poses), baked(noisy(swaying())[:30], thing(mode="XYZ"))]
        thing("Target", location=(3, 4, 5))
        show(4)
        if name == "look_at":
            report = tool(objects, **options | {"target": "Target"})
        else:
            report = tool(api.find_tracks(objects), **options)
        assert report.changes
        return report.to_dict(), snapshot(), [obj.matrix_basis.copy() for obj in objects]

    assert result({}) == result(defaults)


def test_tracks_and_reports_keep_their_attributes():
    rig = key(armature("Arm").pose.bones[0], {1: Z(10), 11: -Z(20)}).id_data
    [track] = api.find_tracks(rig)
    assert (track.object, track.bone, track.action) == (rig, "Arm", rig.animation_data.action)
    report = api.fix_flips([track])
    assert report.flips == 1 and isinstance(track, api.Track) and isinstance(report, api.Report)
    assert all(hasattr(report, name) for name in RELEASED["json"]["files"]["reports"])
    assert json.loads(report.to_json()) == report.to_dict()


def test_commands_keep_their_flags():
    assert broken(RELEASED["commands"], surface.commands(main)) == []


def test_the_json_keeps_its_fields(run):
    flipped, wide, locked = armature("Flipped", "Wide", "Locked").pose.bones
    curves(key(flipped, {1: Z(10), 11: -Z(20)}))[0].modifiers.new("NOISE")
    key(wide, {1: Z(0), 21: Z(200)})
    curves(key(locked, {1: Z(0), 11: Z(20)}))[0].lock = True
    save("in.blend")
    document = json.loads(run("clean", "in.blend", "--dry-run", "--json")[1])
    assert broken(RELEASED["json"], surface.fields(document)) == []
