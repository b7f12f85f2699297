"""What Smooth says of its result: the largest change, and which option would do better."""

from collections.abc import Iterator
from dataclasses import replace
from math import degrees, radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Frames
from ...curves.evaluate import play_quats
from ...curves.horizon import NOTICEABLE_ROLL
from ...curves.indexing import runs
from ...curves.keys import SCENE_TIME, Clock, Keys
from ...curves.loops import seam_gap
from ...curves.repair import flips, wraps
from ...curves.rotation_modes import QUATERNION
from ...language import say
from ...language.messages import Advice, Message, paragraph
from ...language.wording import amount, channel_word, number, span
from ...skeleton.owner import ROTATION, Place
from ..base.advice import AS_LOOP, SHORTEN, TO_QUATERNIONS, WHOLE_POSE
from ..base.report import Report, extent, size_at
from ..base.shared_options import RangeOptions
from ..base.solution import Moved
from ..base.track import TrackData
from .flat import Peak, SmoothedCurves
from .options import SmoothOptions
from .rekey import Smoothed, SmoothSettings

NOTICEABLE_STRAY = radians(3)  # between two poses, less cannot be told from the arc by eye
NOTICEABLE_OVERSHOOT = radians(2)
SAME_POSE = radians(0.1)  # ends that lie this close were keyed to match
# For a location or a scale, as shares of how far its keys lie apart, since units differ by rig.
NOTICEABLE_SHARE, SAME_PLACE_SHARE = 0.02, 1e-3
LEFT_STEPPED = Message(
    "left_stepped",
    "its keys are still stepped, so it will pop",
    "Turn on Whole Pose",
    advice=WHOLE_POSE,
)

_FIT = Advice(say("Add Helper Keys"), {"keying": "FIT"})
_CLAMP = Advice(say("Clamp the Swing"), {"style": "CLAMPED"})
_SQUAD = Advice(say("Use the Flowing Style"), {"style": "SQUAD"})
_LEVEL = Advice(say("Keep Level"), {"keep_level": True, "keying": "FIT"})
_POSES_TO_QUATERNIONS = replace(TO_QUATERNIONS, options={"mode": "QUATERNION", "poses_only": True})


class SmoothFacts(NamedTuple):
    """Of one track that had segments to smooth."""

    place: Place
    clock: Clock = SCENE_TIME
    change: Peak = Peak()  # from what it played before
    stray: Peak = Peak()  # from the true curve
    overshoot: Peak = Peak()  # past a pose
    rolls: bool = False  # whether it is a level camera that now does
    eased_ends: Keys | None = None  # its first and last key, if it moves and may be a cycle
    was_stepped: bool = False  # whether it is a rotation whose blocking was splined


def review(
    track: TrackData, result: Smoothed, settings: SmoothSettings, options: SmoothOptions
) -> tuple[SmoothFacts, list[str]]:
    """A track's outcome, and its warnings."""
    keys, probes = result.repair.keys, result.probes
    warnings = list(_gimbal_warnings(result))
    if probes.rough.any():
        frame = number(round(float(keys.clock.to_scene(probes.frames[probes.rough.argmax()]))))
        jumps = Message(
            "acceleration_jumps",
            "its acceleration still jumps near frame {frame}, where the keys turn too "
            "far or are too unevenly spaced for a spline",
            "Add a key there, or set Style to Flowing",
            frame=frame,
            advice=_SQUAD,
        )
        warnings.append(jumps)
    if keys.mode is not QUATERNION and not options.always_shortest:
        warnings.extend(_detour_warnings(track, options))
    roll = _roll_warning(track, keys, probes.frames, options)
    if roll:
        warnings.append(roll)

    eased_ends = None
    if settings.ends == "LOOP":
        gap = seam_gap(keys)
        if gap > SAME_POSE and not track.accumulates:
            warnings.append(
                Message(
                    "loop_gap",
                    "its loop ends {angle}° from where it starts",
                    angle=number(degrees(gap)),
                )
            )
    elif options.ends == "AUTO" and not options.is_ranged and _goes_somewhere(keys):
        eased_ends = keys.take(np.array([0, len(keys) - 1]))
    peaks = (_peak(each, probes.frames) for each in (probes.change, probes.stray, probes.overshoot))
    change, stray, overshoot = peaks
    steps = np.count_nonzero(track.keys.stepped())
    was_stepped = bool(steps and steps > np.count_nonzero(keys.stepped()))
    outcome = SmoothFacts(
        track.place, keys.clock, change, stray, overshoot, bool(roll), eased_ends, was_stepped
    )
    return outcome, warnings


