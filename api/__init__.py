"""Quatkey's tools for scripts: tracks and options in, a Report out.

    tracks = api.find_tracks(rig, bones=["Hips"], all_actions=True)
    print(api.fix_flips(tracks))

Options are keywords, with the names and defaults of the operators' properties; angles are radians.
A bad option or request raises ValueError before anything changes. An edit happens whole or not at
all, and a track that cannot be edited safely is skipped and named in the report.
"""

from ..documents.blend.tracks import Track
from ..tools import TOOLS
from ..tools.base.report import Report
from .find import find_tracks
from .passes import (
    apply_passes,
    auto_update,
    edit_pass,
    move_pass,
    mute_pass,
    remove_pass,
    restore_originals,
    update_passes,
)
from .tool_functions import function_for

# A function for each tool. Editors read them from __init__.pyi, which `make stubs` writes.
_FUNCTIONS = {name: function_for(tool) for name, tool in TOOLS.items()}
globals().update(_FUNCTIONS)

__all__ = ["Report", "Track", "find_tracks", *_FUNCTIONS]
__all__ += [
    "apply_passes",
    "auto_update",
    "edit_pass",
    "move_pass",
    "mute_pass",
    "remove_pass",
    "restore_originals",
    "update_passes",
]
