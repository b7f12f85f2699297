"""A walk whose feet are truly planted, as a BVH in metres. SciPy does the maths, not Quatkey."""

import numpy as np
from scipy.spatial.transform import Rotation

FPS, PERIOD, STRIDE = 30, 32, 1.0
THIGH, SHIN, ANKLE, BALL, TOE = 0.43, 0.42, 0.08, 0.14, 0.07
FLAT, STANCE = 0.4, 0.6  # shares of a stride: until the heel lifts, and until the toe does
# No name says what a joint is. The left leg is A1 to A4, the right B1 to B4, and the arm C1 to C3.
LEG = [(0, -THIGH, 0), (0, -SHIN, 0), (0, -ANKLE, BALL), (0, 0, TOE)]
ARM = [(0, -0.28, 0), (0, -0.26, 0), (0, -0.1, 0)]


def _chain(prefix, first, offsets):
    text = ""
    for number, offset in enumerate([first, *offsets[:-1]], 1):
        text += "JOINT {}{}\n{{\nOFFSET {} {} {}\n".format(prefix, number, *offset)
        text += "CHANNELS 3 Zrotation Yrotation Xrotation\n"
    return text + "End Site\n{{\nOFFSET {} {} {}\n}}\n".format(*offsets[-1]) + "}\n" * len(offsets)


HIERARCHY = (
    "HIERARCHY\nROOT Root\n{\nOFFSET 0 0 0\n"
    "CHANNELS 6 Xposition Yposition Zposition Zrotation Yrotation Xrotation\n"
    + _chain("A", (0.1, 0, 0), LEG)
    + _chain("B", (-0.1, 0, 0), LEG)
    + _chain("C", (0.2, 0.45, 0), ARM)
    + _chain("D", (0, 0.1, 0), [(0, 0.45, 0), (0, 0.25, 0)])
    + "}\n"
)


def _ease(u):
    u = np.clip(u, 0, 1)
    return u * u * (3 - 2 * u)


def _leg(strides, ahead, height):
    """The angles about X of a leg's four joints, under a hip that is so far ahead and so high."""
    count, phase = np.divmod(strides, 1)
    swing = (phase - STANCE) / (1 - STANCE)
    pitch = 0.6 * _ease((phase - FLAT) / (STANCE - FLAT + 0.1)) * (1 - _ease(swing * 1.5 - 0.5))
    ball = STRIDE * (count + _ease(swing)) + 0.24 * STRIDE + BALL
    lift = 0.08 * np.sin(np.pi * np.clip(swing, 0, 1)) ** 2
    forward = ball - BALL * np.cos(pitch) + ANKLE * np.sin(pitch) - ahead
    down = height - lift - BALL * np.sin(pitch) - ANKLE * np.cos(pitch)
    reach = np.hypot(forward, down)
    knee = np.pi - np.arccos((THIGH**2 + SHIN**2 - reach**2) / (2 * THIGH * SHIN))
    thigh = -np.arctan2(forward, down) - np.arcsin(SHIN * np.sin(knee) / reach)
    return thigh, knee, pitch - thigh - knee, -pitch * (1 - _ease(2 * swing))


def walk(strides=3, travel=1.0, heading=0.0):
    """The hips go `travel` times as far as the feet take them: at 0 it runs on the spot."""
    phase = np.arange(round(strides * PERIOD) + 1) / PERIOD
    ahead, height = STRIDE * phase, 0.885 - 0.015 * np.cos(4 * np.pi * (phase - 0.03))
    swing = np.cos(2 * np.pi * phase)
    angles = [
        *_leg(phase, ahead, height),
        *_leg(phase + 0.5, ahead + STRIDE / 2, height),
        *(0.4 * swing, -0.6 + 0.2 * swing, 0 * swing, 0.03 * swing, 0 * swing),
    ]
    table = np.zeros((len(phase), 6 + 3 * len(angles)))
    way = Rotation.from_euler("y", heading, degrees=True)
    table[:, :3] = way.apply(np.column_stack([0 * ahead, height, travel * ahead]))
    table[:, 4], table[:, 8::3] = heading, np.degrees(angles).T
    rows = "".join(" ".join(f"{value:.6f}" for value in row) + "\n" for row in table)
    return f"{HIERARCHY}MOTION\nFrames: {len(table)}\nFrame Time: {1 / FPS:.7f}\n{rows}"


def stances(side, count):
    """The frames, counted from 0, of each stretch in which the ball of foot "A" or "B" is down."""
    strides = np.arange(count) / PERIOD + (side == "B") / 2
    down = strides % 1 <= STANCE
    found = (np.flatnonzero(down & (strides // 1 == each)) for each in np.unique(strides // 1))
    return [frames for frames in found if len(frames) > 3]


def slide(ball, side):
    """The furthest that a ball's path (n, 3) gets from itself within any one stance."""
    parts = (ball[frames] for frames in stances(side, len(ball)))
    return max(np.linalg.norm(part[:, None] - part, axis=2).max() for part in parts)
