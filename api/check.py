"""Check, which changes nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from ..curves.keys import CannotEdit
from ..curves.loops import seam_gap
from ..curves.rotation_modes import QUATERNION
from ..rig import timeline
from ..rig.fcurves.read import Channels
from ..rig.fcurves.read_cache import ReadCache
from ..rig.nla import blends
from ..rig.tracks import Track
from ..tools.base.progress import counted
from ..tools.base.report import NO_TRACKS, SEVERITIES, Finding, Note, Report
from ..tools.base.wording import count, first_few, quoted
from ..tools.check import faults
from ..tools.check.kinds import KINDS, finding, place
from .find import as_tracks


def check(tracks: Iterable[Track], *, ignore: Iterable[str] = ()) -> Report:
    """List what is wrong or odd in these tracks, worst first, but for the kinds to `ignore`."""
    tracks, ignored = as_tracks(tracks), {ignore} if isinstance(ignore, str) else set(ignore)
    if unknown := ignored - set(KINDS):
        raise ValueError(f"ignore must be among {', '.join(KINDS)}, not {min(unknown)!r}")
    report, reads, fps = Report("check", tracks=len(tracks)), ReadCache(), timeline.fps()
    found: list[Finding] = []
    for track in counted([track for track in tracks if track.owner.exists]):
        try:
            found += _in_track(Channels(track, reads), fps)
        except CannotEdit as reason:
            report.skipped.append(Note(*place(track), str(reason)))
    found = [*_one_rest_pose_each(found), *_missing_bones(tracks), *_long_blends(tracks, reads)]

    rank = {kind: index for index, kind in enumerate(KINDS)}
    report.findings = sorted(
        (each for each in found if each.kind not in ignored),
        key=lambda each: (rank[each.kind], each.action, each.name, each.frame),
    )
    tally = Counter(each.severity for each in report.findings)
    counts = [count(tally[s], "note" if s == "info" else s) for s in SEVERITIES if tally[s]]
    report.summary = f"Checked {count(len(tracks), 'track')}: {', '.join(counts) or 'all clean'}"
    if not tracks:
        report.summary = NO_TRACKS
    return report


def _in_track(channels: Channels, fps: float) -> Iterator[Finding]:
    if channels.ignored:
        start = channels.track.action.frame_range[0]
        names = " and ".join(
            n.removeprefix("rotation_").replace("_", "-") for n in channels.ignored
        )
        kind = "leftover_curves" if any(channels.curves) else "ignored_curves"
        yield finding(channels, kind, start, start, detail=f"{names} curves")
    if (bad := channels.buffers.first_bad_frame) is not None:
        yield finding(channels, "bad_key", bad, bad)
        return
    keys = channels.keys
    if not len(keys):
        return
    first, last = keys.frames[0], keys.frames[-1]
    for fault in faults.faults(keys, fps / abs(keys.clock.scale)):
        yield finding(channels, *fault)
    present = keys.keyed.any(axis=1)
    if not present.all():
        names = ", ".join(
            n for n, has in zip(keys.mode.curve_names, present, strict=True) if not has
        )
        yield finding(channels, "missing_curve", first, first, detail=names)
    # Offsets carry an Euler turn on from loop to loop, but they do not add up for a quaternion.
    closes = channels.loops and (not channels.accumulates or keys.mode is QUATERNION)
    if closes and (gap := seam_gap(keys)) > faults.SMALLEST_POP:
        yield finding(channels, "loop_pop", last, last, gap)


def _one_rest_pose_each(found: list[Finding]) -> list[Finding]:
    """A rest pose shows on many bones at once; the one that is furthest off stands for them."""
    poses = sorted((f for f in found if f.kind == "rest_pose"), key=lambda f: f.degrees or 0)
    worst = {(each.object, each.action): each for each in poses}
    return [*(each for each in found if each.kind != "rest_pose"), *worst.values()]


def _missing_bones(tracks: list[Track]) -> Iterator[Finding]:
    missing = defaultdict(list)
    for track in tracks:
        if not track.owner.exists:
            missing[track.object, track.clip].append(track)
    for same in missing.values():
        start, names = same[0].action.frame_range[0], first_few(quoted(t.bone for t in same))
        yield finding(
            same[0], "missing_bone", start, start, detail=f"{count(len(same), 'bone')} ({names})"
        )


def _long_blends(tracks: list[Track], reads: ReadCache) -> Iterator[Finding]:
    checked = {(track.clip, track.bone) for track in tracks}
    for obj in dict.fromkeys(track.object for track in tracks):
        for blend in blends.blends_of(obj, reads):
            layers = [layer for layer in (blend.upper, blend.lower) if layer]
            is_checked = any((layer.clip, blend.owner.bone) in checked for layer in layers)
            if is_checked and blend.remedy(reads):
                under = f'"{blend.lower.clip.action.name}"' if blend.lower else "the rest pose"
                track, frames = Track(blend.owner, blend.upper.clip), blend.frames
                yield finding(track, "nla_blend", frames[0], frames[-1], detail=under)
