"""Follows up Check's findings: applies a remedy, and sees what is left."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor
from typing import Any

import bpy

from ..documents.blend.actions import assigned_clips, clip_of
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.owner import BlendOwner
from ..documents.blend.tracks import Track, tracks_of
from ..documents.blend.whole_pose import whole_pose
from ..language.messages import Message
from ..skeleton.owner import ROTATION, Place
from ..tools.base.finding_kinds import KINDS
from ..tools.base.report import Finding, Report
from ..tools.check import mend
from . import check, convert, denoise, fix_flips, make_loop, plant
from .passes import update_passes
from .tool_functions import run_in_blender

# No tool mends a missing bone, and playing the rig after each edit would take too long.
_NOT_RECHECKED = ("constraint_snap", "missing_bone")
_OF_ANY_BONE = ("constraint_snap", "slide", "stale_pass")  # whether it has keys or not


def track_of(finding: Finding) -> Track:
    if finding.kind in _OF_ANY_BONE:  # any other track tells the clip
        objects = [obj for obj in bpy.data.objects if obj.name == finding.object]
        for track in whole_pose(tracks_of(objects, all_actions=True), ReadCache()):
            if track.action.name == finding.action:
                return Track(BlendOwner(track.object, finding.bone), track.clip)
    for track in tracks_at([finding]):
        return track
    raise ValueError(
        Message(
            "keys_gone",
            '"{name}" has no keys in "{action}" any more',
            "Check again",
            name=finding.name,
            action=finding.action,
        )
    )


def rechecked(findings: list[Finding]) -> list[Finding]:
    """What Check finds now in the tracks of these findings."""
    of_keys = [each for each in findings if each.kind not in _NOT_RECHECKED]
    places = [replace(f, channel=ROTATION) if f.kind == "slide" else f for f in of_keys]
    found = check(tracks_at([*of_keys, *places]), ignore=_NOT_RECHECKED).findings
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
        raise ValueError(
            Message(
                "mend_by_hand",
                "This one has to be mended by hand",
                "{remedy}",
                remedy=finding.remedy,
            )
        )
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
        case "slide":
            _require_playing(found)
            return plant(found.object)
        case "stale_pass":
            return update_passes(found.object)
        case "gimbal":
            return convert(tracks, mode="QUATERNION")
        case "ignored_curves":
            return convert(tracks, mode=found.owner.mode.name)
        case "not_unit":
            return run_in_blender(mend.Normalize(), tracks, {})
        case "uneven_keys":
            return run_in_blender(mend.KeyTogether(), tracks, {})
        case "stale_helpers":
            return run_in_blender(mend.SmoothAgain(), tracks, {})
        case "nla_blend":  # any of its layers may be the one to respell
            playing = assigned_clips(found.object, live=True)
            layers = tracks_of([found.object], all_actions=True)
            return fix_flips([t for t in layers if t.owner == found.owner and t.clip in playing])
    return fix_flips(tracks, frames="CUSTOM", **here)


def _require_playing(track: Track) -> None:
    if clip_of(track.object.animation_data) != track.clip:
        raise ValueError(
            Message(
                "not_active",
                '"{action}" is not the active action',
                "Show the finding first",
                action=track.action.name,
            )
        )
