"""The record of which tracks are kept smooth, in one custom property of the action.

    action["quatkey_kept"] = {"version": 1, "rigs": {slot: options}, "tracks": {digest: entry}}

`options` are Smooth's, by name. `rigs` has them for each slot (its handle, as text) that is kept
whole, where they serve every track without an entry. An entry has `slot`, `bone` and:

    off       present if the track is not kept: the error that was the cause, or "" if none was
    options   as above
    solved    the keys as Keep Smooth last left them: `mode`, `ends`, the `counts` of each curve,
              their `points` and `flags` as in KeyframeBuffers (little-endian), and the `marks` of
              each column (1 for a helper, 2 for handles that the animator set, and from 4 on a
              bit for each curve on which a tool has shaped the next segment)
    dragged   present during a drag: a byte for each column of `solved`, 1 if it has its handles
    place     the track's rank in the action, which tells renamed bones with the same keys apart

Those two sections are for rotations. While locations or scales are kept, they have the same two
under `location_rigs` and `location_tracks`, or `scale_rigs` and `scale_tracks`. Float properties
share `property_rigs`, and each has its tracks under a digest of its name.

An edit in a handler comes after Blender's undo step. So all that the next solve needs is here, in
the action, and it comes out the same after any undo or redo.
"""

from collections.abc import Iterable
from hashlib import sha1
from typing import Any

import numpy as np

from ....curves.arrays import Mask, Scalars
from ....curves.keys import Clock, Keys
from ....curves.rotation_modes import RotationMode
from ....skeleton.owner import CHANNEL_NAMES, PROPERTIES, ROTATION
from ..buffers import FLAGS, POINTS, KeyframeBuffers
from ..owner import is_own_property, split_path
from ..records import KEPT

_HELPER, _BY_HAND = 1, 2
_HELD = np.array([[4], [8], [16], [32]])  # by curve


def exists(action: Any) -> bool:
    return KEPT.exists(action)


def section_names(channel: str) -> tuple[str, str]:
    """The sections of a channel's rigs and of its tracks."""
    if channel in CHANNEL_NAMES:
        prefix = "" if channel == ROTATION else f"{channel}_"
        return f"{prefix}rigs", f"{prefix}tracks"
    return f"{PROPERTIES}_rigs", f"{sha1(channel.encode()).hexdigest()[:16]}_tracks"


def channels_in(action: Any, paths: Iterable[str]) -> list[str]:
    """The channels with these data paths of which its record says anything."""
    stored = KEPT.stored(action) or {}
    properties = {name for _, name in map(split_path, paths) if is_own_property(name)}
    channels = (*CHANNEL_NAMES, *sorted(properties))
    return [each for each in channels if any(map(stored.get, section_names(each)))]


def section(action: Any, name: str) -> Any:
    """Empty if it has no record that this version can read."""
    return KEPT.section(action, name) or {}


def is_readable(action: Any) -> bool:
    return not KEPT.exists(action) or KEPT.stored(action) is not None


def keeps_any(action: Any) -> bool:
    names = [name for name in KEPT.stored(action) or () if name.endswith(("rigs", "tracks"))]
    return any("off" not in each for name in names for each in section(action, name).values())


def packed(buffers: KeyframeBuffers, keys: Keys, ends: str) -> dict[str, Any]:
    """An entry's `solved`, for curves that have just been given `keys`."""
    has_key = keys.keyed.any(axis=0)
    marks = keys.helper * _HELPER + keys.by_hand * _BY_HAND
    marks += (keys.held * _HELD[: keys.mode.size]).sum(axis=0)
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


def keys_in(solved: Any, mode: RotationMode, rest: Scalars, clock: Clock) -> Keys:
    keys, _ = buffers_in(solved).in_columns(mode, rest, clock)
    marks = np.frombuffer(solved["marks"], np.uint8)
    if len(marks) == len(keys):
        keys.helper[:], keys.by_hand[:] = (marks & _HELPER) > 0, (marks & _BY_HAND) > 0
        keys.held[:] = (marks & _HELD[: keys.mode.size]) > 0
    return keys


def mask_in(data: bytes) -> Mask:
    return np.frombuffer(data, np.uint8).astype(bool)
