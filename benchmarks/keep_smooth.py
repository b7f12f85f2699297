"""What one edit costs on a rig that is kept smooth, beside smoothing all of it."""

import time
from itertools import cycle

import bpy
import numpy as np
import scenes
from quatkey import api
from quatkey import quatcore as qc
from timing import best, heading, row

APART = 6  # frames between poses


def key_sparsely(count):
    rng, curves = np.random.default_rng(0), scenes.rotation_curves()
    frames = 1.0 + APART * np.arange(count)
    for first in range(0, len(curves), 4):
        vectors = np.sin(np.arange(count)[:, None] / rng.uniform(1, 3, 3)) * 0.8
        scenes.set_keys(curves[first : first + 4], frames, qc.from_rotation_vector(vectors))
    bpy.context.view_layer.update()


def mover(curves, frame):
    """Moves the pose on `frame` to and fro, a frame at a time, and finds its keys off the clock."""
    state = {"frame": frame, "by": 1}

    def move():
        for curve in curves:
            point = next(p for p in curve.keyframe_points if p.co.x == state["frame"])
            point.co_ui.x += state["by"]
        state["frame"] += state["by"]
        state["by"] *= -1

    return move


def one_edit(bones, count, keying, goal=""):
    rig = scenes.rig(bones)
    tracks, update = api.find_tracks(rig), bpy.context.view_layer.update
    whole = best(lambda: api.smooth(tracks, keying=keying), lambda: key_sparsely(count), 3)
    move = mover(scenes.rotation_curves()[:4], 1 + APART * (count // 2))
    unkept = best(update, move, 10)
    api.keep_smooth(tracks, keying=keying)
    added = best(update, move, 10) - unkept
    what = f"{bones} x {count:,} keys, {keying} (Smooth: {whole * 1e3:.0f} ms)"
    row(what, f"{added * 1e3:.1f} ms | {added / whole:.3f}x", goal)
    return rig


def playback(rig):
    def play():
        for frame in range(1, 101):
            bpy.context.scene.frame_set(frame)

    kept = best(play)
    api.keep_smooth(api.find_tracks(rig), enable=False)
    row("a frame change, with every bone kept", f"{(kept - best(play)) * 10:.1f} ms more")


def with_kept_actions(count):
    """The seconds of a frame change and of an undo, where the file has this many kept actions."""
    rig = scenes.rig(20)
    key_sparsely(10)
    api.keep_smooth(api.find_tracks(rig))
    for _ in range(count - 1):
        rig.animation_data.action.copy().use_fake_user = True
    frames = cycle(range(1, 50))
    frame_change = best(lambda: bpy.context.scene.frame_set(next(frames)), repeats=50)

    def edit():
        bpy.ops.ed.undo_push()
        mover(scenes.rotation_curves()[:4], 1 + APART)()
        bpy.context.view_layer.update()
        bpy.ops.ed.undo_push()

    def undo():
        bpy.ops.ed.undo()
        bpy.context.view_layer.update()

    def in_handlers():
        """Blender's own undo reads every action again, so Quatkey's part is timed apart."""
        edit()
        return seconds_in_handlers(undo, "undo_post", "depsgraph_update_post")

    return frame_change, min(in_handlers() for _ in range(9)), best(undo, edit)


def seconds_in_handlers(run, *events):
    ticks = []

    def tick(*_):
        ticks.append(time.perf_counter())

    lists = [getattr(bpy.app.handlers, event) for event in events]
    for handlers in lists:
        handlers[:] = [tick, *handlers, tick]
    run()
    for handlers in lists:
        handlers[:] = handlers[1:-1]
    return sum(ticks[1::2]) - sum(ticks[::2])


def many_actions():
    heading("Keep Smooth with 300 kept actions | over one")
    one, many = with_kept_actions(1), with_kept_actions(300)
    goals = {"a frame change": "<= 1.5", "its part of an undo": "<= 1.5", "the whole undo": ""}
    for (what, goal), few, more in zip(goals.items(), one, many, strict=True):
        row(what, f"{more * 1e3:.1f} ms | {more / few:.2f}x", goal)


def main():
    many_actions()
    heading("Keep Smooth: what it adds to moving one key | over smoothing the rig")
    playback(one_edit(100, 40, "HANDLES", "<= 0.1"))
    one_edit(100, 40, "FIT", "<= 0.1")
    one_edit(1, 5000, "HANDLES")
    one_edit(1, 5000, "FIT")
