"""Densely keyed motion, clean or noisy."""

from math import radians

import numpy as np
from scipy.spatial.transform import Rotation
from stage import key_poses, thing, wxyz

FRAMES = np.arange(120)


def swaying(frames=FRAMES, phase=0.0):
    waves = np.sin(frames[:, None] / [17, 23, 13] + phase) * [0.6, 0.4, 0.8]
    return Rotation.from_rotvec(waves)


def noisy(clean, degrees=2, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(clean), 3)) * radians(degrees) / 3**0.5
    return clean * Rotation.from_rotvec(noise)


def baked(rotations, owner=None):
    return key_poses(owner or thing(), dict(enumerate(wxyz(rotations))), "LINEAR")