def review_flat(
    track: TrackData,
    result: SmoothedCurves,
    moved: Moved,
    settings: SmoothSettings,
    options: SmoothOptions,
) -> tuple[SmoothFacts, list[str]]:
    """`review`, for a location or a scale."""
    keys, warnings, eased_ends = result.keys, list[str](), None
    reach = float(np.ptp(keys.values, axis=1).max())
    gap = float(keys.mode.apart(keys.values[:, :1], keys.values[:, -1:])[0])
    closes = gap <= SAME_PLACE_SHARE * reach
    if settings.ends == "LOOP":
        if not closes and not track.accumulates:
            warnings.append(
                Message(
                    "loop_gap",
                    "its loop ends {distance} from where it starts",
                    "If it is not meant to travel, key the same pose at both ends",
                    distance=amount(gap),
                )
            )
    elif closes and options.ends == "AUTO" and not options.is_ranged and _goes_somewhere(keys):
        eased_ends = keys.take(np.array([0, len(keys) - 1]))
    change = Peak(round(moved.angle, 6), moved.frame or 0.0)  # less is the rounding of float32
    swing = result.swing if result.swing.size > NOTICEABLE_SHARE * reach else Peak()
    outcome = SmoothFacts(track.place, keys.clock, change, overshoot=swing, eased_ends=eased_ends)
    return outcome, warnings


def summary(report: Report, outcomes: list[SmoothFacts], options: SmoothOptions) -> Iterator[str]:
    if not outcomes:
        yield Message(
            "nothing_to_smooth", "Nothing to smooth: that takes two neighbouring keys in the range"
        )
        return
    if not report.changes:
        yield Message("already_smooth", "Already smooth")
        return
    by_channel: dict[str, list[SmoothFacts]] = {}
    changed = {each.channel for each in report.changes}
    for outcome in outcomes:
        if outcome.place.channel in changed:
            by_channel.setdefault(outcome.place.channel, []).append(outcome)
    rotations = by_channel.pop(ROTATION, [])
    change, change_at = _worst(rotations, "change")
    stray, stray_at = _worst(rotations, "stray")
    overshoot, overshoot_at = _worst(rotations, "overshoot")

    sizes = (
        [Message("largest_change", "Largest change {change}", change=change_at)] if change else []
    )
    for channel, same in by_channel.items():
        distance, distance_at = _worst(same, "change")
        if distance:
            sizes.append(
                Message(
                    "largest_change",
                    "Largest change of {channel} {change}",
                    channel=channel_word(channel),
                    change=distance_at,
                )
            )
    yield _smoothed(report)
    yield from sizes
    yield report.repaired
    rolls = any(outcome.rolls for outcome in outcomes)  # which Fit alone would make worse
    if options.keying in ("AUTO", "HANDLES") and stray > NOTICEABLE_STRAY and not rolls:
        yield Message(
            "handles_stray",
            "Handles alone stray {stray} from the arc: add helper keys",
            stray=stray_at,
            advice=_FIT,
        )
    if options.keying == "FIT" and stray > options.tolerance:
        yield Message(
            "fit_strays",
            "Keys cannot be set close enough to come nearer than {stray}",
            stray=stray_at,
        )
    if overshoot > NOTICEABLE_OVERSHOOT:
        yield Message(
            "overshoots",
            "It swings {swing} past a pose: the Clamped style would not",
            swing=overshoot_at,
            advice=_CLAMP,
        )
    for channel, same in by_channel.items():
        distance, distance_at = _worst(same, "overshoot")
        if distance:
            yield Message(
                "overshoots",
                "A {channel} swings {swing} past a key: the Clamped style would not",
                channel=channel_word(channel),
                swing=distance_at,
                advice=_CLAMP,
            )
    ends = [outcome.eased_ends for outcome in outcomes if outcome.eased_ends is not None]
    if ends and all(not k.mode.is_rotation or seam_gap(k) < SAME_POSE for k in ends):
        yield Message(
            "might_loop",
            "First and last pose match: if this is a cycle, set Ends to Loop",
            advice=AS_LOOP,
        )


