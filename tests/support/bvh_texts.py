"""Small captures as text."""

import numpy as np

HIERARCHY = """HIERARCHY
ROOT Hüfte
{{
\tOFFSET 0.00 9.00 0.00
\tCHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
\tJOINT Leg
\t{{
\t\tOFFSET 0.5 -4.0 0.0
\t\tCHANNELS {count} {channels}
\t\tEnd Site
\t\t{{
\t\t\tOFFSET 0.0 -4.0 0.25
\t\t}}
\t}}
}}
MOTION
"""
ZYX = "Zrotation Yrotation Xrotation"
LEG = slice(6, None)  # its columns


def sway(frames=60, columns=3):
    """(frames, columns) of slow, smooth motion."""
    return 30 * np.sin(np.arange(frames)[:, None] / (25 + 4 * np.arange(columns)) + 0.3)


def shake(values, degrees=0.5):
    return values + np.random.default_rng(0).normal(0, degrees, values.shape)


def capture(leg=None, channels=ZYX, number="%.3f"):
    """At 120 frames a second. The root sways, and `leg` has the values of the Leg's channels."""
    leg = shake(sway()) if leg is None else leg
    table = np.hstack([sway(len(leg), 6) * [0.1, 0.1, 0.1, 1, 1, 1], leg])
    rows = "".join(" ".join(number % value for value in row) + "\n" for row in table)
    hierarchy = HIERARCHY.format(count=len(channels.split()), channels=channels)
    return f"{hierarchy}Frames: {len(table)}\nFrame Time: .0083333\n{rows}"
