import bpy
import pytest
from quatkey.rig import records
from quatkey.rig.journal import Journal

EVERY_RECORD = pytest.mark.parametrize(
    ("record", "as_stored"),
    [
        (records.HELPERS, {"version": 1, "tracks": {"a": {"n": 1}}}),
        (records.KEPT, {"version": 1, "rigs": {}, "tracks": {"a": {"n": 1}}}),
        (records.PASSES, {"version": 1, "stacks": {"a": {"n": 1}}}),
    ],
)


@EVERY_RECORD
def test_a_record_comes_with_its_first_item_and_goes_with_its_last(record, as_stored):
    action, section = bpy.data.actions.new("Action"), record.sections[-1]
    record.put(action, section, "a", {"n": 1}, None)
    with Journal(temporary=True) as journal:
        record.put(action, section, "a", None, journal)
        assert not action.keys()
    assert list(action[record.name].to_dict().items()) == list(as_stored.items())
    records.forget_all()
    assert not action.keys()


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
