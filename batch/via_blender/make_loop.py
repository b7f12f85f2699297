"""The command make-loop. An exported file gets each loop in its original's place."""

from typing import Any

from ... import api
from ...api.looping import make_loops
from ...tools.make_loop.tool import MakeLoopOptions
from .takes import Takes


def make_loop(
    tracks: list[api.Track], takes: Takes, keywords: dict[str, Any]
) -> tuple[api.Report, Takes]:
    """Also gives the takes to export, under the names that they had."""
    report, loops = make_loops(tracks, MakeLoopOptions.from_keywords(keywords))
    return report, {
        name: {obj: loops.get(clip, clip) for obj, clip in players.items()}
        for name, players in takes.items()
    }
