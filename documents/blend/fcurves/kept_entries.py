"""Reads and writes the entry of one track."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....curves.keys import Keys
from ....tools.keep_smooth import choices
from ..actions import ActionSlot
from ..buffers import KeyframeBuffers
from ..journal import Journal
from ..owner import BlendOwner
from ..records import KEPT
from ..tracks import Track
from . import kept_record
from .kept_index import KeptIndex
from .read import CurveTrack
from .read_cache import ReadCache


def is_as_solved(channels: CurveTrack) -> bool:
    entry, buffers = channels.kept_entry(), channels.buffers
    solved = entry.get("solved")
    return (
        solved is not None
        and "dragged" not in entry
        and (solved["mode"], solved["ends"]) == (channels.mode.name, _ends(channels))
        and solved["points"] == buffers.points.astype("<f4").tobytes()
        and solved["flags"] == buffers.flags.tobytes()
    )


def note_solved(
    channels: CurveTrack,
    keys: Keys,
    curves: list[Any],
    options: Mapping[str, Any],
    journal: Journal,
) -> None:
    """After `keys` were written to these curves."""
    solved = kept_record.packed(KeyframeBuffers.read(curves), keys, _ends(channels))
    _put(channels.track, channels.reads, {"options": options, "solved": solved}, journal)


def begin_drag(channels: CurveTrack, journal: Journal) -> bool:
    """Note which handles a drag moves, before any has followed it. False if it has yet to move.

    Blender's first steps may only round the handles afresh.
    """
    entry, solved, keys = channels.kept_entry(), channels.solved_keys(), channels.keys
    if "dragged" in entry or solved is None or not (len(solved) and len(keys)):
        return True
    same = choices.unmoved(keys, solved)
    moved = choices.handles_changed(keys, solved, same)
    if not moved.any() and np.array_equal(same, np.arange(len(solved))):
        return False
    _put(channels.track, channels.reads, entry.to_dict() | {"dragged": moved.tobytes()}, journal)
    return True


def follow_rename(channels: CurveTrack, journal: Journal) -> None:
    entry, track = channels.kept_entry(), channels.track
    if entry and (entry["slot"], entry["bone"]) != (track.clip.handle, track.bone):
        _put(track, channels.reads, entry.to_dict(), journal)


def switch_off(track: Track, reads: ReadCache, cause: str, journal: Journal) -> None:
    """A track switched off keeps its `solved`, by which its bone is found under a new name."""
    entry = reads.kept(track.clip, track.channel).entry(track.bone)
    solved = {"solved": entry["solved"].to_dict()} if entry and "solved" in entry else {}
    _put(track, reads, {"off": cause, **solved}, journal)


def keep(
    tracks: Sequence[Track],
    options: Mapping[str, Any] | None,
    channels: Sequence[str],
    reads: ReadCache,
    journal: Journal,
) -> int:
    """See `Document.keep`. An action that would lose the record is passed over."""
    by_clip: dict[ActionSlot, list[Track]] = {}
    for track in tracks:
        action = track.action
        if not (action.library or action.override_library or track.rivals):
            by_clip.setdefault(track.clip, []).append(track)
    changed = 0
    for clip, own in by_clip.items():
        if not kept_record.is_readable(clip.action):
            raise ValueError(KEPT.unknown_version(clip.action))
        were_kept = (reads.kept(clip, t.channel).options(t.bone) is not None for t in own)
        changed += len(own) if options is not None else sum(were_kept)
        for channel in channels:
            if _is_whole_rig(own, channel, reads.kept(clip, channel)):
                _keep_rig(reads.kept(clip, channel), options, journal)
        for track in own:
            if options is not None:
                _put(track, reads, {"options": options}, journal)
            elif reads.kept(clip, track.channel).rig_name():
                switch_off(track, reads, "", journal)
            else:
                _put(track, reads, None, journal)
    return changed


def _is_whole_rig(tracks: list[Track], channel: str, index: KeptIndex) -> bool:
    obj, given = tracks[0].object, {track.bone for track in tracks if track.channel == channel}
    left_out = (BlendOwner(obj, bone) for bone in index.curves if bone and bone not in given)
    plays = (owner.exists and not owner.ignores(channel) for owner in left_out)
    return all(track.whole_rig for track in tracks) and not any(plays)


def _keep_rig(index: KeptIndex, options: Mapping[str, Any] | None, journal: Journal) -> None:
    action = index.clip.action
    if old := index.rig_name():
        KEPT.put(action, index.rigs_section, old, None, journal)
    if options is not None:
        KEPT.put(action, index.rigs_section, str(index.clip.handle), options, journal)
    for bone in [bone for bone in index.names if bone not in index.curves]:  # their keys are gone
        KEPT.put(action, index.tracks_section, index.names.pop(bone), None, journal)


def _ends(channels: CurveTrack) -> str:
    """What automatic ends go by."""
    if channels.loops:
        return "LOOP"
    return "STEADY" if any(c and c.extrapolation == "LINEAR" for c in channels.live) else "EASE"


def _put(
    track: Track, reads: ReadCache, fields: Mapping[str, Any] | None, journal: Journal
) -> None:
    """Replace a track's entry, under whichever name it had."""
    index, bone = reads.kept(track.clip, track.channel), track.bone
    old, name = index.names.get(bone), track.clip.entry_name(bone)
    if old is not None and old != name:
        KEPT.put(track.action, index.tracks_section, old, None, journal)
        journal.on_failure(index.names.__setitem__, bone, old)
    index.names[bone] = name
    where = {"slot": track.clip.handle, "bone": bone, "place": index.place(bone)}
    KEPT.put(track.action, index.tracks_section, name, fields and {**fields, **where}, journal)
