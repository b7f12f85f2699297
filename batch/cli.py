"""`quatkey COMMAND FILES...`, and `blender --command quatkey` too."""

import json
import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from ..tools.base.report import SEVERITIES, finite
from ..tools.base.wording import count
from . import paths
from .arguments import parser, tool_options
from .workers import signals
from .workers.job import PLOTTED, Job, Outcome
from .workers.pool import run_jobs

# Exit statuses.
DONE = 0
FOUND = 1  # Check has found something as severe as --fail-on
FAILED = 2
INTERRUPTED = 130  # as shells report Ctrl-C: 128 + SIGINT

_STATUS_WIDTH = 78  # a line that wraps on a terminal of 80 columns could not be erased


def run(argv: Sequence[str] | None) -> int:
    try:
        with signals.interruptible():
            return _run_all(parser().parse_args(argv))
    except SystemExit as stop:  # from argparse; inside Blender it must not get any further
        return int(stop.code or 0)
    except (ValueError, OSError) as error:
        _say(f"quatkey: {error}", sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        _say(
            "quatkey: interrupted. Finished files are kept: resume with --skip-existing", sys.stderr
        )
        return INTERRUPTED


def _run_all(arguments: Namespace) -> int:
    jobs = _jobs(arguments)
    draw = _plotter(arguments.plot)
    statuses: Counter[str] = Counter()
    severities: set[str] = set()
    files: list[dict[str, Any]] = []
    curves: list[dict[str, Any]] = []
    with closing(_outcomes(jobs, arguments)) as outcomes:
        for outcome in outcomes:
            statuses[outcome.status] += 1
            for report in outcome.reports:
                severities.update(finding["severity"] for finding in report["findings"])
            curves = _most_changed(curves, outcome)
            if outcome.error:
                _say(f"{outcome.input}: failed: {outcome.error}", sys.stderr)
            if arguments.json:
                files.append(_json_entry(outcome))
            elif not outcome.error:
                _say(_describe(outcome, arguments.dry_run), sys.stdout)

    counts = {status: statuses[status] for status in ("done", "skipped", "failed")}
    if arguments.json:
        document = {"command": arguments.command, **counts, "files": files}
        _say(json.dumps(finite(document), indent=2), sys.stdout)
    elif len(jobs) > 1:
        parts = ", ".join(f"{number} {status}" for status, number in counts.items() if number)
        _say(f"{count(len(jobs), 'file')}: {parts}", sys.stdout)
    if draw:
        draw(curves, arguments.plot)

    if statuses["failed"]:
        return FAILED
    if "fail_on" not in arguments:
        return DONE
    failing = SEVERITIES[: SEVERITIES.index(arguments.fail_on) + 1]  # that one and all worse
    return FOUND if severities.intersection(failing) else DONE


def _most_changed(curves: list[dict[str, Any]], outcome: Outcome) -> list[dict[str, Any]]:
    """The curves to plot, out of those so far and those of one more file."""
    file = Path(outcome.input).name
    titled = [curve | {"title": f"{file}, {curve['title']}"} for curve in outcome.curves]
    return sorted(curves + titled, key=lambda curve: -curve["change"])[:PLOTTED]


def _json_entry(outcome: Outcome) -> dict[str, Any]:
    entry = asdict(outcome)
    del entry["lines"], entry["curves"]  # which are for the terminal and the plot
    return entry


def _jobs(arguments: Namespace) -> list[Job]:
    output = Path(arguments.output) if arguments.output else None
    options = tool_options(arguments)
    inputs = paths.find_inputs(arguments.inputs, output)
    outputs: dict[Path, Path] = {}
    if output or arguments.in_place:
        # Both counts matter: one pattern may match several files.
        one_file = len(arguments.inputs) == len(inputs) == 1 and not arguments.inputs[0].is_dir()
        into_folder = (arguments.output or "").endswith(("/", os.sep))
        single = one_file and not into_folder
        outputs = paths.place_outputs(inputs, output, single, arguments.format, arguments.in_place)
    elif not arguments.dry_run:
        raise ValueError("Say where the result goes, with -o, --in-place or --dry-run")
    return [
        Job(
            command=arguments.command,
            input=str(file),
            output=str(outputs[file]) if outputs else None,
            options=options,
            objects=arguments.object,
            actions=arguments.action,
            bones=arguments.bone,
            plot=bool(arguments.plot),
            via_blender=arguments.via_blender,
            max_drift=arguments.max_drift,
        )
        for file in outputs or inputs
    ]


def _outcomes(jobs: list[Job], arguments: Namespace) -> Generator[Outcome, None, None]:
    """One for each job, in order. Unreadable and skipped files never reach a worker."""
    not_run: dict[str, Outcome] = {}
    for job in jobs:
        if cause := paths.unreadable(Path(job.input)):
            not_run[job.input] = Outcome.failure(job, cause)
        elif arguments.skip_existing and job.output and Path(job.output).exists():
            not_run[job.input] = Outcome(job.input, job.output, "skipped")
    waiting = [job for job in jobs if job.input not in not_run]
    results = run_jobs(waiting, arguments.jobs, arguments.timeout, write=not arguments.dry_run)
    with closing(results):
        for done, job in enumerate(jobs):
            with _status(f"[{done + 1}/{len(jobs)}] {Path(job.input).name}"):
                outcome = not_run.get(job.input) or next(results)
            yield outcome


def _describe(outcome: Outcome, dry_run: bool) -> str:
    if outcome.status == "skipped":
        return f"{outcome.input}: skipped, as {outcome.output} exists"
    heading = outcome.input
    if outcome.output:
        heading += f" -> {outcome.output}"
        if dry_run:
            heading += " (not written)"
    lines = [*(f"Warning: {warning}" for warning in outcome.warnings), *outcome.lines]
    return "\n  ".join([heading, *lines])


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


def _say(text: str, stream: TextIO) -> None:
    """Print, whatever the terminal's encoding makes of users' names."""
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def _status(text: str) -> Iterator[None]:
    """A line that shows on a terminal while the block runs."""
    shown = text[:_STATUS_WIDTH] if sys.stderr.isatty() else ""
    print(shown, end="", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        print(f"\r{' ' * len(shown)}\r" if shown else "", end="", file=sys.stderr, flush=True)
