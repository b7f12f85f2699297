"""Check, which changes nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import hypot

from ...curves.indexing import ends_of
from ...language import joined, say, say_count
from ...language.messages import Message
from ...skeleton.owner import ROTATION, Place
from ..base.edit import Edit
from ..base.finding_kinds import KINDS, finding_in
from ..base.options import option
from ..base.progress import counted
from ..base.report import SEVERITIES, Finding, Report, owners_counted
from ..base.shared_options import CHANNELS, ChannelOptions, LoopOptions
from ..base.tool import TrackTool, widened
from ..base.track import TrackData, TrackName, space_of
from ..smooth.recipes import history_of
from . import faults
from .context import DOUBTED, in_context
from .loops import pops, waits
from .slides import skating


@dataclass(frozen=True, kw_only=True)
class CheckOptions(ChannelOptions, LoopOptions):
    channels: str = option("ALL", "Channels", "Which parts of the pose to check", choices=CHANNELS)
    played: bool = option(
        False,
        "Final Pose",
        "Also play the whole rig, and list the snaps that its constraints and IK make",
    )
    ignore: Iterable[str] = ()  # kinds of finding. It is no `option`, so the UI has no field for it

    def __post_init__(self) -> None:
        super().__post_init__()
        kinds = frozenset([self.ignore] if isinstance(self.ignore, str) else self.ignore)
        if unknown := kinds - set(KINDS):
            raise ValueError(f"ignore must be among {', '.join(KINDS)}, not {min(unknown)!r}")
        object.__setattr__(self, "ignore", kinds)


class Check(TrackTool[CheckOptions, Place]):
    """The findings come worst first, less the kinds to `ignore`."""

    name = "check"
    label = "Check Rotations"
    description = "List flips, glitches and other faults of the rotations. Changes nothing"
    command_help = "list what is wrong with the rotations"
    options = CheckOptions
    edits = False

    def run(self, edit: Edit, selection: Sequence[TrackName], options: CheckOptions) -> list[Place]:
        tracks = widened(edit, selection, options)
        found: list[Finding] = []
        doubted: list[tuple[TrackData, Finding]] = []  # the rest of their clips may explain them
        for name in counted([name for name in tracks if name.exists]):
            with edit.skipping(name):
                track = edit.read(name)
                for each in _findings_in(track, options):
                    if each.kind in DOUBTED:
                        doubted.append((track, each))
                    else:
                        found.append(each)
        found = _one_rest_pose_each([*found, *in_context(edit.document, doubted, options)])
        found += waits(edit, tracks, options)
        found += () if "slide" in options.ignore else skating(edit, tracks)
        found += edit.document.findings(edit, tracks, options.played)
        rank = {kind: index for index, kind in enumerate(KINDS)}
        edit.report.tracks = len(tracks)
        edit.report.findings = sorted(
            (each for each in found if each.kind not in options.ignore),
            key=lambda each: (rank[each.kind], each.action, each.name, each.frame),
        )
        return [name.place for name in tracks]

    def describe(self, report: Report, facts: list[Place], options: CheckOptions) -> Iterator[str]:
        yield Message(
            "checked",
            "Checked {owners}: {found}",
            owners=owners_counted(facts),
            found=tally_of(report),
        )


def _findings_in(track: TrackData, options: CheckOptions) -> Iterator[Finding]:
    in_storage = list(track.storage_findings())
    yield from in_storage
    if any(each.kind == "bad_key" for each in in_storage):  # then it has no usable keys
        return
    if not track.is_rotation and track.is_idle():
        return
    pose = track.still_pose()  # as most of a game clip's tracks are; it saves making their keys
    if pose is not None and abs(hypot(*pose.tolist()) - 1) < faults.LENGTH_SLACK / 2:
        return
    keys = track.keys
    if not len(keys):
        return
    first = keys.frames[0]
    space = space_of(track)
    fps = track.fps
    for fault in faults.find(keys, fps, space, track.rest_rotation(), track.is_sampled):
        yield finding_in(track, fault.kind, fault.start, fault.end, fault.size)
    if keys.helper.any() and len(keys) > 1:
        stale = keys.frames[ends_of(history_of(track).stale)]
        if len(stale):
            yield finding_in(track, "stale_helpers", stale[0], stale[-1])
    has_keys = keys.keyed.any(axis=1)
    if track.is_rotation and not has_keys.all():
        missing = (n for n, has in zip(keys.mode.curve_names, has_keys, strict=True) if not has)
        yield finding_in(track, "missing_curve", first, first, detail=", ".join(missing))
    if track.loops or options.is_loop(track.place.action):
        yield from pops(track)


def _one_rest_pose_each(found: list[Finding]) -> list[Finding]:
    """A rest pose shows on many bones at once; the one that is furthest off stands for them."""
    poses = sorted((f for f in found if f.kind == "rest_pose"), key=lambda f: f.degrees or 0)
    worst = {(each.object, each.action): each for each in poses}

    def is_covered(each: Finding) -> bool:
        """On leaving a rest pose, the root jumps too, and joints leap."""
        pose = worst.get((each.object, each.action))
        follows = each.kind == "leap" or (each.kind == "jump" and each.channel != ROTATION)
        return each.kind == "rest_pose" or bool(pose and follows and each.frame == pose.frame)

    return [*(each for each in found if not is_covered(each)), *worst.values()]


def tally_of(report: Report) -> str:
    tally = Counter(each.severity for each in report.findings)
    counts = {
        "error": say_count(tally["error"], "{count} error", "{count} errors"),
        "warning": say_count(tally["warning"], "{count} warning", "{count} warnings"),
        "info": say_count(tally["info"], "{count} note", "{count} notes"),
    }
    return joined(", ", (counts[each] for each in SEVERITIES if tally[each])) or say("all clean")
