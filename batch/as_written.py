"""What an outcome says of the file as it is written, and whether that may be written at all."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..language.messages import with_flags
from ..language.wording import amount, count, first_few, number, quoted
from ..skeleton.owner import CHANNEL_NAMES, ROTATION, Place
from ..tools.base.report import Report
from .commands import bakes, why_not_reduced
from .job import Job, Outcome
from .motion import Gap

KeyCounts = Mapping[str, int]  # for each of CHANNEL_NAMES. A key is one time on one track
Span = tuple[float, float]  # frames

_TURNED = 0.05  # degrees. What a round trip turns further is named


def wants_drift(job: Job) -> bool:
    return job.command == "clean" or job.max_drift is not None


def span_to_compare(job: Job, clip: Span, scene: Span) -> Span:
    """A clip's frames, and any beyond them that a bake is told to key."""
    if not bakes(job.command):
        return clip
    custom = job.options.get("frame_start", clip[0]), job.options.get("frame_end", clip[1])
    start, end = scene if job.options.get("frames") == "SCENE" else custom
    return min(start, clip[0]), max(end, clip[1])


def tell(job: Job, outcome: Outcome, reports: Sequence[Report]) -> None:
    """What the tools did, and why Reduce was not among them."""
    cause = why_not_reduced(job.command, job.target)
    if cause and job.command == "reduce":
        reports = [Report("reduce", f"Reduce can't help, as {cause}")]
    for report in reports:
        outcome.reports.append(report.to_dict())
        outcome.lines += report.lines(with_flags)
    if cause and job.command != "reduce":
        outcome.lines.append(f"Left Reduce out, as {cause}")


def stated_turns(reports: Sequence[Report]) -> list[Gap] | None:
    """How far rotations have changed, if the reports alone can tell."""
    changes = [each for report in reports for each in report.changes if each.channel == ROTATION]
    is_changed_twice = len(set(map(Place.at, changes))) < len(changes)
    if is_changed_twice or any(each.degrees is None or each.flips for each in changes):
        return None
    return [Gap(each, each.frame, each.degrees or 0.0) for each in changes]


def note_written(
    outcome: Outcome, before: KeyCounts, after: KeyCounts, turns: Iterable[Gap] | None
) -> None:
    """`turns` are from the input to the output, or None if they are not known."""
    worst = _worst(turns or ())
    outcome.written = {
        "keys_before": dict(before),
        "keys_after": dict(after),
        "degrees": None if turns is None else round(worst.amount if worst else 0.0, 4),
        **_where(worst),
    }


def describe_written(outcome: Outcome) -> None:
    """A line for what `note_written` has noted."""
    assert outcome.written
    before, after = outcome.written["keys_before"], outcome.written["keys_after"]
    counts = [
        f"{count(before[channel], f'{channel} key')} to {after[channel]:,}"
        for channel in CHANNEL_NAMES
        if channel == ROTATION or before[channel] != after[channel]
    ]
    if (degrees := outcome.written["degrees"]) is not None:
        where = f" ({_place_of(outcome.written)})" if round(degrees, 2) else ""
        counts.append(f"at most {number(degrees)}° from the input{where}")
    outcome.lines.append(f"As written: {', '.join(counts)}")


def note_round_trip(
    outcome: Outcome, turns: Iterable[Gap], tips: Iterable[Gap], missing: Sequence[Place]
) -> None:
    """What has moved, or gone `missing`, though no tool meant it to."""
    by_owner: dict[tuple[str, str], Gap] = {}
    for gap in sorted(turns, key=lambda gap: -gap.amount):
        by_owner.setdefault((gap.place.object, gap.place.bone), gap)
    largest = max((gap.amount for gap in by_owner.values()), default=0.0)
    moved = [
        {**_where(gap), "degrees": round(gap.amount, 4)}
        for gap in by_owner.values()
        if gap.amount > _TURNED
    ]
    drift = _drift(tips)
    outcome.round_trip = {
        "degrees": round(largest, 4),
        "moved": moved,
        "tip_drift": drift,
        "missing": list(dict.fromkeys(place.name for place in missing)),
    }

    named = [f"{_name_of(each)} by {number(each['degrees'])}° ({_when(each)})" for each in moved]
    line = f"The round trip alone turned {first_few(named) or f'nothing by over {_TURNED}°'}"
    if drift and round(drift["share"], 4):
        line += f". It moved a tip by {amount(drift['distance'])} ({_place_of(drift)})"
    outcome.lines.append(line)
    if missing:
        outcome.warnings.append(f"{_not_found(missing)}, and so not measured")


def note_drift(
    job: Job, outcome: Outcome, tips: Iterable[Gap], missing: Sequence[Place] = ()
) -> None:
    """Fails the outcome unless every tip is known to be within --max-drift."""
    outcome.tip_drift = drift = _drift(tips)
    if drift:
        outcome.lines.append(
            f"Worst drift of a bone tip: {drift['distance']:.3g}, or {drift['share']:.2%} of the "
            f"rig's size ({_place_of(drift)})"
        )
    if job.max_drift is None:
        return
    if drift and drift["distance"] > job.max_drift:
        cause = (
            f"a tip would move by {drift['distance']:.4g} ({_place_of(drift)}), which is over "
            f"--max-drift {job.max_drift:g}"
        )
        trip = (outcome.round_trip or {}).get("tip_drift")
        if trip and trip["distance"] > job.max_drift:
            cause += f". The round trip through Blender alone moves one by {trip['distance']:.4g}"
        refuse(outcome, cause)
    elif missing:
        refuse(outcome, f"--max-drift cannot be checked: {_not_found(missing)}")


def refuse(outcome: Outcome, cause: str) -> None:
    """The figures stay, for scripts to see."""
    outcome.status, outcome.error = "failed", f"{cause}. Nothing was written"


def _worst(gaps: Iterable[Gap]) -> Gap | None:
    return max(gaps, key=lambda gap: (gap.amount, bool(gap.place.bone)), default=None)


def _drift(tips: Iterable[Gap]) -> dict[str, Any] | None:
    worst = _worst(tips)
    return {**_where(worst), "distance": worst.amount, "share": worst.share} if worst else None


def _where(gap: Gap | None) -> dict[str, Any]:
    names = {name: gap and getattr(gap.place, name) for name in ("object", "action", "bone")}
    return {**names, "frame": gap.frame if gap else None}


def _name_of(fields: Mapping[str, Any]) -> str:
    return fields["bone"] or fields["object"]


def _when(fields: Mapping[str, Any]) -> str:
    frame = "" if fields["frame"] is None else f"frame {number(fields['frame'])}"
    return ", ".join(filter(None, [fields["action"], frame]))


def _place_of(fields: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, [_name_of(fields), _when(fields)]))


def _not_found(places: Sequence[Place]) -> str:
    names = quoted(place.name for place in places)
    return f"{first_few(names)} {'is' if len(names) == 1 else 'are'} not found in the output"