def _smoothed(report: Report) -> str:
    added = sum(each.keys_after - each.keys_before for each in report.changes)
    if added <= 0:
        return Message("smoothed", "Smoothed {extent}", extent=extent(report.changes))
    return Message(
        "smoothed",
        (
            "Smoothed {extent}, adding {count} keyframe",
            "Smoothed {extent}, adding {count} keyframes",
        ),
        short="Smoothed {extent}",
        count=added,
        extent=extent(report.changes),
    )


def is_level_camera(track: TrackData, options: RangeOptions) -> bool:
    """Whether it is a camera whose pose keys in range are all level."""
    if not track.is_camera:
        return False
    keys = track.keys
    poses = options.scope(track).columns(keys) & ~keys.helper
    return track.horizon().is_level(keys.quats()[:, poses])


def _peak(angles: Angles, frames: Frames) -> Peak:
    index = angles.argmax()
    return Peak(float(angles[index]), float(frames[index]))


def _worst(outcomes: list[SmoothFacts], measure: str) -> tuple[float, str]:
    """The largest of one measure in one channel, and the same in words, with where it is."""
    if not outcomes:
        return 0.0, ""
    outcome = max(outcomes, key=lambda each: getattr(each, measure).size)
    angle, frame = getattr(outcome, measure)
    place, shown = outcome.place, number(float(outcome.clock.to_scene(frame)))
    size = f"{number(degrees(angle))}°" if place.channel == ROTATION else amount(angle)
    return angle, size_at(size, place, shown)


def _goes_somewhere(keys: Keys) -> bool:
    return len(keys) >= 3 and bool((keys.values != keys.values[:, :1]).any())


def _gimbal_warnings(result: Smoothed) -> Iterator[str]:
    remedy = say("Convert it to quaternions with Poses Only, and smooth it again")
    advice: Advice | None = _POSES_TO_QUATERNIONS
    if result.repair.keys.helper.any():  # Convert would take the helpers for poses
        remedy, advice = paragraph(say("Undo"), remedy), None
    for turn in result.blocked:
        frames = span(*result.repair.keys.clock.scene_span(turn.start, turn.end))
        cause = Message(
            "gimbal_lock", "gimbal lock keeps it off the true arc on {frames}", frames=frames
        )
        yield cause.with_remedy(remedy, advice)


def _detour_warnings(track: TrackData, options: SmoothOptions) -> Iterator[str]:
    scope = options.scope(track)
    keys = scope.without_helpers(scope.with_free_ends(track.keys))
    keys = flips.repair(keys, scope.segments(keys)).keys
    for first, last in zip(*runs(wraps.detours(keys) & scope.segments(keys)), strict=True):
        frames = span(*keys.clock.scene_span(keys.frames[first], keys.frames[last]))
        yield Message(
            "detour",
            "its angles take a detour on {frames}",
            "Tick Always Shortest to shorten it",
            frames=frames,
            advice=SHORTEN,
        )


def _roll_warning(track: TrackData, keys: Keys, at: Frames, options: SmoothOptions) -> str | None:
    if not is_level_camera(track, options):
        return None
    horizon, quats = track.horizon(), play_quats(keys, at)
    roll = (np.abs(horizon.roll(quats)) * horizon.has_horizon(quats)).max()
    if roll < NOTICEABLE_ROLL:
        return None
    cause = Message("rolls", "it rolls {angle}° between level keys", angle=number(degrees(roll)))
    if options.keep_level and options.keying in ("FIT", "BAKE"):
        remedy = say("It passes straight up or down, where there is no horizon: key a way round")
        return cause.with_remedy(remedy)
    return cause.with_remedy(say("Turn on Keep Level, and add helper keys"), _LEVEL)
