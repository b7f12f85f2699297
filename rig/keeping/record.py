"""The record of which tracks are kept smooth, in one custom property of the action.

    action["quatkey_kept"] = {"version": 1, "rigs": {slot: options}, "tracks": {digest: entry}}

`options` are Smooth's, by name. `rigs` has them for each slot (its handle, as text) that is kept
whole, where they serve every track without an entry. An entry has `slot`, `bone` and:

    off       present if the track is not kept: the error that was the cause, or "" if none was
    options   as above
    solved    the keys as Keep Smooth last left them: `mode`, `ends`, the `counts` of each curve,
              their `points` and `flags` as in KeyframeBuffers (little-endian), and the `marks` of
              each column (1 for a helper, 2 for handles that the animator set)
    dragged   present during a drag: a byte for each column of `solved`, 1 if it has its handles
    place     the track's rank in the action, which tells renamed bones with the same keys apart

Those two sections are for rotations. While locations or scales are kept, they have the same two
under `location_rigs` and `location_tracks`, or `scale_rigs` and `scale_tracks`.

An edit in a handler comes after Blender's undo step. So all that the next solve needs is here, in
the action, and it comes out the same after any undo or redo.
"""

from typing import Any

import numpy as np

from ...curves.arrays import Mask, Scalars
from ...curves.keys import Clock, Keys
from ...curves.rotation_modes import EVERY_KIND
from ...tools.base.report import CHANNEL_NAMES, ROTATION
from ..fcurves.buffers import FLAGS, POINTS, KeyframeBuffers
from ..records import KEPT

_HELPER, _BY_HAND = 1, 2


def exists(action: Any) -> bool:
    return KEPT.exists(action)


def section_names(channel: str) -> tuple[str, str]:
    """Those of a channel's rigs and of its tracks."""
    return ("rigs", "tracks") if channel == ROTATION else (f"{channel}_rigs", f"{channel}_tracks")


def channels_in(action: Any) -> list[str]:
    """Those of which its record says anything."""
    stored = KEPT.stored(action)
    if stored is None:
        return []
    return [each for each in CHANNEL_NAMES if any(map(stored.get, section_names(each)))]


def section(action: Any, name: str) -> Any:
    """Empty if it has no record that this version can read."""
    return KEPT.section(action, name) or {}


def is_readable(action: Any) -> bool:
    return not KEPT.exists(action) or KEPT.stored(action) is not None


def keeps_any(action: Any) -> bool:
    return any(
        section(action, rigs) or any("off" not in each for each in section(action, tracks).values())
        for rigs, tracks in map(section_names, channels_in(action))
    )


def packed(buffers: KeyframeBuffers, keys: Keys, ends: str) -> dict[str, Any]:
    """An entry's `solved`, for curves that have just been given `keys`."""
    has_key = keys.keyed.any(axis=0)
    marks = keys.helper * _HELPER + keys.by_hand * _BY_HAND
    return {
        "mode": keys.mode.name,
        "ends": ends,
        "counts": [span.stop - span.start for span in buffers.spans],
        "points": buffers.points.astype("<f4").tobytes(),
        "flags": buffers.flags.tobytes(),
        "marks": marks[has_key].astype(np.uint8).tobytes(),
    }


def buffers_in(solved: Any) -> KeyframeBuffers:
    buffers = KeyframeBuffers.blank(list(solved["counts"]))
    buffers.points[:] = np.frombuffer(solved["points"], "<f4").reshape(len(POINTS), -1, 2)
    buffers.flags[:] = np.frombuffer(solved["flags"], np.uint8).reshape(len(FLAGS), -1)
    return buffers


def keys_in(solved: Any, rest: Scalars, clock: Clock) -> Keys:
    keys, _ = buffers_in(solved).in_columns(EVERY_KIND[solved["mode"]], rest, clock)
    marks = np.frombuffer(solved["marks"], np.uint8)
    if len(marks) == len(keys):
        keys.helper[:], keys.by_hand[:] = (marks & _HELPER) > 0, (marks & _BY_HAND) > 0
    return keys


def mask_in(data: bytes) -> Mask:
    return np.frombuffer(data, np.uint8).astype(bool)
