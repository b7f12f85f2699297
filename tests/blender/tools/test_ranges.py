"""An edit stays within the frames that the animator sees and selects."""

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from stage import (
    Z,
    aim_error,
    apart,
    between,
    key,
    key_frames,
    played,
    points,
    push_down,
    random_walk,
    thing,
    travel,
)


def test_tweak_mode_lands_where_the_animator_sees():
    obj = key(thing(), {1: Z(0), 10: -Z(100), 20: Z(130)})
    strip = push_down(obj, 50, scale=1.5, select=True)
    animation = obj.animation_data
    animation.nla_tracks.active = animation.nla_tracks[0]
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "NLA_EDITOR"
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.nla.tweakmode_enter()
    assert animation.use_tweak_mode and animation.action == strip.action

    tracks = api.find_tracks(obj)
    assert [f.frame for f in api.check(tracks).findings] == approx([50, 63.5])
    report = api.smooth(tracks, keying="BAKE", frames="CUSTOM", frame_start=50, frame_end=64)
    assert report.flips == 1 and travel(obj, 50, 63.5) == approx(100, abs=0.01)
    seen = [animation.nla_tweak_strip_time_to_scene(frame) for frame in key_frames(obj)]
    assert seen == approx([*range(50, 64), 63.5, 78.5], abs=1e-3)
    target = key(thing("Target"), {60: (4, 0, 0), 70: (0, 4, 1)}, name="location")
    api.look_at(obj, target=target, frames="CUSTOM", frame_start=60, frame_end=70)
    assert aim_error(obj, (0, -1, 0), lambda: target.location, range(60, 71)) < 0.01


@pytest.mark.parametrize("tool", [api.fix_flips, api.smooth, api.spin, api.reduce])
def test_selected_keys_bound_the_edit(tool):
    keys = random_walk(np.random.default_rng(2), 9, (10, 40))
    frames = list(keys)
    keys[frames[4]] *= -1
    obj = key(thing(), keys)
    for point in points(obj):
        point.select_control_point = frames[3] <= point.co.x <= frames[5]
    outside = np.append(between(0, frames[3]), between(frames[5], frames[-1] + 5))
    before = played(obj, outside)
    assert tool(api.find_tracks(obj), frames="SELECTED").flips == 2
    assert apart(before, played(obj, outside)) < 0.01
    assert {p.co.x for p in points(obj) if p.select_control_point} >= {frames[3], frames[5]}
