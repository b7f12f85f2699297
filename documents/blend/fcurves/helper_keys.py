"""The record of which keys Smooth added, kept in one custom property of the action.

    action["quatkey_helpers"] = {"version": 1, "tracks": {digest: {"slot", "path", "values"}}}

`values` lists each helper's values, one key after another, with 0 for a curve that is missing. A
key is a helper only while it has the Generated type and, sign aside, one of these values. Frames
play no part in that, so helpers survive retiming. Whatever is in doubt counts as a pose key.

An entry may also have a `history`, which version 1.0 neither writes nor reads. It is the track as
it was last written, and serves to tell what has gone stale and how to smooth it again:

    frames    of every column
    helper    for each column, 1 if it is in `values`
    poses     the values of the other columns, laid out as `values` is
    recipes   JSON: a list of Smooth's options, less the range; {} where they are not known, and
              {"even_pace": true} for that tool's helpers
    made_by   for each segment, its place in that list, or -1
    stale     for each segment, 1 if it was stale already

An entry's `fillers`, if it has any, are the numbers of `curves.fillers.described`, row after row.
"""

import json
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....curves import fillers
from ....curves.arrays import Indices, Mask, Numbers, Values
from ....curves.keys import ALIGNED, FREE, GENERATED, KEYFRAME, CannotEdit, Keys
from ....curves.rotation_modes import QUATERNION, RotationMode
from ....tools.base.helper_history import NO_RECIPE, History
from ..actions import ActionSlot, clips_in
from ..journal import Journal
from ..records import HELPERS

Prints = NDArray[np.bytes_]  # one comparable item for each column


def mark(keys: Keys, clip: ActionSlot, path: str) -> list[str]:
    """In place, mark the helpers among `keys`. Gives the entries of the record that it used."""
    entries = _entries(clip.action)
    if not entries:
        return []
    names = [name] if (name := clip.entry_name(path)) in entries else []
    if not (keys.keyed & (keys.key_type == GENERATED)).any():
        return names
    for name in names or _orphans(clip.action, entries, path):
        keys.helper[:] = _helpers(keys, entries[name])
        if "fillers" in entries[name]:
            fillers.mark(keys, _recorded_fillers(entries[name]))
        if keys.helper.any() or keys.filler.any():
            return [name]
    return names


def history(keys: Keys, clip: ActionSlot, names: list[str]) -> History | None:
    """The history of the `keys` which `mark` found these entries for, if one was recorded."""
    entry = _entry(clip, names)
    stored = _stored_history(entry, keys.mode.size) if entry and len(keys) > 1 else None
    return stored and stored.up_to(keys)


def with_poses_retyped(keys: Keys, old: Keys, clip: ActionSlot, names: list[str]) -> Keys:
    """`keys`, in which those that were helpers once, and are no longer, have the Keyframe type."""
    entry = _entry(clip, names)
    if not entry:
        return keys
    generated = keys.keyed & (keys.key_type == GENERATED) & ~keys.helper & (keys.filler == 0)
    if not generated.any():
        return keys
    _, frames, sizes, _ = _recorded_fillers(entry).T
    were_fillers = np.isin(old.frames, frames) | np.isin(np.abs(old.values), sizes).any(axis=0)
    generated &= np.isin(
        keys.frames, old.frames[old.helper | were_fillers | _former_helpers(old, entry)]
    )
    retyped = keys.copy()
    retyped.key_type[generated] = KEYFRAME
    return retyped


def check_version(clip: ActionSlot) -> None:
    if _is_unknown(clip.action):
        raise CannotEdit(HELPERS.unknown_version(clip.action))


