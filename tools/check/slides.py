"""Finds feet that skate while they are on the ground."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Indices, Vectors
from ...curves.value_kind import LOCATION
from ...quatcore import rows
from ...skeleton.contacts import IN_THE_AIR, find_contacts, slides
from ...skeleton.footwork import BALL, HEEL, LimbMotion, motions_of
from ...skeleton.limbs import Figure
from ...skeleton.owner import Owner
from ...skeleton.sizes import path_extent
from ..base.clip import Clip
from ..base.edit import Edit
from ..base.finding_kinds import finding
from ..base.report import Finding
from ..base.track import TrackData, TrackName

# Of a leg's length. Good captures slide about 2 cm a second, on a leg of 85.
_SMALLEST = 0.035
_SLOWEST = 0.05  # a second
_MOST_FRAMES = 100_000  # a longer clip has a stray key
_SOLE = -0.5, 1.6  # from the back of the heel to the tip, where the ankle is 0 and the ball 1
_EVENNESS = 1.3  # times the way that its usual speed would take it: no more of a slide counts
_STANDING = 0.6  # of a leg's length: hips that are lower have no weight on their feet
_SHORTEST = 0.11  # seconds
_TWIST = radians(25)  # a foot that turns so far on the ground is twisting along, heel and toe
_LONGEST_SKID = 1.0  # seconds


class _Skate(NamedTuple):
    distance: float
    start: int  # counted from the clip's first frame
    end: int
    handle: str  # the name of the foot's control


def skating(edit: Edit, names: Sequence[TrackName]) -> Iterator[Finding]:
    """The worst slide of each foot in each clip, where these tracks are a leg's or carry one."""
    by_rig: dict[tuple[str, str], list[TrackName]] = defaultdict(list)
    for name in names:
        if name.exists and name.place.bone:
            by_rig[name.place.object, name.place.action].append(name)
    figures: dict[Owner, Figure] = {}  # a rig's legs are the same in all its clips
    for own in by_rig.values():
        for track, _ in islice(edit.readable(own), 1):
            if not track.is_combined:
                clip = edit.document.clip_of([track])
                rig = clip.skeleton.object_of(track.owner)
                figures[rig] = figures.get(rig) or Figure(clip.skeleton, rig)
                yield from _of_rig(clip, figures[rig], track, {name.place.bone for name in own})


def _of_rig(clip: Clip, figure: Figure, track: TrackData, bones: set[str]) -> Iterator[Finding]:
    skeleton, (first, last) = clip.skeleton, clip.span
    movers = (each for foot in figure.feet for each in (*foot.controls, *figure.carriers(foot)))
    if bones.isdisjoint(each.bone for each in movers) or not 1 <= last - first <= _MOST_FRAMES:
        return
    frames = np.linspace(first, last, round(last - first) + 1)
    if not (motions := motions_of(skeleton, figure, figure.feet, frames)):
        return
    contacts = find_contacts(motions, track.fps)
    if contacts.ground.any():  # nothing says how fast the game is to move it
        return
    skates = list(_skates(motions, contacts.bearing, track.fps))
    if not _is_a_habit(skates, track.fps):
        return
    for handle, (far, start, end, _) in {each.handle: each for each in sorted(skates)}.items():
        place = replace(track.place, bone=handle, channel=LOCATION.channel)
        shown = track.clock.scene_span(frames[start], frames[end])
        yield finding(place, "slide", shown[0], shown[1], far)


def _skates(motions: list[LimbMotion], bearing: list[Indices], fps: float) -> Iterator[_Skate]:
    """Only the stillest foot bears the weight for certain: another may be taking a low step."""
    steps = list(map(_of_pivot, motions))
    speeds = np.array([rows.norm(each) for each in steps])
    stillest = np.where(np.array(bearing) == IN_THE_AIR, np.inf, speeds).min(axis=0)
    for motion, own_steps, own_speeds, own in zip(motions, steps, speeds, bearing, strict=True):
        share = np.minimum(stillest / np.maximum(own_speeds, 1e-12), 1)
        for far, start, end in slides(own_steps * share, own):
            # A brief skid within a long contact is a shuffle, which a capture has too.
            far = min(far, _EVENNESS * float(np.median(stillest[start:end])) * (end - start))
            least = motion.length * max(_SMALLEST, _SLOWEST * (end - start) / fps)
            if far > least and end - start > _SHORTEST * fps and _stands(motion, start, end, least):
                yield _Skate(far, start, end, motion.limb.handle.bone)


def _stands(motion: LimbMotion, start: int, end: int, least: float) -> bool:
    """Whether a foot has weight on it, and goes further than `least` as a whole, untwisted."""
    heel, ball = (motion.sole[:2, point, start : end + 1] for point in (HEEL, BALL))
    is_upright = (motion.hip[2] - motion.ankle[2])[start:end].min() > _STANDING * motion.length
    twists = path_extent(rows.normalize(ball - heel)) > _TWIST
    return is_upright and not twists and min(path_extent(heel), path_extent(ball)) > least


def _of_pivot(motion: LimbMotion) -> Vectors:
    """The level steps of the stillest point of a sole, which may pivot anywhere along it."""
    heel, ball = (np.diff(motion.sole[:, point]) * [[1], [1], [0]] for point in (HEEL, BALL))
    way = ball - heel
    along = -rows.dot(heel, way) / np.maximum(rows.dot(way, way), 1e-30)
    return heel + way * np.clip(along, *_SOLE)


def _is_a_habit(skates: list[_Skate], fps: float) -> bool:
    """One foot's skid, or a short one of both, is taken as meant: a lunge, or a stagger."""
    middles = [(each.start + each.end) / 2 for each in skates]
    is_repeated = any(each.end < middle for each in skates for middle in middles)
    return is_repeated or sum(each.end - each.start > _LONGEST_SKID * fps for each in skates) > 1
