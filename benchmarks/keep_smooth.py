"""What one edit costs on a rig that is kept smooth, beside smoothing all of it."""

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


def main():
    heading("Keep Smooth: what it adds to moving one key | over smoothing the rig")
    playback(one_edit(100, 40, "HANDLES", "<= 0.1"))
    one_edit(100, 40, "FIT", "<= 0.1")
    one_edit(1, 5000, "HANDLES")
    one_edit(1, 5000, "FIT")