def record(
    keys: Keys,
    keyed: Mask,
    past: History | None,
    clip: ActionSlot,
    path: str,
    old: list[str],
    journal: Journal,
) -> None:
    """Replace the `old` entries with one for the helpers among `keys`."""
    action: Any = clip.action
    for name in old:
        HELPERS.put(action, "tracks", name, None, journal)
    if not (keys.helper.any() or keys.filler.any()):
        return
    values = (keys.values * keyed).astype(np.float32)
    prints = _prints(keys.mode, values)
    foreign = ~keys.helper & (keys.key_type == GENERATED).all(axis=0)
    certain = keys.helper & ~np.isin(prints, prints[foreign])
    if certain.any() or keys.filler[keyed].any():
        flat = values[:, certain].T.ravel().tolist()
        entry = {"slot": clip.handle, "path": path, "values": flat}
        if keys.filler[keyed].any():
            entry["fillers"] = fillers.described(keys).ravel().tolist()
        if past:
            entry["history"] = {
                "frames": keys.frames.astype(np.float32).tolist(),
                "helper": certain.astype(int).tolist(),
                "poses": values[:, ~certain].T.ravel().tolist(),
                "recipes": json.dumps(past.recipes),
                "made_by": past.made_by.tolist(),
                "stale": past.stale.astype(int).tolist(),
            }
        HELPERS.put(action, "tracks", clip.entry_name(path), entry, journal)


def copies_of(clip: ActionSlot, names: list[str]) -> dict[str, Any]:
    """The entries that `mark` found, by name."""
    entries = _entries(clip.action) or {}
    return {name: entries[name].to_dict() for name in names if name in entries}


def put_back(clip: ActionSlot, names: list[str], copies: dict[str, Any], journal: Journal) -> None:
    """Replace the entries of these names with what `copies_of` gave earlier."""
    if not _is_unknown(clip.action):
        for name, entry in (dict.fromkeys(names) | copies).items():
            HELPERS.put(clip.action, "tracks", name, entry, journal)


def _entries(action: Any) -> Any:
    return HELPERS.section(action, "tracks")


def _is_unknown(action: Any) -> bool:
    return HELPERS.exists(action) and _entries(action) is None


def _entry(clip: ActionSlot, names: list[str]) -> Any:
    entries = _entries(clip.action) if names else None
    return entries.get(names[0]) if entries else None


def _recorded_fillers(entry: Any) -> Numbers:
    return np.array(entry.get("fillers", ())).reshape(-1, 4)


def _helpers(keys: Keys, entry: Any) -> Mask:
    """The columns that are an entry's helpers, and not copies which the animator has placed."""
    size, flat = keys.mode.size, np.array(entry["values"])
    if len(flat) % size:
        return np.zeros(len(keys), bool)
    generated = keys.full() & (keys.key_type[keys.keyed.any(axis=1)] == GENERATED).all(axis=0)
    prints = _prints(keys.mode, keys.values * keys.keyed)
    recorded = _prints(keys.mode, flat.reshape(-1, size).T)
    found = generated & np.isin(prints, recorded)
    if np.array_equal(keys.frames, entry.get("history", {}).get("frames")):
        return found
    copied = found & (_count_in(prints[found], prints) > _count_in(recorded, prints))
    past = _stored_history(entry, size)
    if past is None:
        return found & ~copied
    old_prints, poses = _prints(keys.mode, past.values), past.frames[~past.helper]
    stayed = np.isin(_paired(prints, keys.frames), _paired(old_prints, past.frames)[past.helper])
    # One that was copied along with the keys on both sides of it still serves those.
    among_its_own = np.isin(_with_neighbours(prints), _with_neighbours(old_prints))
    if np.isin(poses, keys.frames).all():  # no pose has moved, so nothing took a helper along
        spans = np.searchsorted(poses, keys.frames), np.searchsorted(poses, past.frames)
        copied |= ~np.isin(_paired(prints, spans[0]), _paired(old_prints, spans[1]))
    return found & (~copied | among_its_own | stayed)


def _count_in(items: Prints, wanted: Prints) -> Indices:
    ordered = np.sort(items)
    return np.searchsorted(ordered, wanted, "right") - np.searchsorted(ordered, wanted, "left")


