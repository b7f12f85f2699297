"""Edits as a script makes them, and the yardstick for a kept track: a fresh Smooth of its poses."""

import bpy
import numpy as np
from quatkey import api
from stage import apart, between, curves, key, key_poses, played, points, random_walk, thing


def update():
    bpy.context.view_layer.update()


def walk(owner, seed=0, count=7, turns=(30, 80)):
    keys = random_walk(np.random.default_rng(seed), count, turns, (8, 14))
    if owner.rotation_mode == "QUATERNION":
        quats = list(keys.values())
        for before, quat in zip(quats, quats[1:], strict=False):
            quat *= np.sign(before @ quat)
    return key_poses(owner, keys)


def pose_frames(owner):
    return sorted({point.co.x for point in points(owner) if point.type != "GENERATED"})


def keys_on(owner, frame):
    return [point for point in points(owner) if point.co.x == frame]


def move(owner, frame, by):
    for point in keys_on(owner, frame):
        for name in ("co", "handle_left", "handle_right"):
            getattr(point, name).x += by


def delete(owner, frame):
    for curve in curves(owner):
        curve.keyframe_points.remove(next(p for p in curve.keyframe_points if p.co.x == frame))


def off_a_fresh_smooth(owner, **options):
    """In degrees, from a new object that has only the owner's poses and is then smoothed."""
    frames = pose_frames(owner)
    poses = {frame: [curve.evaluate(frame) for curve in curves(owner)] for frame in frames}
    fresh = key(thing("Fresh", mode=owner.rotation_mode), poses)
    api.smooth(api.find_tracks(fresh), **options)
    at = between(frames[0], frames[-1], 2)
    off = apart(played(fresh, at), played(owner, at))
    bpy.data.batch_remove([fresh.animation_data.action, fresh])
    return off
