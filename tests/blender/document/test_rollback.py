"""An edit happens whole or not at all."""

import bpy
import pytest
from quatkey import api
from quatkey.documents.blend import buffers
from stage import (
    Z,
    about,
    container,
    curves,
    key,
    points,
    show,
    snapshot,
    thing,
)

EDITS = [api.fix_flips, api.smooth, api.spin, api.breakdown, api.denoise, api.reduce]


def convert(tracks):
    return api.convert(tracks, mode="XYZ")


def look_at(tracks, **more):
    objects = [track.object for track in tracks]
    return api.look_at(
        [*objects, bpy.data.objects["Still"]], target="Target", frames="SCENE", **more
    )


@pytest.mark.parametrize("failing_write", [1, 2])
@pytest.mark.parametrize(
    "tool",
    [
        *EDITS,
        convert,
        look_at,
        lambda tracks: look_at(tracks, new_layer=True),
        lambda tracks: api.smooth(tracks, keying="FIT"),
    ],
)
def test_a_failure_in_mid_write_leaves_the_file_as_it_was(tool, failing_write, monkeypatch):
    keys = {0: Z(0), 10: -about((1, 1, 0), 100), 20: Z(30)}
    objects = [key(thing(), keys, "BACK"), key(thing(), keys), key(thing(), keys)]
    api.smooth(api.find_tracks(objects[1]), keying="BAKE")
    for point in points(objects[1]):
        point.co.y *= -1 if point.co.x >= 10 else 1
    container(objects[0]).fcurves.remove(curves(objects[0])[1])
    thing("Target", location=(3, 4, 5)), thing("Still")
    show(5)

    def state():
        records = [a.get("quatkey_helpers") for a in bpy.data.actions]
        return (
            snapshot(),
            [record and record.to_dict() for record in records],
            [(o.rotation_mode, o.matrix_basis.copy()) for o in bpy.data.objects],
            [(a := o.animation_data) and (a.action, len(a.nla_tracks)) for o in bpy.data.objects],
        )

    put, writes = buffers.KeyframeBuffers.put, []

    def failing(self, curves, *more):
        writes.append(self)
        if len(writes) == failing_write:  # half of this track's curves are written
            put(self, [*curves[:2], *[None] * len(curves[2:])], *more)
            raise MemoryError
        return put(self, curves, *more)

    before = state()
    monkeypatch.setattr(buffers.KeyframeBuffers, "put", failing)
    with pytest.raises(MemoryError):
        tool(api.find_tracks(objects))
    assert state() == before
