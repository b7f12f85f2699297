"""Brings a stack that version 1 of the record holds up to date, without changing a key."""

from hashlib import sha1
from typing import Any

import numpy as np

from ....curves.keys import Clock
from ..fcurves.read_cache import ReadCache
from ..tracks import Track
from . import curve_copies, originals
from .record import Original, Pass


def is_of_version_1(replaced: dict[Track, Original]) -> bool:
    return any("id" not in original for original in replaced.values())


def migrate(passes: list[Pass], replaced: dict[Track, Original], clock: Clock) -> None:
    """Version 1 has only digests of the baked keys, so they are copied if they still match.

    It does not say which pass baked which track, so each counts as having baked them all.
    """
    reads = ReadCache()
    for number, (track, original) in enumerate(replaced.items()):
        curves, digests = originals.curves_of(track, reads), original["baked"]
        is_as_baked = digests.keys() == curves.keys() and all(
            _matches(curve, digests[name]) for name, curve in curves.items()
        )
        keyed = [frame for curve in curves.values() for frame in curve.range()] or [0.0]
        spans = (_frames_of(each, clock) or [min(keyed), max(keyed)] for each in passes)
        original |= {"id": number, "baked": {}, "zones": [end for span in spans for end in span]}
        if is_as_baked:
            originals.note_bake(original, track, reads)
    for each in passes:
        each.keyed, each.clock = list(range(len(replaced))), list(clock)


def _frames_of(each: Pass, clock: Clock) -> list[float]:
    custom = [each.options["frame_start"], each.options["frame_end"]]
    span = each.span or (custom if each.options["frames"] == "CUSTOM" else [])
    return sorted(clock.to_action(span).tolist())


def _matches(curve: Any, digest: dict[str, Any]) -> bool:
    points = curve_copies.points_of(curve)
    exact = (array for name, array in points.items() if name in curve_copies.EXACT)
    handles = curve_copies.handles_by_hand(points).ravel()
    return (
        sha1(b"".join(array.tobytes() for array in exact)).hexdigest() == digest["keys"]
        and curve_copies.plays_with(curve, digest["played"])
        and bool(curve_copies.are_near(handles, np.frombuffer(digest["handles"], "<f4")).all())
    )
