"""Where an offset acts on a track, and how strongly."""

from dataclasses import dataclass

import numpy as np

from ...curves.arrays import Frames, Scalars
from ...curves.evaluate import ease
from ...curves.indexing import runs
from ...curves.keys import SAME_FRAME, CannotEdit
from ...curves.remap import Stretch
from ...language.messages import Message
from ..base.track import TrackData
from .options import OffsetOptions


@dataclass(frozen=True)
class Fade:
    """The change is whole from `rise` frames after the stretch's start to `fall` before its end."""

    range: Stretch  # the frames that were asked for
    stretch: Stretch  # and the frame beside an edge without a blend, which the change cuts in over
    rise: float
    fall: float

    @property
    def is_even(self) -> bool:
        return not (self.rise or self.fall)

    def weight(self, frames: Frames) -> Scalars:
        weight = np.ones(len(frames))
        if self.rise:
            weight *= ease(np.clip((frames - self.stretch.start) / self.rise, 0, 1))
        if self.fall:
            weight *= ease(np.clip((self.stretch.end - frames) / self.fall, 0, 1))
        return weight

    def covers(self, frame: float) -> bool:
        """Past an end that is not held, the track holds the changed pose."""
        early = self.stretch.holds_start and frame < self.range.start - SAME_FRAME
        late = self.stretch.holds_end and frame > self.range.end + SAME_FRAME
        return not (early or late)


def posed_frame(track: TrackData) -> float:
    """The frame of its keys that is showing, which Cycles may be repeating."""
    frame = float(track.clock.to_action(track.timing.frame))
    first, last = track.keys.frames[[0, -1]]
    if track.repeats and last > first and not first <= frame <= last:
        laps, into = divmod(frame - first, last - first)
        is_mirrored = laps % 2 and not track.loops
        return float(last - into if is_mirrored else first + into)
    return frame


def fades_of(track: TrackData, options: OffsetOptions, posed: float | None) -> list[Fade]:
    """One for each part of the range. The change is whole on the frame that was `posed`."""
    one_frame = 1 / abs(track.clock.scale)
    blends = [options.blend_in * one_frame, options.blend_out * one_frame]
    if track.clock.scale < 0:
        blends.reverse()
    fades = []
    for start, end in _ranges(track, options):
        squeeze = min(1.0, (end - start) / sum(blends)) if any(blends) else 1.0
        rise, fall = (blend * squeeze for blend in blends)
        if posed is not None and start - SAME_FRAME <= posed <= end + SAME_FRAME:
            rise, fall = min(rise, posed - start), min(fall, end - posed)
        rise, fall = (blend if blend > SAME_FRAME else 0.0 for blend in (rise, fall))
        fades.append(_fade(track, start, end, rise, fall))
    return fades


def _ranges(track: TrackData, options: OffsetOptions) -> list[tuple[float, float]]:
    keys, scope = track.keys, options.scope(track)
    first, last = keys.frames[[0, -1]].tolist()
    if scope.selected is not None:
        a, b = runs(scope.segments(keys))
        return list(zip(keys.frames[a].tolist(), keys.frames[b].tolist(), strict=True))
    if not track.repeats:
        return [track.clip_range if scope.is_everything else (scope.start, scope.end)]
    if scope.start > last or scope.end < first:
        raise CannotEdit(
            Message(
                "only_repeats",
                "the range has only repeats of its loop",
                "Choose frames among its keys",
            )
        )
    return [(max(scope.start, first), min(scope.end, last))]


def _fade(track: TrackData, start: float, end: float, rise: float, fall: float) -> Fade:
    """Without a blend, an edge is held a frame out, unless nothing beyond is keyed or shown."""
    first, last = track.keys.frames[[0, -1]].tolist()
    clip_start, clip_end = (first, last) if track.repeats else track.clip_range
    shown_start, shown_end = sorted(track.clock.to_action(track.timing.scene_range).tolist())
    one_frame = 1 / abs(track.clock.scale)

    def is_open(edge: float, key: float, clip: float, shown: float) -> bool:
        """For an end. A start is asked about with its frames negated."""
        return edge >= key - SAME_FRAME and (abs(edge - clip) < SAME_FRAME or edge >= shown)

    # A range that lies wholly beside the keys is held at both ends.
    is_beside = start > clip_end or end < clip_start
    holds_start = bool(rise) or is_beside or not is_open(-start, -first, -clip_start, -shown_start)
    holds_end = bool(fall) or is_beside or not is_open(end, last, clip_end, shown_end)
    if not holds_start:
        start = min(max(start, clip_start), first, end)
    if not holds_end:
        end = max(min(end, clip_end), last, start)
    before = one_frame if holds_start and not rise else 0.0
    after = one_frame if holds_end and not fall else 0.0
    if track.repeats:  # a key past its ends would lengthen the loop
        before, after = min(before, start - first), min(after, last - end)
    stretch = Stretch(start - before, end + after, holds_start, holds_end)
    return Fade(Stretch(start, end), stretch, rise or before, fall or after)
