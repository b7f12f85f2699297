"""The command make-loop. An exported file gets each loop in its original's place."""

from collections.abc import Container
from pathlib import Path
from typing import Any

from ... import api
from ...api.looping import make_loops
from ...documents.formats import open_document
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


def start_at_time_zero(path: Path, clips: Container[str]) -> None:
    """Move the keys of these clips in a written glTF, so that a player repeats them at once."""
    document = open_document(path)
    late = [clip for clip in document.clips if clip.name in clips and document.lead_in(clip.name)]
    for clip in late:
        document.trim(clip, clip.start, clip.end)
    if late:
        document.save(path)
