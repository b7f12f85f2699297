"""A request that makes no sense is refused by name, before anything changes."""

from quatkey import api
from refusals import why_refused
from stage import Z, key, thing


def test_tracks_and_objects_are_not_mixed_up():
    obj = key(thing(), {1: Z(10), 11: -Z(20)})
    assert "tracks must be what find_tracks returns" in why_refused(api.smooth, obj)
    assert "objects must be a Blender object" in why_refused(api.find_tracks, obj.name)


def test_an_unknown_kind_cannot_be_ignored():
    cause = why_refused(api.check, [], ignore=["flop"])
    assert "ignore must be among" in cause and "not 'flop'" in cause
