"""Solves kept tracks whose keys have been edited."""

import traceback
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....curves.keys import CannotEdit, Keys
from ....language.messages import paragraph
from ....skeleton.owner import Place
from ....tools.base.solution import Handles, Solution
from ....tools.keep_smooth import drag
from ....tools.keep_smooth.solve import smoothing_with, solved
from ..fcurves import kept_entries
from ..fcurves.read import CurveTrack
from ..store import KeyStore
from ..tracks import Track


def catch_up(document: KeyStore, tracks: list[Track], dragging: bool) -> dict[Track, str]:
    """Gives what the animator should know of each: why it was left, or what its repair affects."""
    notes = {}
    for track in tracks:
        channels = CurveTrack(track, document.reads, in_any_order=True)
        try:
            notes[track] = paragraph(*solve_if_edited(document, channels, dragging))
        except CannotEdit as reason:
            notes[track] = "" if dragging else str(reason)  # keys pass each other in a drag
        except Exception as error:  # a fault of ours, which must not come back with every edit
            traceback.print_exc()
            if channels.last_write:
                channels.last_write.take_back()
            kept_entries.switch_off(track, document.reads, repr(error), document.journal)
    by_place = {track.place: track for track in tracks}
    for warning in document.side_effects():
        if (blended := by_place.get(Place.at(warning))) is not None:
            notes[blended] = warning.message
    document.show()
    document.commit()
    return notes


def solve_if_edited(document: KeyStore, channels: CurveTrack, dragging: bool) -> list[str]:
    options = channels.kept_options
    if options is None:
        return []
    kept_entries.follow_rename(channels, document.journal)
    if kept_entries.is_as_solved(channels):
        return []
    channels.require_writable()
    if dragging:
        is_sorted_anew = (np.diff(channels.keys.origin[channels.keys.keyed]) < 0).any()
        if is_sorted_anew or not kept_entries.begin_drag(channels, document.journal):
            return []
        keys = drag.following(
            channels.keys, channels.selected_columns(), lambda k: solved(channels, k, options)
        )
    else:
        keys = _final_keys(channels, options)
    handles = Handles.IN_DRAG if dragging else Handles.SOLVED
    solution = Solution[None](keys, handles=handles, smoothing=smoothing_with(options))
    return list(document.write(channels, solution).warnings)


def _final_keys(channels: CurveTrack, options: Mapping[str, Any]) -> Keys:
    dragged, before = channels.dragged(), channels.solved_keys()
    if dragged is not None and before is not None:
        restored = drag.as_before(channels.keys, before, dragged, channels.selected_columns())
        if restored is not None:
            return restored
    return solved(channels, channels.keys, options)
