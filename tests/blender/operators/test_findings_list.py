"""The buttons of Check's list refuse a finding that is no longer there."""

import bpy
import pytest
from refusals import why_refused
from stage import Z, key, thing


@pytest.fixture
def checked():
    obj = key(thing(), {1: Z(10), 11: -Z(20)})
    bpy.ops.quatkey.check()
    return obj


@pytest.mark.parametrize("name", ["show_finding", "apply_remedy"])
def test_an_index_beyond_the_list(name, checked):
    assert "has no finding 5" in why_refused(getattr(bpy.ops.quatkey, name), index=5)


@pytest.mark.parametrize("name", ["show_finding", "apply_remedy"])
def test_a_finding_whose_keys_are_gone(name, checked):
    bpy.data.actions.remove(checked.animation_data.action)
    cause = why_refused(getattr(bpy.ops.quatkey, name), index=0)
    assert '"Thing" has no keys in "ThingAction" any more' in cause
