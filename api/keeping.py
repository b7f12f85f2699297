"""Keep Smooth, for the open .blend: the tool, and then the handlers that follow each edit."""

from collections.abc import Iterable
from typing import Any

from ..documents.blend.document import BlenderDocument
from ..documents.blend.keeping.watcher import WATCHER
from ..documents.blend.tracks import Track, as_tracks
from ..skeleton.owner import Place
from ..tools.base.draft import run_once
from ..tools.base.report import Report
from ..tools.keep_smooth.tool import KeepSmooth, KeepSmoothOptions


def keep_smooth(tracks: Iterable[Track], **options: Any) -> Report:
    """Smooth these tracks now, and again whenever their keys are edited.

    A script's own edits are solved by `view_layer.update()`. Tracks that were found without naming
    bones keep the whole rig, and so also the bones that are keyed later.
    """
    chosen, tracks = KeepSmoothOptions.from_keywords(options), as_tracks(tracks)
    document = BlenderDocument()
    report = run_once(KeepSmooth(), document, tracks, chosen)
    touched = document.whole_pose(tracks) if chosen.is_whole_pose or not chosen.enable else tracks
    causes = {Place.at(note): note.message for note in report.skipped}
    WATCHER.accept(touched, {track: causes.get(track.place, "") for track in touched})
    return report
