"""Judges a file's findings: which are ignored, which the baseline knows, and which fail."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...language import say_count
from ...language.wording import count
from ...skeleton.owner import ROTATION, Place
from ...tools.base.report import SEVERITIES, Finding, Note, Report
from ...tools.check.tool import tally_of
from ..job import Job, Outcome
from ..steps import options_at
from .baseline import Baseline, Entry
from .matching import pair_up
from .settings import Rule, Settings

if TYPE_CHECKING:
    from .baseline import Entry


@dataclass
class Verdict:
    outcome: Outcome  # less the findings that are ignored
    failing: list[Finding] = field(default_factory=list)
    ignored: int = 0
    known: int = 0
    gone: list["Entry"] = field(default_factory=list)  # recorded, but no longer found


class Judge:
    """Gives the verdicts of a run of Check, and brings its baseline up to date if asked to."""

    def __init__(self, arguments: Namespace, settings: Settings) -> None:
        self._arguments, self._settings = arguments, settings
        self._records = arguments.update_baseline
        self._prunes = arguments.update_baseline or arguments.prune_baseline
        if self._prunes and not arguments.baseline:
            raise ValueError("Say which baseline, with --baseline FILE or in the settings")
        self.baseline = Baseline(arguments.baseline, self._records) if arguments.baseline else None
        self._new = self._known = self._gone = 0

    def verdict(self, job: Job, outcome: Outcome) -> Verdict:
        if outcome.error or not outcome.reports:
            return Verdict(outcome)
        file = Path(job.input)
        ignores, overrides = self._settings.ignores_in(file), self._settings.overrides_in(file)
        reported = [Finding(**each) for report in outcome.reports for each in report["findings"]]
        found = [each for each in reported if not _is_ignored(each, each.kind, ignores)]
        known, gone = self._compare(job, outcome, found, ignores)
        new = [each for index, each in enumerate(found) if index not in known]
        self._new += len(new)
        self._known += len(known)
        self._gone += len(gone)

        failing = [each for each in new if self._fails(each, overrides)]
        verdict = Verdict(outcome, failing, len(reported) - len(found), len(known), gone)
        if verdict.ignored or self.baseline is not None or len(outcome.reports) > 1:
            verdict.outcome = self._reworded(verdict, found, known)
        return verdict

    def finish(self) -> dict[str, Any] | None:
        """Saves the baseline if it is to change, and gives the run's totals against it."""
        if self.baseline is None:
            return None
        missing = self.baseline.missing_files()
        self._gone += sum(len(self.baseline.entries(file)) for file in missing)
        if self._prunes:
            for file in missing:
                self.baseline.put(file, [])
            self.baseline.save()
        return {
            "path": str(self.baseline.path),
            "new": self._new,
            "known": self._known,
            "gone": self._gone,
            "missing_files": [str(file) for file in missing],
            "written": self._prunes,
        }

    def _compare(
        self, job: Job, outcome: Outcome, found: list[Finding], ignores: list[Rule]
    ) -> tuple[set[int], list[Entry]]:
        """The indices of the findings that are known, and the entries that are gone."""
        if self.baseline is None:
            return set(), []
        file = Path(job.input)
        entries, recorded = [Entry.of(each) for each in found], self.baseline.entries(file)
        pairs = pair_up(entries, recorded)
        unseen = {
            index
            for index, entry in enumerate(recorded)
            if _is_ignored(entry, entry.kind, ignores) or not _was_looked_for(entry, job, outcome)
        }
        kept = unseen.union(pairs.values())
        if self._records:
            seen = [entry for index, entry in enumerate(entries) if pairs.get(index) not in unseen]
            self.baseline.put(file, seen + [recorded[index] for index in unseen])
        elif self._prunes:  # which takes in no growth either
            self.baseline.put(file, [recorded[index] for index in kept])
        return set(pairs), [entry for index, entry in enumerate(recorded) if index not in kept]

    def _fails(self, found: Finding, overrides: list[Rule]) -> bool:
        fail_on = self._arguments.fail_on
        for rule in overrides:
            if rule.places.hold(found):
                fail_on = rule.values.get("fail_on", fail_on)
        return not self._records and SEVERITIES.index(found.severity) <= SEVERITIES.index(fail_on)

    def _reworded(self, verdict: Verdict, found: list[Finding], known: set[int]) -> Outcome:
        """With one report. Its text lists the new findings alone, and its data marks the known."""
        reports = verdict.outcome.reports
        report = Report(
            "check",
            tracks=sum(each["tracks"] for each in reports),
            findings=found,
            skipped=[Note(**note) for each in reports for note in each["skipped"]],
            warnings=[Note(**note) for each in reports for note in each["warnings"]],
        )
        tracks = say_count(report.tracks, "{count} track", "{count} tracks")
        checked = f"Checked {tracks}: {tally_of(report)}"
        report.summary = checked if report.tracks or found else reports[0]["summary"]
        data = report.to_dict()
        if self.baseline is not None:
            for index, each in enumerate(data["findings"]):
                each["known"] = index in known
        new = [each for index, each in enumerate(found) if index not in known]
        summary = ". ".join([report.summary, *_remarks(verdict)])
        lines = replace(report, summary=summary, findings=new).lines()
        lines += [f"gone: {entry}" for entry in verdict.gone]
        return replace(verdict.outcome, reports=[data], lines=lines)


def _remarks(verdict: Verdict) -> Iterator[str]:
    if verdict.known:
        yield f"The baseline knows {verdict.known:,}"
    if verdict.ignored:
        yield f"Ignored {count(verdict.ignored, 'finding')}"


def _is_ignored(place: Place, kind: str, ignores: list[Rule]) -> bool:
    return any(
        (not rule.kinds or kind in rule.kinds) and rule.places.hold(place) for rule in ignores
    )


def _was_looked_for(entry: Entry, job: Job, outcome: Outcome) -> bool:
    """A run that leaves out a bone, a channel or a kind can't say that its findings are gone."""
    chosen = (job.objects, entry.object), (job.actions, entry.action), (job.bones, entry.name)
    options = options_at(entry, job)
    skipped = (Note(**note) for report in outcome.reports for note in report["skipped"])
    return (
        all(not names or name in names for names, name in chosen)
        and entry.kind not in options["ignore"]
        and (entry.channel == ROTATION or options.get("channels") == "ALL")
        and (entry.kind != "constraint_snap" or options.get("played", False))
        and Place.at(entry) not in map(Place.at, skipped)
    )
