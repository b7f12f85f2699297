"""A track with helper keys, and the edits that an animator makes to it."""

import numpy as np
from quatkey import api
from stage import curves, key_frames, key_poses, points, random_walk, thing


def fitted(mode="QUATERNION", seed=1, count=8, owner=None, turns=(70, 110), **options):
    """Gives the owner, and the frames of its poses and its helpers."""
    poses = random_walk(np.random.default_rng(seed), count, turns, (8, 16))
    owner = key_poses(owner or thing(mode=mode), poses)
    api.smooth(api.find_tracks(owner.id_data), **{"keying": "FIT"} | options)
    return owner, list(poses), sorted(set(key_frames(owner)) - set(poses))


def on(owner, frame):
    return [point for point in points(owner) if abs(point.co.x - frame) < 0.01]


def nudge(keys, frames=0.0, value=0.0):
    for point in keys:
        for vector in (point.co, point.handle_left, point.handle_right):
            vector.x += frames
            vector.y += value


def retime(owner, scale, shift):
    for point in points(owner):
        for vector in (point.co, point.handle_left, point.handle_right):
            vector.x = vector.x * scale + shift


def settle(owner):
    for curve in curves(owner):
        curve.update()


def delete(owner, frame):
    for curve in curves(owner):
        curve.keyframe_points.remove(next(p for p in curve.keyframe_points if p.co.x == frame))


def forget_history(owner):
    """Leaves the record as version 1.0 writes it."""
    for entry in owner.id_data.animation_data.action["quatkey_helpers"]["tracks"].values():
        del entry["history"]
