"""A request that makes no sense is refused by name, before anything changes."""

import pytest
from quatkey import api
from refusals import why_refused
from said import refusing
from stage import (
    Z,
    key,
    points,
    thing,
)


def test_tracks_and_objects_are_not_mixed_up():
    obj = key(thing(), {1: Z(10), 11: -Z(20)})
    assert "tracks must be what find_tracks returns" in why_refused(api.smooth, obj)
    assert "objects must be a Blender object" in why_refused(api.find_tracks, obj.name)


def test_an_unknown_kind_cannot_be_ignored():
    cause = why_refused(api.check, [], ignore=["flop"])
    assert "ignore must be among" in cause and "not 'flop'" in cause


def test_too_many_keys_are_refused():
    obj = key(thing(), {-1_000_000: Z(0), 1_000_000: Z(90)})
    objects = [obj, *(key(thing(), {-1_000_000: Z(0), 1_000_000: Z(9)}) for _ in range(6))]
    with refusing("too_many_keys", limit=10000000):
        api.smooth(api.find_tracks(objects), keying="BAKE")
    with refusing("too_many_keys", limit=10000000):
        everywhere = {"frames": "CUSTOM", "frame_start": -1_000_000, "frame_end": 1_000_000}
        api.look_at(objects, target_type="CURSOR", **everywhere)
    assert len(points(obj)) == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keying": "fit"}, "keying must be one of AUTO, HANDLES"),
        ({"keep_level": "yes"}, "keep_level must be True or False, not 'yes'"),
        ({"frame_start": 1.5}, "frame_start must be a whole number, not 1.5"),
        ({"tolerance": 0}, "tolerance must be from 0.001° to 45°"),
        ({"tension": float("nan")}, "tension must be a number"),
        ({"frames": "CUSTOM", "frame_start": 9, "frame_end": 2}, "range is empty"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        api.smooth([], **options)
