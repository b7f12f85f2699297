"""Quatkey's tools for scripts: tracks and options in, a Report out.

    tracks = api.find_tracks(rig, bones=["Hips"], all_actions=True)
    print(api.fix_flips(tracks))

Options are keywords, with the names and defaults of the operators' properties; angles are radians.
A bad option or request raises ValueError before anything changes. An edit happens whole or not at
all, and a track that cannot be edited safely is skipped and named in the report.
"""

from ..rig.tracks import Track
from ..tools.base.report import Report
from .breakdown import breakdown
from .check import check
from .convert import convert
from .denoise import denoise
from .find import find_tracks
from .fix_flips import fix_flips
from .look_at import look_at
from .reduce import reduce
from .smooth import smooth
from .spin import spin

__all__ = [
    "Report", "Track", "breakdown", "check", "convert", "denoise", "find_tracks", "fix_flips",
    "look_at", "reduce", "smooth", "spin",
]  # fmt: skip
