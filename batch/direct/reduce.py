"""Reduce, for a file. That is meant to shrink, and its report counts the keys that it holds."""

from collections.abc import Sequence
from contextlib import suppress

from ...curves.keys import CannotEdit
from ...documents.file_document import FileDocument
from ...skeleton.owner import Place
from ...tools.base.advice import paragraph
from ...tools.base.draft import Draft
from ...tools.base.report import Note, Report
from ...tools.base.track import TrackName
from ...tools.reduce import Reduce, ReduceOptions

_WASTEFUL = "fewer keys would add more bytes to the file than they save"


def reduce(document: FileDocument, tracks: Sequence[TrackName], options: ReduceOptions) -> Report:
    chosen = document.whole_pose(tracks) if options.is_whole_pose else tracks
    report = Draft(document, tracks, once=True).preview(Reduce(), options)
    if left := document.not_worth_thinning(options.linear):
        _leave(document, left, report, options)
    document.commit()
    _count_chosen(document, chosen, report)
    return report


def _leave(
    document: FileDocument, tracks: Sequence[TrackName], report: Report, options: ReduceOptions
) -> None:
    """Take back these tracks' changes, in the document and in the report."""
    stated = _counts(report, options)
    document.take_back(tracks)
    places = {track.place for track in tracks}
    report.changes = [change for change in report.changes if Place.at(change) not in places]
    report.skipped += [Note.at(track.place, _WASTEFUL) for track in tracks]
    left = _counts(report, options) if report.changes else "Fewer keys would make the file larger"
    report.summary = report.summary.replace(stated, left)


def _counts(report: Report, options: ReduceOptions) -> str:
    return paragraph(*filter(None, Reduce().summary(report, [], options)))


def _count_chosen(document: FileDocument, chosen: Sequence[TrackName], report: Report) -> None:
    """Have the summary count the tracks that lose no key too, as the file's own total does."""
    before = sum(change.keys_before for change in report.changes)
    after = sum(change.keys_after for change in report.changes)
    channels = {change.channel for change in report.changes}
    now = 0
    for track in chosen:
        if track.place.channel in channels:
            with suppress(CannotEdit):
                now += document.read(track).key_count
    counts = "from {:,} keyframes to {:,}".format
    report.summary = report.summary.replace(
        counts(before, after), counts(now - after + before, now)
    )
