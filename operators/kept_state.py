"""Whether what the animator has chosen is kept smooth, for the sidebar."""

from typing import Any, NamedTuple

import bpy

from ..documents.blend.fcurves import kept_record
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.keeping.watcher import WATCHER, track_id
from ..documents.blend.whole_pose import whole_pose
from ..language import say
from ..tools.base.report import Note
from .choice.selection import chosen_tracks, why_nothing_is_chosen
from .options.sidebar_state import sidebar


class KeptState(NamedTuple):
    kept: int = 0  # tracks
    chosen: int = 0
    notes: tuple[Note, ...] = ()  # why some are not being solved

    @property
    def all_kept(self) -> bool:
        return 0 < self.kept == self.chosen


def kept_state(context: Any, picked: str = "") -> KeptState:
    """The state of the selection. It runs on each redraw, so a file without a record is quick."""
    if why_nothing_is_chosen(context, by_keys=bool(picked)):
        return KeptState()
    if not any(map(kept_record.exists, bpy.data.actions)):
        return KeptState()
    try:
        if picked:
            chosen = chosen_tracks(context, only_selected=True, all_actions=False, picked=picked)
        else:
            chosen = chosen_tracks(context, sidebar().only_selected, sidebar().all_actions)
    except ValueError:  # nothing is selected
        return KeptState()
    reads = ReadCache()
    if sidebar().channels == "ALL":
        chosen = whole_pose(chosen, reads)
    tracks = [track for track in chosen if track.exists]
    kept, notes = 0, []
    for track in tracks:
        index = reads.kept(track.clip, track.channel)
        if index.is_kept(track.bone):
            kept += 1
            if note := WATCHER.notes.get(track_id(track)):
                notes.append(Note.at(track.place, note))
        elif error := (index.entry(track.bone) or {}).get("off"):
            cause = say("it was switched off by an error, {error}", error=error)
            notes.append(Note.at(track.place, cause))
    return KeptState(kept, len(tracks), tuple(notes))
