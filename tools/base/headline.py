"""The one short sentence that the UI shows of a report or a refusal."""

import re

from ...language import Text, Translator, rendered, say, say_count
from .advice import Remark
from .report import Report

# A sentence ends at a full stop or a line break, but not inside a quoted name or brackets.
_SENTENCE = re.compile(r'(?:"[^"]*"|\([^)]*\)|(?!\. |。|\n).)*')


class _FirstSentence(Text):
    whole: str

    def render(self, translator: Translator) -> str:
        return _first_sentence(rendered(self.whole, translator))


def opening(message: str) -> str:
    """Its short form if it has one, and else its first sentence: the cause, without the remedy."""
    if isinstance(message, Remark) and message.brief:
        return message.brief
    first = _FirstSentence(_first_sentence(message))
    first.whole = message
    return first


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


def _first_sentence(text: str) -> str:
    found = _SENTENCE.match(text)
    return found[0] if found else text
