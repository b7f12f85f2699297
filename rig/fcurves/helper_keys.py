"""The record of which keys Smooth added, kept in one custom property of the action.

    action["quatkey_helpers"] = {"version": 1, "tracks": {digest: {"slot", "path", "values"}}}

`values` lists each helper's values, one key after another, with 0 for a curve that is missing. A
key is a helper only while it has the Generated type and, sign aside, one of these values. Frames
are not recorded, so helpers survive retiming. Whatever is in doubt counts as a pose key.
"""

from hashlib import sha1
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...curves.arrays import Mask, Values
from ...curves.keys import GENERATED, CannotEdit, Keys
from ...curves.rotation_modes import QUATERNION, RotationMode
from ..actions import Clip, clips_in
from ..journal import Journal

PROPERTY = "quatkey_helpers"
VERSION = 1


def mark(keys: Keys, clip: Clip, path: str) -> list[str]:
    """In place, mark the helpers among `keys`. Gives the entries of the record that it used."""
    entries = _entries(clip.action)
    if not entries:
        return []
    present = keys.keyed.any(axis=1)
    generated = keys.full() & (keys.key_type[present] == GENERATED).all(axis=0)
    names = [name] if (name := _digest(clip, path)) in entries else []
    if not generated.any():
        return names
    prints = _prints(keys.mode, keys.values * keys.keyed)
    for name in names or _orphans(clip.action, entries, path):
        values = np.array(entries[name]["values"])
        if len(values) % len(present) == 0:
            known = np.isin(prints, _prints(keys.mode, values.reshape(-1, len(present)).T))
            if (generated & known).any():
                keys.helper[:] = generated & known
                return [name]
    return names


def check_version(clip: Clip) -> None:
    if clip.action.get(PROPERTY) is not None and _entries(clip.action) is None:
        raise CannotEdit(
            f'its action has a "{PROPERTY}" property from another version of Quatkey. '
            "Update Quatkey, or delete that custom property"
        )


def record(
    keys: Keys, keyed: Mask, clip: Clip, path: str, old: list[str], journal: Journal
) -> None:
    """Replace the `old` entries with one for the helpers among `keys`."""
    action: Any = clip.action
    for name in old:
        _replace(action, name, None, journal)
    if not keys.helper.any():
        return
    values = (keys.values * keyed).astype(np.float32)
    prints = _prints(keys.mode, values)
    foreign = ~keys.helper & (keys.key_type == GENERATED).all(axis=0)
    certain = keys.helper & ~np.isin(prints, prints[foreign])
    if certain.any():
        flat = values[:, certain].T.ravel().tolist()
        entry = {"slot": _handle(clip), "path": path, "values": flat}
        _replace(action, _digest(clip, path), entry, journal)


def forget_all() -> None:
    for action in bpy.data.actions:
        action.pop(PROPERTY, None)


def _entries(action: Any) -> Any:
    stored = action.get(PROPERTY)
    if hasattr(stored, "to_dict") and stored.get("version") == VERSION:
        return stored.get("tracks")
    return None


def _replace(action: Any, name: str, entry: dict[str, Any] | None, journal: Journal | None) -> None:
    if PROPERTY not in action:
        action[PROPERTY] = {"version": VERSION, "tracks": {}}
    entries = action[PROPERTY]["tracks"]
    if journal:
        old = entries[name].to_dict() if name in entries else None
        journal.on_failure(_replace, action, name, old, None)
    if entry:
        entries[name] = entry
    elif name in entries:
        del entries[name]
    if not len(entries):
        del action[PROPERTY]


def _orphans(action: Any, entries: Any, path: str) -> list[str]:
    """Entries whose curves have gone by that name: a bone was renamed, or the action got slots."""
    live = {(_handle(clip), path) for clip in clips_in(action) for path in clip.by_path()}
    kind = path.rpartition(".")[2]
    return [
        name
        for name, entry in entries.items()
        if (entry["slot"], entry["path"]) not in live and entry["path"].endswith(kind)
    ]


def _prints(mode: RotationMode, values: Values) -> NDArray[np.bytes_]:
    """One comparable item for each column."""
    values = values.astype(np.float32)
    if mode is QUATERNION:
        values *= np.sign(values[(values != 0).argmax(axis=0), np.arange(values.shape[1])])
    columns = np.ascontiguousarray(values.T + np.float32(0))  # which makes -0 into 0
    return columns.view(f"S{columns.itemsize * len(values)}").ravel()


def _handle(clip: Clip) -> int:
    return clip.slot.handle if clip.slot else 0


def _digest(clip: Clip, path: str) -> str:
    """A name for a track that fits the 63 bytes that a custom property's may have."""
    return sha1(f"{_handle(clip)} {path}".encode()).hexdigest()[:16]
