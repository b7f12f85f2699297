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
from typing import Any

from ..tools.base.report import SEVERITIES, finite
from ..tools.base.wording import count
from . import paths
from .arguments import parser, tool_options
from .via_blender.process import PLOTTED
from .workers import signals
from .workers.job import Job, Outcome
from .workers.pool import run_jobs

DONE, FOUND, FAILED, INTERRUPTED = 0, 1, 2, 130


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
    jobs, draw = _jobs(arguments), _plotter(arguments.plot)
    tally: Counter[str] = Counter()
    files: list[dict[str, Any]] = []
    curves: list[dict[str, Any]] = []
    with closing(_outcomes(jobs, arguments)) as outcomes:
        for outcome in outcomes:
            tally.update(
                [outcome.status, *(f["severity"] for r in outcome.reports for f in r["findings"])]
            )
            named = [
                c | {"title": f"{Path(outcome.input).name}, {c['title']}"} for c in outcome.curves
            ]
            curves = sorted(curves + named, key=lambda curve: -curve["change"])[:PLOTTED]
            if outcome.error:
                _say(f"{outcome.input}: failed: {outcome.error}", sys.stderr)
            if arguments.json:
                files.append(
                    {k: v for k, v in asdict(outcome).items() if k not in ("lines", "curves")}
                )
            elif not outcome.error:
                _say(_describe(outcome, arguments.dry_run), sys.stdout)

    counts = {status: tally[status] for status in ("done", "skipped", "failed")}
    if arguments.json:
        _say(
            json.dumps(finite({"command": arguments.command, **counts, "files": files}), indent=2),
            sys.stdout,
        )
    elif len(jobs) > 1:
        parts = ", ".join(f"{number} {status}" for status, number in counts.items() if number)
        _say(f"{count(len(jobs), 'file')}: {parts}", sys.stdout)
    if draw:
        draw(curves, arguments.plot)
    if tally["failed"]:
        return FAILED
    failing = (
        SEVERITIES[: SEVERITIES.index(arguments.fail_on) + 1] if "fail_on" in arguments else ()
    )
    return FOUND if any(tally[severity] for severity in failing) else DONE


def _jobs(arguments: Namespace) -> list[Job]:
    output = Path(arguments.output) if arguments.output else None
    options, inputs = tool_options(arguments), paths.find_inputs(arguments.inputs, output)
    outputs: dict[Path, Path] = {}
    if output or arguments.in_place:
        single = len(arguments.inputs) == 1 and not arguments.inputs[0].is_dir()
        single &= len(inputs) == 1  # a pattern may match several
        single &= not (arguments.output or "").endswith(("/", os.sep))
        outputs = paths.place_outputs(inputs, output, single, arguments.format, arguments.in_place)
    elif not arguments.dry_run:
        raise ValueError("Say where the result goes, with -o, --in-place or --dry-run")
    filters = arguments.object, arguments.action, arguments.bone
    return [
        Job(
            arguments.command,
            str(file),
            str(outputs[file]) if outputs else None,
            options,
            *filters,
            plot=bool(arguments.plot),
        )
        for file in outputs or inputs
    ]


def _outcomes(jobs: list[Job], arguments: Namespace) -> Generator[Outcome, None, None]:
    settled: dict[str, Outcome] = {}
    for job in jobs:
        if cause := paths.unreadable(Path(job.input)):
            settled[job.input] = Outcome.failure(job, cause)
        elif arguments.skip_existing and job.output and Path(job.output).exists():
            settled[job.input] = Outcome(job.input, job.output, "skipped")
    waiting = [job for job in jobs if job.input not in settled]
    with closing(
        run_jobs(waiting, arguments.jobs, arguments.timeout, not arguments.dry_run)
    ) as results:
        for done, job in enumerate(jobs):
            with _status(f"[{done + 1}/{len(jobs)}] {Path(job.input).name}"):
                outcome = settled.get(job.input) or next(results)
            yield outcome


def _describe(outcome: Outcome, dry_run: bool) -> str:
    if outcome.status == "skipped":
        return f"{outcome.input}: skipped, as {outcome.output} exists"
    target = f" -> {outcome.output}{' (not written)' * dry_run}" if outcome.output else ""
    lines = [*(f"Warning: {warning}" for warning in outcome.warnings), *outcome.lines]
    return "\n  ".join([outcome.input + target, *lines])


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


def _say(text: str, stream: Any) -> None:
    """Print, whatever the terminal's encoding makes of users' names."""
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def _status(text: str) -> Iterator[None]:
    """A line that shows on a terminal while the block runs."""
    shown = text[:78] if sys.stderr.isatty() else ""
    print(shown, end="", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        print(f"\r{' ' * len(shown)}\r" if shown else "", end="", file=sys.stderr, flush=True)
