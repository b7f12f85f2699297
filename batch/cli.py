"""`quatkey COMMAND FILES...`, and `blender --command quatkey` too."""

import json
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..language.wording import count, first_few
from ..tools.base.report import finite
from ..version import VERSION
from . import paths
from .arguments import parse
from .gate.judge import Verdict
from .gate.settings import Settings
from .gate.settings_file import settings_for
from .job import PLOTTED, Job, Outcome
from .jobs import jobs_for
from .resume import Resume
from .terminal import say, shown, status
from .workers import signals
from .workers.pool import run_jobs

# Start-up counts, so these are imported only by the runs that use them.
if TYPE_CHECKING:
    from .gate.cache import Cache
    from .gate.judge import Judge

# Exit statuses.
DONE = 0
FOUND = 1  # Check has found something as severe as --fail-on
FAILED = 2
INTERRUPTED = 130  # as shells report Ctrl-C: 128 + SIGINT

_CACHE_FOLDER = ".quatkey-cache"


def run(argv: Sequence[str] | None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    try:
        with signals.interruptible():
            arguments = parse(argv)
            settings = settings_for(arguments, argv)
            return _run_all(Namespace(**vars(arguments) | settings.values), settings)
    except SystemExit as stop:  # from argparse; inside Blender it must not get any further
        say([], sys.stdout)  # its help is yet to be flushed
        return int(stop.code or 0)
    except (ValueError, OSError) as error:
        say([f"quatkey: {error}"], sys.stderr)
        return FAILED
    except KeyboardInterrupt as stop:
        say([". ".join(["quatkey: interrupted", *getattr(stop, "__notes__", ())])], sys.stderr)
        return INTERRUPTED


def _run_all(arguments: Namespace, settings: Settings) -> int:
    jobs = jobs_for(arguments, settings)
    draw = _plotter(arguments.plot)
    if arguments.junit and arguments.junit.suffix.lower() != ".xml":
        raise ValueError(f"--junit writes an .xml file, not {arguments.junit.name}")
    judge = _judge(arguments, settings)
    statuses: Counter[str] = Counter()
    has_failing = False
    unlisted = 0  # files with nothing to act on
    verdicts: list[Verdict] = []  # only if a report at the end needs them
    curves: list[dict[str, Any]] = []
    resume = Resume(jobs, arguments.skip_existing, writes=not arguments.dry_run)
    outcomes = _outcomes(jobs, arguments, resume, _cache(arguments, settings))
    with resume.noting(), closing(outcomes):
        for job, outcome in outcomes:
            verdict = judge.verdict(job, outcome) if judge else Verdict(outcome)
            statuses[outcome.status] += 1
            has_failing |= bool(verdict.failing)
            curves = _most_changed(curves, outcome)
            if arguments.json or arguments.junit:
                verdicts.append(replace(verdict, outcome=replace(verdict.outcome, curves=[])))
            if outcome.error:
                say([f"{outcome.input}: failed: {outcome.error}"], sys.stderr)
            elif len(jobs) > 1 and _is_idle(verdict, arguments):
                unlisted += 1
            elif not arguments.json:
                say(_describe(verdict.outcome, arguments.dry_run), sys.stdout)

    counts = {each: statuses[each] for each in ("done", "skipped", "failed")}
    baseline = judge.finish() if judge else None
    if arguments.json:
        document = {
            "command": arguments.command,
            "version": VERSION,
            "settings": str(settings.path) if settings.path else None,
            **counts,
            "baseline": baseline,
            "files": [_json_entry(verdict) for verdict in verdicts],
        }
        say(json.dumps(finite(document), indent=2).splitlines(), sys.stdout)
    else:
        say(_totals(counts, unlisted, baseline), sys.stdout)
    if arguments.junit:
        from .gate import junit

        junit.write(arguments.junit, arguments.command, verdicts)
    if draw:
        draw(curves, arguments.plot)

    if statuses["failed"]:
        return FAILED
    return FOUND if has_failing else DONE


def _is_idle(verdict: Verdict, arguments: Namespace) -> bool:
    """Whether its lines would only bury those of other files."""
    outcome = verdict.outcome
    if arguments.command != "check":  # a dry run is asked for its reports, even from the cache
        return outcome.status == "skipped" and not (arguments.dry_run and outcome.is_unchanged)
    listed = (
        report[key] for report in outcome.reports for key in ("findings", "skipped", "warnings")
    )
    return sum(map(len, listed)) == verdict.known and not (verdict.gone or outcome.warnings)


def _totals(
    counts: dict[str, int], unlisted: int, baseline: dict[str, Any] | None
) -> Iterator[str]:
    files = sum(counts.values())
    if not files:
        yield "Every file is excluded"
    elif files > 1:
        parts = ", ".join(f"{number} {each}" for each, number in counts.items() if number)
        rest = f". Nothing to act on in {unlisted:,}" if unlisted else ""
        yield f"{count(files, 'file')}: {parts}{rest}"
    if baseline:
        yield _describe_baseline(baseline)


def _describe_baseline(totals: dict[str, Any]) -> str:
    new, known, gone = (totals[name] for name in ("new", "known", "gone"))
    text = f"Baseline {totals['path']}: {count(new, 'new finding')}, {known:,} known, {gone:,} gone"
    if totals["missing_files"]:
        text += f". No longer there: {first_few(totals['missing_files'])}"
    if totals["written"]:
        return f"{text}. It is updated"
    return f"{text}. Drop what is gone with --prune-baseline" if gone else text


def _most_changed(curves: list[dict[str, Any]], outcome: Outcome) -> list[dict[str, Any]]:
    """The curves to plot, out of those so far and those of one more file."""
    file = Path(outcome.input).name
    titled = [curve | {"title": shown(f"{file}, {curve['title']}")} for curve in outcome.curves]
    return sorted(curves + titled, key=lambda curve: -curve["change"])[:PLOTTED]


def _json_entry(verdict: Verdict) -> dict[str, Any]:
    entry = dict(vars(verdict.outcome))
    del entry["lines"], entry["curves"], entry["linked"]  # for the terminal, the plot and the cache
    return entry | {
        "unchanged": verdict.outcome.is_unchanged,
        "failing": len(verdict.failing),
        "ignored": verdict.ignored,
        "gone": [asdict(each) for each in verdict.gone],
    }


def _judge(arguments: Namespace, settings: Settings) -> "Judge | None":
    if arguments.command != "check":
        return None
    from .gate.judge import Judge

    return Judge(arguments, settings)


def _cache(arguments: Namespace, settings: Settings) -> "Cache | None":
    if not arguments.skip_unchanged:
        return None
    from .gate.cache import Cache

    home = settings.path.parent if settings.path else Path()
    return Cache(arguments.cache or home / _CACHE_FOLDER, writes=not arguments.dry_run)


def _outcomes(
    jobs: list[Job], arguments: Namespace, resume: Resume, cache: "Cache | None"
) -> Generator[tuple[Job, Outcome], None, None]:
    """One for each job, in order. Unreadable and skipped files never reach a worker."""
    not_run: dict[str, Outcome] = {}
    for job in jobs:
        if cause := paths.unreadable(Path(job.input)):
            not_run[job.input] = Outcome.failure(job, cause)
        elif resume.skips(job):
            not_run[job.input] = Outcome(job.input, job.output, "skipped")
        elif cache and (recalled := cache.recall(job)):
            not_run[job.input] = recalled
    waiting = [job for job in jobs if job.input not in not_run]
    results = run_jobs(waiting, arguments.jobs, arguments.timeout, write=not arguments.dry_run)
    with closing(results):
        for done, job in enumerate(jobs):
            with status(f"[{done + 1}/{len(jobs)}] {Path(job.input).name}"):
                outcome = not_run.pop(job.input, None) or next(results)
            if not outcome.error:
                resume.done(job)
            if cache:
                try:
                    cache.remember(job, outcome)
                except OSError as error:
                    outcome.warnings.append(f"it will not be skipped next time: {error}")
            yield job, outcome


def _describe(outcome: Outcome, dry_run: bool) -> list[str]:
    heading = outcome.input
    if outcome.is_unchanged:
        heading += ": skipped, as it is unchanged"
        if not dry_run:  # its report would read as if it had been edited again
            return [heading]
    elif outcome.status == "skipped":
        return [f"{outcome.input}: skipped, as {outcome.output} exists"]
    elif outcome.output:
        heading += f" -> {outcome.output}"
        if dry_run:
            heading += " (not written)"
    lines = [*(f"Warning: {warning}" for warning in outcome.warnings), *outcome.lines]
    return [heading, *(f"  {line}" for line in lines)]


def _plotter(path: Path | None) -> Callable[[list[dict[str, Any]], Path], None] | None:
    if path is None:
        return None
    if path.suffix.lower() != ".png":
        raise ValueError(f"--plot writes a .png file, not {path.name}")
    try:
        from .plot import draw
    except ImportError:
        raise ValueError(
            '--plot needs the pip package with matplotlib: pip install ".[plot]"'
        ) from None
    return draw
