"""The curve that Smooth aims for, from its formulas. Nothing here comes from the product."""

import numpy as np
from scipy.spatial.transform import Rotation
from stage import apart, between, played, rotation


def slerp(start, end, share):
    """SciPy takes the shorter arc, and so does squad while no turn is over 120 degrees."""
    return start * Rotation.from_rotvec((start.inv() * end).as_rotvec() * share)


def true_curve(keys, at):
    """Squad with eased ends, at these frames, through quaternions by frame."""
    frames, poses = np.array(list(keys), float), rotation(np.array(list(keys.values())))
    gaps = np.diff(frames)[:, None]
    turns = (poses[:-1].inv() * poses[1:]).as_rotvec()

    rates = (turns[:-1] + turns[1:]) / (gaps[:-1] + gaps[1:])
    speeds = np.linalg.norm(turns / gaps, axis=1)
    caps = 3 * np.minimum(speeds[:-1], speeds[1:])
    rates *= np.minimum(1, caps / np.maximum(np.linalg.norm(rates, axis=1), 1e-30))[:, None]
    rates = np.vstack([[0, 0, 0], rates, [0, 0, 0]])

    i = np.searchsorted(frames[1:-1], at, side="right")
    share = (at - frames[i])[:, None] / gaps[i]
    leaving = poses[i] * Rotation.from_rotvec((rates[i] * gaps[i] - turns[i]) / 2)
    arriving = poses[i + 1] * Rotation.from_rotvec((turns[i] - rates[i + 1] * gaps[i]) / 2)
    direct, inner = slerp(poses[i], poses[i + 1], share), slerp(leaving, arriving, share)
    return slerp(direct, inner, 2 * share * (1 - share))


def off_the_curve(owner, keys):
    """How far Blender plays from the true curve, in degrees."""
    at = between(min(keys), max(keys), 5)
    return apart(true_curve(keys, at), played(owner, at))
