"""The sidebar's one choice of bones and frames, and what it comes to for a run."""

from typing import Any

import numpy as np

from ...tools.base.shared_options import ChannelOptions, RangeOptions
from ..options.sidebar_state import sidebar
from . import selected_keys
from .selected_keys import Selected, in_key_editor
from .selection import SelectionOptions, as_picked, chosen_owners

SHARED = SelectionOptions.declared() | RangeOptions.declared() | ChannelOptions.declared()


def holder_of(name: str, context: Any) -> Any:
    """The settings that have a SHARED one. Editors have their own Frames, which starts on keys."""
    return sidebar().in_editors if name == "frames" and in_key_editor(context) else sidebar()


def frames_chosen(context: Any) -> str:
    return holder_of("frames", context).frames


def keys_choose_owners(context: Any) -> bool:
    """In an editor the selected keys say which bones too, whatever the viewport has selected."""
    return in_key_editor(context) and frames_chosen(context) == "SELECTED"


def candidate_curves(context: Any) -> selected_keys.Curves:
    """The curves on which selected keys count."""
    if in_key_editor(context):
        return selected_keys.shown_curves(context)
    return selected_keys.curves_of(chosen_owners(context, sidebar().only_selected, with_bones=True))


def scope_of_run(context: Any, frames: str, as_range: bool) -> dict[str, Any]:
    """The SHARED options and `picked`. If `as_range`, selected keys become a custom range."""
    scope = {name: getattr(sidebar(), name) for name in SHARED} | {"frames": frames, "picked": ""}
    in_editor = in_key_editor(context)
    if frames != "SELECTED" or not (in_editor or as_range):
        return scope
    try:
        selected = selected_keys.selected_on(candidate_curves(context))
    except ValueError:  # no bone is selected, as the run will say
        return scope
    if in_editor:
        scope |= {"only_selected": True, "all_actions": False, "picked": as_picked(selected)}
    if selected and (as_range or _has_unseen_selection(selected)):
        start, end = selected_keys.range_of(selected)
        scope |= {"frames": "CUSTOM", "frame_start": start, "frame_end": end}
    return scope


def _has_unseen_selection(seen: Selected) -> bool:
    """A tool takes a frame that is selected on any curve of a track, a hidden one too."""
    everywhere = selected_keys.selected_on(selected_keys.curves_of(seen))
    return any(not np.array_equal(frames, everywhere[owner]) for owner, frames in seen.items())
