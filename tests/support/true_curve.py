"""The curve that Smooth aims for, from its formulas. Nothing here comes from the product."""

import numpy as np
from scipy.spatial.transform import Rotation
from stage import apart, between, played, rotation, wxyz


def slerp(start, end, share):
    """Between unit quaternions as they are signed. SciPy's would switch to the shorter arc."""
    cosine = np.sum(start * end, axis=1, keepdims=True)
    half_turns = np.arccos(np.clip(cosine, -1, 1)) / np.pi
    # sin(x * angle) / sin(angle), in a form that holds at an angle of 0.
    first, second = (x * np.sinc(x * half_turns) / np.sinc(half_turns) for x in (1 - share, share))
    return first * start + second * end


def signed_like(rotations, quats):
    found = wxyz(rotations)
    return found * np.sign(np.sum(found * quats, axis=1, keepdims=True))


def true_curve(keys, at):
    """Squad with eased ends at these frames, through keys that are at most 120 degrees apart."""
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
    start = wxyz(poses[i])
    end = signed_like(poses[i + 1], start)
    inner = slerp(signed_like(leaving, start), signed_like(arriving, end), share)
    return rotation(slerp(slerp(start, end, share), inner, 2 * share * (1 - share)))


def off_the_curve(owner, keys):
    """How far Blender plays from the true curve, in degrees."""
    at = between(min(keys), max(keys), 5)
    return apart(true_curve(keys, at), played(owner, at))
