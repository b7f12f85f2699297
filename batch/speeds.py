"""Angular speed as a track plays, for --plot."""

from typing import Any

import numpy as np

from ..curves.arrays import Numbers
from ..curves.evaluate import play_quats
from ..curves.keys import Keys
from ..quatcore import rows
from ..skeleton.owner import Place
from .job import PLOTTED

Speeds = dict[Place, Numbers]  # each (2, n): frames, and the degrees a second at each

_SAMPLES_PER_FRAME = 4  # to show what happens between keys on neighbouring frames
_MOST_SAMPLES = 8000


def speed_curve(keys: Keys, start: float, end: float, fps: float) -> Numbers:
    samples = int(_SAMPLES_PER_FRAME * (end - start)) + 2  # at least the two ends
    frames = np.linspace(start, end, min(samples, _MOST_SAMPLES))
    quats = play_quats(keys, frames)
    steps = np.degrees(rows.angle_between(quats[:, :-1], quats[:, 1:]))
    return np.array([frames[1:], steps / np.diff(frames) * fps], np.float32)


def most_changed(before: Speeds, after: Speeds) -> list[dict[str, Any]]:
    """The curves to plot, as an outcome holds them."""

    def change(place: Place) -> float:
        old = np.interp(after[place][0], *before[place]) if place in before else 0.0
        return float(np.abs(after[place][1] - old).max())

    return [
        {
            "title": f"{place.action}: {place.name}",
            "change": change(place),
            "before": before[place].tolist() if place in before else [[], []],
            "after": after[place].tolist(),
        }
        for place in sorted(after, key=change, reverse=True)[:PLOTTED]
    ]
