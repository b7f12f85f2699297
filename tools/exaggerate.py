"""Exaggerate: more or less of a motion, about its average pose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import degrees, radians

import numpy as np

from ..curves.arrays import Frames, Mask, Quats, Scalars, Values
from ..curves.evaluate import ease, play, slopes_beside
from ..curves.indexing import ragged, runs
from ..curves.keys import LEFT, RIGHT, SAME_FRAME, CannotEdit, Keys
from ..curves.largest_change import largest_change
from ..curves.remap import Remapping, Stretch
from ..curves.repair import flips
from ..curves.repair.turns import Repair
from ..curves.rotation_modes import QUATERNION
from ..curves.value_kind import SCALE
from ..language import say
from ..language.messages import Message
from ..language.wording import number
from ..quatcore import rows
from ..skeleton.owner import CHANNEL_NAMES
from .base.edit import Edit
from .base.helper_history import CARRIED_ALONG
from .base.options import option
from .base.report import Report, extent
from .base.shared_options import ChannelOptions, RangeOptions
from .base.slider import SliderRange
from .base.solution import Moved, Solution
from .base.tool import TrackTool
from .base.track import TrackData, TrackName, require_unlocked
from .feet.keeping import keep_planted_option, keeping_feet

_SPIN = radians(270)  # poses this far apart, the way that they are played, are on their way round
_SAMPLE_TURN = 0.2  # radians between samples, at most
_FEWEST_SAMPLES = 8  # in each segment
_MEAN_STEPS = 8  # each leaves a small share of the last one's error
_STILL = 1e-6  # a motion or a slope that float32 keys cannot tell from none
_SHORTEST_JOIN = 0.25  # seconds
_LONGEST_JOIN = 1 / 3  # of the range
# An eased join peaks at 1.5 times its mean speed. It may add half of the motion's own top speed.
_JOIN_SLOWNESS = 1.5 / 0.5
_STRAYS = radians(5)

_SPINS = Message(
    "spins", "it spins, and a spin has no average pose", "Choose a range in which it only swings"
)


@dataclass(frozen=True, kw_only=True)
class ExaggerateOptions(ChannelOptions, RangeOptions):
    amount: float = option(
        1.0,
        "Amount",
        "How large the motion becomes about its average pose: 0 stills it, and 1 leaves it",
        low=0,
        high=10,
    )
    keep_planted: bool = keep_planted_option(True)


class Exaggerate(TrackTool[ExaggerateOptions, None]):
    """Keys stay on their frames. A range eases into the keys at its ends, which do not move."""

    name = "exaggerate"
    label = "Exaggerate"
    description = "Make the motion larger or smaller about its average pose"
    options = ExaggerateOptions
    slider, idle_at = "amount", 1.0

    def slider_range(self, options: ExaggerateOptions) -> SliderRange:
        return super().slider_range(options)._replace(start=1.0)  # the motion as it is

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: ExaggerateOptions
    ) -> list[None]:
        readings = (track for track, _ in edit.readable(tracks))
        with keeping_feet(edit, readings, options.keep_planted, stays=False):
            return super().solve_all(edit, tracks, options)

    def solve(self, track: TrackData, options: ExaggerateOptions) -> Solution[None] | None:
        if options.amount == 1 or track.is_idle():
            return None
        keys = track.keys
        if keys.mode.channel not in CHANNEL_NAMES and keys.stepped().all():
            return None  # a switch, which has no motion to scale
        segments = options.scope(track).segments(keys)
        stretches = _stretches(track, segments, options)
        repair = flips.repair(keys, segments) if track.is_rotation else Repair(keys, [], [])
        keys, stray = repair.keys, 0.0
        for stretch in stretches:
            keys, error = _scaled(track, keys, stretch, options.amount)
            stray = max(stray, error)
        if keys is repair.keys:
            return None
        _require_playable(track, repair.keys, keys)
        warnings = []
        if track.is_rotation and stray > _STRAYS:
            cause = Message("strays", "between its keys it strays from the scaled motion")
            remedy = (
                say("Add keys between them first")
                if keys.mode is QUATERNION
                else say("Convert to quaternions first")
            )
            warnings.append(cause.with_remedy(remedy))
        moved = Moved(*largest_change(repair.keys, keys, []))
        mended = Repair(keys, repair.flips, [])
        return Solution(
            keys,
            mended,
            moved,
            ranged=options.is_ranged,
            warnings=warnings,
            smoothing=CARRIED_ALONG,
        )

    def describe(
        self, report: Report, facts: list[None], options: ExaggerateOptions
    ) -> Iterator[str]:
        if report.changes:
            yield Message(
                "scaled",
                "Scaled the motion of {extent} by {amount}",
                extent=extent(report.changes),
                amount=number(options.amount),
            )
            yield report.repaired
        elif options.amount == 1:
            yield Message(
                "amount_is_one",
                "An Amount of 1 changes nothing: raise it for more motion, or lower it for less",
                short="An Amount of 1 changes nothing",
            )
        elif options.is_ranged and not report.skipped:
            yield Message(
                "nothing_scaled",
                "Nothing was scaled: that takes motion, and a key between the ends of the range",
                short="Nothing was scaled",
            )
        else:
            yield Message("nothing_scaled", "No motion was scaled")


def _stretches(track: TrackData, segments: Mask, options: ExaggerateOptions) -> list[Stretch]:
    """An end is held if motion that must stay joins it.

    That is more keys, a loop's other end, extrapolation, or a hold that the clip shows.
    """
    keys, scope = track.keys, options.scope(track)
    is_tied = options.is_ranged and bool(keys.extends.any())
    is_tied |= track.loops and not segments.all()
    start, end = keys.frames[[0, -1]] if track.repeats else track.clip_range
    holds_first = is_tied or bool(scope.start > start + SAME_FRAME)
    holds_last = is_tied or bool(scope.end < end - SAME_FRAME)
    last = len(keys) - 1
    return [
        Stretch(keys.frames[a], keys.frames[b], holds_first or a > 0, holds_last or b < last)
        for a, b in zip(*(columns.tolist() for columns in runs(segments)), strict=True)
    ]


def _scaled(track: TrackData, keys: Keys, stretch: Stretch, amount: float) -> tuple[Keys, float]:
    """The new keys, and how far they play from the scaled motion away from the joins."""
    first, last = keys.columns_at(np.array([stretch.start, stretch.end]))
    if last - first < stretch.holds_start + stretch.holds_end:
        return keys, 0.0
    at, time = _samples(keys, first, last)
    points = keys.mode.to_points(play(keys, at))
    if track.is_rotation:
        if _spins(points) or _turns_for_ever(track, keys, stretch):
            raise CannotEdit(_SPINS)
        mean = _mean_rotation(points, time)
    else:
        mean = np.average(points, axis=1, weights=time)[:, None]
    reach = keys.mode.separation(points, mean).max()
    if max(reach, np.ptp(keys.values[:, first : last + 1], axis=1).max()) < _STILL:
        return keys, 0.0

    top_speed = (keys.mode.separation(points[:, 1:], points[:, :-1]) / np.diff(at)).max()
    join = float(_JOIN_SLOWNESS * abs(amount - 1) * reach / max(top_speed, _STILL))
    join = max(join, _SHORTEST_JOIN * track.fps)
    join = min(join, _LONGEST_JOIN * (stretch.end - stretch.start))

    def weight(frames: Frames) -> Scalars:
        since = frames - stretch.start if stretch.holds_start else np.full_like(frames, join)
        until = stretch.end - frames if stretch.holds_end else join
        return ease(np.clip(np.minimum(since, until) / join, 0, 1))

    def alter(frames: Frames, poses: Values) -> Values:
        gain = 1 + (amount - 1) * weight(frames)
        if not track.is_rotation:
            return mean + (poses - mean) * gain
        swing = rows.log(rows.relative(mean, poses))
        return rows.multiply(mean, rows.exp(swing * gain)) * rows.norm(poses)

    remapping = Remapping(keys, stretch, alter)
    start, end, error = remapping.errors()
    in_full = (weight(start) == 1) & (weight(end) == 1)
    return remapping.spared(remapping.keys), float(error[in_full].max(initial=0))


def _samples(keys: Keys, first: int, last: int) -> tuple[Frames, Scalars]:
    """Frames so close that no turn goes unseen, and the time that each stands for."""
    frames = keys.frames[first : last + 1]
    angles = keys.values[: keys.mode.angle_count if keys.mode.is_rotation else 0, first : last + 1]
    # A segment of two turns is seen to be a spin with fewer samples than one of a thousand has.
    travel = np.minimum(np.abs(np.diff(angles)).sum(axis=0), 100 * np.pi)
    parts = _FEWEST_SAMPLES + (travel / _SAMPLE_TURN).astype(int)
    segment, part = ragged(parts)
    time = (np.diff(frames) / parts)[segment]
    return frames[segment] + time * (part + 0.5), time


def _spins(quats: Quats) -> bool:
    """Continuous signs tell turns of up to 360 degrees. The widest is found in two hops."""
    farthest = QUATERNION.separation(quats, quats[:, :1]).argmax()
    return bool(QUATERNION.separation(quats, quats[:, [farthest]]).max() > _SPIN)


def _turns_for_ever(track: TrackData, keys: Keys, stretch: Stretch) -> bool:
    """Whether extrapolation or Cycles carries the turn of all its keys on without end."""
    if stretch.holds_start or stretch.holds_end:
        return False
    if track.repeats:
        return track.accumulates and np.abs(keys.values[:, -1] - keys.values[:, 0]).max() > _STILL
    slopes = slopes_beside(keys, keys.frames[[0, -1]])
    return bool(np.abs([slopes[LEFT, :, 0], slopes[RIGHT, :, 1]]).max() > _STILL)


def _mean_rotation(quats: Quats, time: Scalars) -> Quats:
    """The rotation from which the turns to all of these cancel out, each counted by its time."""
    mean = rows.normalize(np.average(quats, axis=1, weights=time)[:, None])
    for _ in range(_MEAN_STEPS):
        step = np.average(rows.log(rows.relative(mean, quats)), axis=1, weights=time)
        mean = rows.multiply(mean, rows.exp(step[:, None]))
        if np.abs(step).max() < _STILL:
            break
    return mean


def _require_playable(track: TrackData, before: Keys, after: Keys) -> None:
    old = play(before, after.frames)
    require_unlocked(track, old, after.values)
    if track.mode is SCALE and ((old >= 0) & (after.values < -_STILL)).any():
        raise CannotEdit(
            Message(
                "inside_out", "it would go below 0, and turn inside out", "Use a smaller Amount"
            )
        )
    if after.mode is QUATERNION:
        was, now = (flips.find(k, np.ones(len(k) - 1, bool))[0] for k in (before, after))
        quats = after.quats()
        if (after.slerped() & (rows.dot(quats[:, :-1], quats[:, 1:]) < 0)).any():
            raise CannotEdit(
                Message(
                    "over_half_turn",
                    "two of its keys would be over 180° apart, and a glTF takes the short way",
                    "Use a smaller Amount, or Smooth first",
                )
            )
        if len(now) > len(was):
            apart = degrees(max(turn.angle for turn in now))
            raise CannotEdit(
                Message(
                    "looks_flipped",
                    "two of its keys would be {apart:.0f}° apart, and pass for a flip",
                    "Use a smaller Amount, or add a key between them",
                    apart=apart,
                )
            )
