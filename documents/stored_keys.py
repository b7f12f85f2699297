"""What the keys of a glTF and an FBX have in common: float32 values, and no automatic handles."""

from typing import Any

import numpy as np

from ..curves.arrays import Frames, Indices, Mask, Values
from ..curves.indexing import ends_of
from ..curves.keys import ALIGNED, FRAME, FREE, SAME_FRAME, VALUE, CannotEdit, Keys
from ..tools.base.shared_options import FRAME_LIMIT

# A curve that interpolates has no way to cut, but for two keys an instant apart. As keys these
# lie this many frames apart: just enough for the tools, and for Blender, to tell them apart.
CUT = 1.1 * SAME_FRAME
LARGEST = float(np.finfo(np.float32).max)

_MOST_SHIFT = 5 * CUT  # by which a key makes room for those after it


def is_cut(frames: Frames) -> Mask:
    """The segments that last only an instant."""
    return frames[1:] - frames[:-1] < 1.1 * CUT


def stored_frames(frames: Frames) -> Frames:
    """A file's frames, each at least CUT before the next. The last key of a cut stays in place."""
    if max(-frames[0], frames[-1]) > FRAME_LIMIT:
        raise CannotEdit(f"it has keys beyond frame {FRAME_LIMIT:,}. Delete them")
    if not is_cut(frames).any():
        return frames
    room = CUT * np.arange(len(frames))
    latest = np.minimum.accumulate((frames - room)[::-1])[::-1]
    spread = np.where(latest < frames - room, latest + room, frames)
    if (frames - spread).max() > _MOST_SHIFT:
        raise CannotEdit("many of its keys are within an instant. Export it at a lower rate")
    return spread


def require_storable(*arrays: Values) -> None:
    if not all(np.abs(array).max(initial=0) <= LARGEST for array in arrays):  # which NaN is not
        raise CannotEdit("its new keys would be too large for the file, or not numbers")


def old_columns(old: Keys[Any], keys: Keys[Any]) -> tuple[Indices, Mask]:
    """For each column of `keys`: the `old` one at or before it, and whether it is at it."""
    before = np.maximum(np.searchsorted(old.frames, keys.frames, side="right") - 1, 0)
    return before, old.frames[before] == keys.frames


def set_handles(keys: Keys[Any], slopes: Values) -> None:
    """In place, give the keys these slopes (LEFT and RIGHT, c, n).

    With its handles a third of the way along, a Bezier segment is the file's Hermite segment.
    """
    thirds = keys.durations / 3
    reach = np.array([-np.append(1 / 3, thirds), np.append(thirds, 1 / 3)])[:, None]
    keys.handles[:, FRAME] = keys.frames + reach
    keys.handles[:, VALUE] = keys.values + reach * slopes


def settled(keys: Keys[Any], old: Keys[Any]) -> Keys[Any]:
    """With slopes from the neighbouring keys for the automatic handles that a tool has let go.

    Where it has changed no pose nearby, but at most a sign, the file's own tangents are better.
    """
    is_new = np.ones(len(keys), bool)
    if len(old):
        before, is_kept = old_columns(old, keys)
        is_new = ~is_kept | (np.abs(keys.values) != np.abs(old.values[:, before])).any(axis=0)
    is_near_new = ends_of(is_new[:-1] | is_new[1:])
    is_automatic = (keys.handle_type != FREE) & (keys.handle_type != ALIGNED)
    loose = (is_automatic & ~keys.pinned).all(axis=1) & is_near_new
    if not loose.any():
        return keys
    flowing = ~keys.stepped()
    rise, run = np.diff(keys.values) * flowing, keys.durations * flowing
    rise, run = np.pad(rise, ((0, 0), (1, 1))), np.pad(run, 1)
    slopes = (rise[:, :-1] + rise[:, 1:]) / np.maximum(run[:-1] + run[1:], SAME_FRAME)
    slopes[:, ends_of(flowing & ~keys.moving().any(axis=0))] = 0  # a hold stays still
    placed = keys.copy()
    set_handles(placed, np.array([slopes, slopes]))
    np.copyto(placed.handles, keys.handles, where=~loose[:, None, None])
    return placed
