"""Reduce: few keys that play what many did."""

from typing import Literal

from ..curves.evaluate import play
from ..curves.fit.fitter import Fitter
from ..curves.fit.write_pieces import set_pieces
from ..curves.indexing import runs
from ..curves.insert import complete
from ..curves.keys import KEYFRAME, LINEAR, Keys
from ..curves.scope import Scope


def reduce(keys: Keys, scope: Scope, tolerance: float, linear: bool) -> tuple[Keys, float]:
    """The reduced keys, and how far they stray. Stepped segments and extrapolation stay.

    `keys` should have no flips. They come back as they are if they cannot be fewer.
    """
    segments = scope.segments(keys) & ~keys.stepped()
    if linear and keys.extends.any():
        segments[:1] = False  # the motion before a linear first key would prolong its new segment
    if not segments.any():
        return keys, 0.0
    start, end = (keys.frames[columns] for columns in runs(segments))
    slopes: Literal["LINEAR", "BEST"] = "LINEAR" if linear else "BEST"
    fitter = Fitter(keys.mode, lambda at: play(keys, at), keys.frames, tolerance, slopes)
    pieces = fitter.fit(start, end)
    pinned = keys.copy()
    pinned.pin_ends()
    reduced = set_pieces(complete(pinned, segments), pieces, KEYFRAME, linear=linear)
    reduced.helper[scope.columns(reduced)] = False  # what is left carries the motion
    present = keys.keyed.any(axis=1)
    fewer = reduced.keyed[present].sum() < keys.keyed.sum()
    newly_linear = linear and (keys.interpolation[:, :-1][:, segments] != LINEAR).any()
    if (fewer or newly_linear) and pieces.error.max() <= tolerance:
        return reduced, float(pieces.error.max())
    return keys, 0.0
