from pathlib import Path

import bpy
import pytest
from helper_edits import fitted
from quatkey import api
from quatkey.documents.blend import records
from quatkey.documents.blend.journal import Journal
from stage import open_sample

EVERY_RECORD = pytest.mark.parametrize(
    ("record", "as_stored"),
    [
        (records.HELPERS, {"version": 1, "tracks": {"a": {"n": 1}}}),
        (records.KEPT, {"version": 1, "rigs": {}, "tracks": {"a": {"n": 1}}}),
        (records.PASSES, {"version": 2, "stacks": {"a": {"n": 1}}}),
    ],
)


@EVERY_RECORD
def test_a_record_comes_with_its_first_item_and_goes_with_its_last(record, as_stored):
    action, section = bpy.data.actions.new("Action"), record.sections[-1]
    record.put(action, section, "a", {"n": 1}, None)
    with Journal(temporary=True) as journal:
        record.put(action, section, "a", None, journal)
        assert not action.keys()
    assert action[record.name].to_dict() == as_stored | {"private": b"1"}


@pytest.mark.parametrize("saved", ["helpers", "kept", "passes", None])
def test_no_record_goes_into_a_gltf(saved, tmp_path):
    if saved:
        open_sample(Path(__file__).parents[1] / "released" / f"{saved}_version_1.blend")
    else:
        obj, _, _ = fitted()
        api.keep_smooth(api.find_tracks(obj), keying="FIT")
        api.overlap(obj, as_pass=True, frames="CUSTOM", frame_start=20, frame_end=30)
    assert any(f"quatkey_{saved or 'kept'}" in action for action in bpy.data.actions)
    for action in bpy.data.actions:
        action["own"] = "the animator's"
    path = tmp_path / "a.gltf"
    bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLTF_SEPARATE", export_extras=True)
    assert "the animator's" in path.read_text() and "quatkey" not in path.read_text()


@pytest.mark.parametrize("stored", [{"version": 2, "tracks": {"a": {}}}, {"version": 1}, "x", 3])
def test_a_foreign_record_has_no_sections(stored):
    action = bpy.data.actions.new("Action")
    action[records.HELPERS.name] = stored
    assert records.HELPERS.section(action, "tracks") is None


def test_a_step_that_fails_does_not_stop_the_rest_from_being_taken_back():
    journal, undone = Journal(), []
    journal.on_failure(undone.append, "first")
    journal.on_failure(int, "no number")
    journal.part().on_failure(undone.append, "last")
    with pytest.raises(ValueError, match="no number"):
        journal.take_back()
    assert undone == ["last", "first"]
