"""The pie, the keys, presets and disabling, in the real window. test_habits.py runs this."""

import sys
from pathlib import Path

import bpy
from window import (
    MODULE,
    area,
    click,
    move_by,
    pause,
    point_at_view,
    press,
    region,
    run,
    set_up_demo,
    wait_for,
    window,
)

sys.path.append(str(Path(__file__).parents[1] / "support"))
from traces import differences, traces

[ZIP] = sys.argv[sys.argv.index("--") + 1 :]
ROW = 20  # pixels, in the redo panel


def keys():
    curves = bpy.data.objects["Rig"].animation_data.action.fcurves
    return [
        (p.co[:], p.handle_left[:], p.handle_right[:]) for c in curves for p in c.keyframe_points
    ]


def last_operator():
    operators = bpy.context.window_manager.operators
    return operators[-1] if operators else None


def is_sliding():
    return any(each and each.bl_idname == "QUATKEY_OT_slide" for each in window().modal_operators)


def from_pie(digit, tool):
    yield from point_at_view()
    yield from press("Q", shift=True)
    yield from pause()
    yield from press(digit)
    yield from wait_for(tool, lambda: getattr(last_operator(), "name", "") == tool)


def preset_in_the_redo_panel():
    yield from from_pie("SEVEN", "Overlap")
    yield from pause()
    before, panel = keys(), region("HUD")
    yield from click(panel.x + ROW, panel.y + ROW / 2)  # which unfolds it
    yield from click(panel.x + panel.width / 3, panel.y + panel.height - 2.2 * ROW)
    yield from press("T")
    yield from wait_for("the tail's options", lambda: abs(last_operator().bounce - 0.45) < 1e-6)
    yield from wait_for("a new bake", lambda: keys() != before)
    assert abs(bpy.context.window_manager.quatkey.overlap.bounce - 0.45) < 1e-6


def disable_in_mid_drag(untouched):
    yield from from_pie("NINE", "Keep Smooth")
    bpy.context.window_manager.quatkey_show_arcs = True
    bpy.context.scene.frame_set(9)
    before = keys()
    yield from press("B", shift=True, alt=True)
    yield from wait_for("the slider", is_sliding)
    yield from move_by(60)
    yield from wait_for("a preview", lambda: keys() != before)
    bpy.ops.preferences.addon_disable(module=MODULE)
    yield from move_by(30)
    yield from pause()
    assert keys() == before and not is_sliding()
    assert not (left := differences(untouched, traces())), left


def draw_the_preferences():
    bpy.context.preferences.active_section = "ADDONS"
    bpy.ops.preferences.addon_expand(module=MODULE)
    editor = area("PROPERTIES")
    editor.type = "PREFERENCES"
    yield from pause()
    editor.type = "PROPERTIES"


def disable_as_it_starts(untouched):
    bpy.ops.preferences.addon_enable(module=MODULE)
    assert traces()["timers"]
    bpy.ops.preferences.addon_disable(module=MODULE)
    assert not (left := differences(untouched, traces())), left


def session():
    bpy.context.window_manager.addon_search = "Quatkey"
    untouched = traces()
    yield from set_up_demo(ZIP, "Arm")
    yield from from_pie("FOUR", "Fix Flips")
    yield from preset_in_the_redo_panel()
    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from draw_the_preferences()
    yield from disable_in_mid_drag(untouched)
    disable_as_it_starts(untouched)


run(session())