def _paired(first: NDArray[Any], second: NDArray[Any]) -> Prints:
    return np.char.add(first.astype("S"), second.astype("S"))


def _with_neighbours(prints: Prints) -> Prints:
    padded = np.concatenate([[b"|"], prints, [b"|"]])
    return _paired(_paired(padded[:-2], prints), padded[2:])


def _stored_history(entry: Any, size: int) -> History | None:
    """None if there is none, or it does not add up."""
    with suppress(KeyError, IndexError, TypeError, ValueError):
        stored = entry["history"]
        frames, helper = np.array(stored["frames"], float), np.array(stored["helper"], bool)
        made_by, stale = np.array(stored["made_by"], int), np.array(stored["stale"], bool)
        recipes = [dict(recipe) for recipe in json.loads(stored["recipes"])]
        values = np.empty((size, len(frames)))
        values[:, helper] = np.array(entry["values"]).reshape(-1, size).T
        values[:, ~helper] = np.array(stored["poses"]).reshape(-1, size).T
        whole = len(made_by) == len(stale) == len(frames) - 1 and (np.diff(frames) > 0).all()
        if whole and NO_RECIPE <= made_by.min() <= made_by.max() < len(recipes):
            return History(frames, values, helper, made_by, stale, recipes)
    return None


def _former_helpers(keys: Keys, entry: Any) -> Mask:
    """The Generated keys that are recorded helpers, re-posed or moved on some or all curves.

    One is told by a value that only a missing helper had. If all its values have changed, it is
    told by Smooth's kind of handles, in a gap between helpers from which as many are missing.
    """
    size, flat = keys.mode.size, np.array(entry["values"])
    cells = keys.keyed & (keys.key_type == GENERATED) & ~keys.helper
    if len(flat) % size or not cells.any():
        return np.zeros(len(keys), bool)
    recorded, values = flat.reshape(-1, size).T, keys.values * keys.keyed
    old_prints, prints = _prints(keys.mode, recorded), _prints(keys.mode, values)
    missing = ~np.isin(old_prints, prints[keys.helper])
    others = recorded[:, ~missing]
    if stored := _stored_history(entry, size):
        poses = stored.values[:, ~stored.helper]
        cells &= ~np.isin(prints, _prints(keys.mode, poses))
        others = np.hstack([others, poses])

    former = cells.any(axis=0) & np.isin(prints, old_prints)  # a copy of one
    for row in range(size):
        telling = np.setdiff1d(np.abs(recorded[row, missing]), [0, 1, *np.abs(others[row])])
        former |= cells[row] & np.isin(np.abs(values[row]), telling)

    hand_set = np.isin(keys.handle_type, (FREE, ALIGNED)).all(axis=0)
    likely = cells & hand_set
    gap = np.cumsum(keys.helper)  # the helpers before a key, which is the same count in the record
    lost = np.bincount(np.cumsum(~missing)[missing], minlength=len(keys) + 1)
    in_gap = np.max([np.bincount(gap[row], minlength=len(lost)) for row in likely], axis=0)
    return former | (likely.any(axis=0) & (in_gap <= lost)[gap])


def _orphans(action: Any, entries: Any, path: str) -> list[str]:
    """Entries whose curves have gone by that name: a bone was renamed, or the action got slots."""
    live = {(clip.handle, path) for clip in clips_in(action) for path in clip.by_path()}
    kind = path.rpartition(".")[2]
    return [
        name
        for name, entry in entries.items()
        if (entry["slot"], entry["path"]) not in live and entry["path"].endswith(kind)
    ]


def _prints(mode: RotationMode, values: Values) -> Prints:
    values = values.astype(np.float32)
    if mode is QUATERNION:
        values *= np.sign(values[(values != 0).argmax(axis=0), np.arange(values.shape[1])])
    columns = np.ascontiguousarray(values.T + np.float32(0))  # which makes -0 into 0
    return columns.view(f"S{columns.itemsize * len(values)}").ravel()
