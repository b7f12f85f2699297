"""Follows up Check's findings: applies a remedy, and sees what is left."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil, floor
from typing import Any

import bpy

from ..curves.keys import Keys
from ..documents.blend.actions import assigned_clips
from ..documents.blend.edit import BlenderEdit
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.owner import BlendOwner
from ..documents.blend.tracks import Track, tracks_of
from ..documents.blend.whole_pose import whole_pose
from ..language import say
from ..skeleton.owner import ROTATION, Place
from ..tools.base.finding_kinds import KINDS
from ..tools.base.report import Finding, Report, extent
from ..tools.check import mend
from ..tools.smooth.options import SmoothOptions
from ..tools.smooth.stale_helpers import refreshing
from ..tools.smooth.tool import Smooth
from . import check, convert, denoise, fix_flips, make_loop

# No tool mends a missing bone, and playing the rig after each edit would take too long.
_NOT_RECHECKED = ("constraint_snap", "missing_bone")


def track_of(finding: Finding) -> Track:
    if finding.kind == "constraint_snap":  # its bone need have no keys, so any other tells the clip
        objects = [obj for obj in bpy.data.objects if obj.name == finding.object]
        for track in whole_pose(tracks_of(objects, all_actions=True), ReadCache()):
            if track.action.name == finding.action:
                return Track(BlendOwner(track.object, finding.bone), track.clip)
    for track in tracks_at([finding]):
        return track
    raise ValueError(
        say(
            '"{name}" has no keys in "{action}" any more. Check again',
            name=finding.name,
            action=finding.action,
        )
    )


def rechecked(findings: list[Finding]) -> list[Finding]:
    """What Check finds now in the tracks of these findings."""
    of_keys = [each for each in findings if each.kind not in _NOT_RECHECKED]
    found = check(tracks_at(of_keys), ignore=_NOT_RECHECKED).findings
    return found + [each for each in findings if each.kind in _NOT_RECHECKED]


def tracks_at(wanted: Sequence[Place]) -> list[Track]:
    """A location or a scale comes as a track of its own, so that a tool takes in nothing else."""
    places = {Place.at(each) for each in wanted}
    names = {each.object for each in wanted}
    objects = [obj for obj in bpy.data.objects if obj.name in names]
    tracks: list[Track] = tracks_of(objects, all_actions=True)
    if any(each.channel != ROTATION for each in wanted):
        tracks = whole_pose(tracks, ReadCache())
    return [track for track in tracks if track.place in places]


def apply_remedy(finding: Finding) -> Report:
    if not KINDS[finding.kind].button:
        raise ValueError(say("This one has to be mended by hand. {remedy}", remedy=finding.remedy))
    found = track_of(finding)
    tracks = [replace(found, all_actions=False)]
    here: dict[str, Any] = {
        "frame_start": floor(finding.frame),
        "frame_end": ceil(finding.frame_end),
    }
    match finding.kind:
        case "wide_turn" | "euler_detour":
            return fix_flips(tracks, always_shortest=True, frames="CUSTOM", **here)
        case "glitch":
            return denoise(tracks, cutoff=0, frames="CUSTOM", **here)
        case "loop_pop":  # with Whole Pose it would take in the other channels too
            return make_loop(tracks, channels="ROTATION")
        case "gimbal":
            return convert(tracks, mode="QUATERNION")
        case "ignored_curves":
            return convert(tracks, mode=found.owner.mode.name)
        case "not_unit":
            return _mend(tracks, "normalize", mend.at_unit_length, _normalized)
        case "uneven_keys":
            return _mend(tracks, "key_together", mend.keyed_together, _completed)
        case "stale_helpers":
            return _smooth_again(tracks[0])
        case "nla_blend":  # any of its layers may be the one to respell
            playing = assigned_clips(found.object, live=True)
            layers = tracks_of([found.object], all_actions=True)
            return fix_flips([t for t in layers if t.owner == found.owner and t.clip in playing])
    return fix_flips(tracks, frames="CUSTOM", **here)


def _smooth_again(track: Track) -> Report:
    """Each stale part with its own options, in one edit."""
    with BlenderEdit("smooth") as edit:
        runs: list[SmoothOptions] = []
        edit.each([track], lambda channels: runs.extend(refreshing(channels)))
        for options in runs:
            Smooth().run(edit, [track], options)
    edit.report.tracks = 1
    return edit.report if runs else edit.summarise(say("Nothing was changed"))


def _normalized(where: str) -> str:
    return say("Normalized the keys of {where}", where=where)


def _completed(where: str) -> str:
    return say("Completed the keys of {where}", where=where)


def _mend(
    tracks: list[Track], name: str, repair: Callable[[Keys], Keys], done: Callable[[str], str]
) -> Report:
    with BlenderEdit(name) as edit:
        edit.each(tracks, lambda channels: edit.write(channels, repair(channels.keys)))
    changes = edit.report.changes
    return edit.summarise(done(extent(changes)) if changes else say("Nothing was changed"))
