"""The one short sentence that the UI shows of a report or a refusal."""

from ...language import say, say_count
from ...language.messages import opening
from .report import Report


def headline(report: Report) -> str:
    """What was done, and whether there is cause to read on. If nothing was, why not."""
    done = opening(report.sentences[0])
    if report.skipped and not report.changes and len(report.skipped) >= report.tracks:
        return _all_skipped(report)
    if skipped := _how_many_skipped(report):
        return say("{done}, but skipped {skipped:,}", done=done, skipped=skipped)
    if warnings := len(report.problems()):
        return say_count(
            warnings, "{done}, with {count} warning", "{done}, with {count} warnings", done=done
        )
    return done


def details(report: Report) -> list[str]:
    """All that the headline leaves out. What went wrong comes first."""
    done = opening(report.sentences[0])
    return [*report.problems(), *(each for each in report.sentences if each != done)]


def _how_many_skipped(report: Report) -> int:
    """Bones and objects."""
    return len({(note.object, note.bone) for note in report.skipped})


def _all_skipped(report: Report) -> str:
    first = report.skipped[0]
    skipped = _how_many_skipped(report)
    if any(note.message != first.message for note in report.skipped):
        return say("Skipped everything, for several reasons")
    if skipped == 1:
        return say('Skipped "{name}": {cause}', name=first.name, cause=opening(first.message))
    return say(
        'Skipped "{name}" and {others:,} more: {cause}',
        name=first.name,
        others=skipped - 1,
        cause=opening(first.message),
    )
