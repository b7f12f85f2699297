"""Quatkey's tools for scripts: tracks and options in, a Report out.

    tracks = api.find_tracks(rig, bones=["Hips"], all_actions=True)
    print(api.fix_flips(tracks))

Options are keywords, with the names and defaults of the operators' properties; angles are radians.
A bad option or request raises ValueError before anything changes. An edit happens whole or not at
all, and a track that cannot be edited safely is skipped and named in the report.
"""

from ..documents.blend.tracks import Track
from ..tools import TOOLS
from ..tools.baking.tool import BakingTool
from ..tools.base.report import Report
from ..tools.base.tool import TrackTool
from . import converting, keeping, looping
from .baking import on_owners
from .find import find_tracks
from .passes import (
    apply_passes,
    edit_pass,
    move_pass,
    mute_pass,
    remove_pass,
    restore_originals,
    update_passes,
)
from .tool_functions import on_tracks, published

# A function for each tool. Editors read them from __init__.pyi, which `make stubs` writes.
_FUNCTIONS = {name: on_tracks(tool) for name, tool in TOOLS.items() if isinstance(tool, TrackTool)}
_FUNCTIONS["convert"] = published(TOOLS["convert"], converting.convert)
_FUNCTIONS |= {
    name: on_owners(tool) for name, tool in TOOLS.items() if isinstance(tool, BakingTool)
}
_FUNCTIONS["keep_smooth"] = published(TOOLS["keep_smooth"], keeping.keep_smooth)
_FUNCTIONS["make_loop"] = published(TOOLS["make_loop"], looping.make_loop)
globals().update(_FUNCTIONS)

__all__ = ["Report", "Track", "find_tracks", *_FUNCTIONS]
__all__ += [
    "apply_passes",
    "edit_pass",
    "move_pass",
    "mute_pass",
    "remove_pass",
    "restore_originals",
    "update_passes",
]
