"""Breakdown's options and wording, and which frames it poses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...curves.arrays import Frames
from ...curves.evaluate import play
from ...curves.keys import CannotEdit
from ...language import say, say_count
from ...language.messages import Message
from ...language.wording import number
from ..base.edit import Edit
from ..base.options import option
from ..base.report import Report, extent
from ..base.shared_options import ChannelOptions
from ..base.slider import SliderRange
from ..base.solution import Solution
from ..base.tool import TrackTool
from ..base.track import Posed, TrackData, TrackName
from . import lay_keys
from .lay_keys import Spans

_STILL = 1e-5  # more than the rounding that keying a pose leaves in a location or a scale
# Why a track has nothing to pose, by the options `frames` and `mode`.
_NO_NEIGHBOURS = {
    ("CURRENT", "BETWEEN"): Message(
        "no_keys_around", "it needs a key on both sides of this frame", "Go to a frame between keys"
    ),
    ("CURRENT", "TOWARD"): Message(
        "no_other_key", "it has no key on another frame", "Key a pose to move towards"
    ),
    ("SELECTED", "BETWEEN"): Message(
        "no_unselected_around",
        "its selected keys need an unselected key on both sides",
        "Select only the keys to pose",
    ),
    ("SELECTED", "TOWARD"): Message(
        "all_selected", "all its keys are selected", "Select only the keys to pose"
    ),
}


@dataclass(frozen=True, kw_only=True)
class BreakdownOptions(ChannelOptions):
    factor: float = option(
        0.5,
        "Factor",
        "How far to go: Between runs from 0 to 1, and Toward from -1 to 1. Beyond, it overshoots",
        low=-2,
        high=2,
        unit="factor",
    )
    mode: str = option(
        "BETWEEN",
        "Mode",
        "Which way the pose goes",
        choices={
            "BETWEEN": ("Between", "From the previous key, at 0, to the next, at 1"),
            "TOWARD": ("Toward", "From the present pose to the previous key, at -1, or next, at 1"),
        },
    )
    frames: str = option(
        "CURRENT",
        "Frames",
        "Where to set the pose",
        choices={
            "CURRENT": ("Current Frame", "Key the current frame"),
            "SELECTED": ("Selected Keys", "Pose each selected key from the unselected ones around"),
        },
    )


class Breakdown(TrackTool[BreakdownOptions, list[float]]):
    name = "breakdown"
    label = "Breakdown on Arc"
    description = (
        "Key a pose on this frame, part of the way along the true arc between its neighbours"
    )
    options = BreakdownOptions
    slider = "factor"
    has_command = False

    def slider_range(self, options: BreakdownOptions) -> SliderRange:
        if options.mode == "TOWARD":
            return SliderRange(self.slider, -1.0, 1.0, start=0.0)
        return SliderRange(self.slider, 0.0, 1.0, start=0.5)

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: BreakdownOptions
    ) -> list[list[float]]:
        """Poses that are not keyed are all read before the first write, which would change them."""
        editable = list(edit.editable(tracks))
        from_the_screen = options.mode == "TOWARD" and options.frames == "CURRENT"
        poses: dict[TrackData, Posed | None] = {}
        for track in editable:
            with edit.skipping(track):
                poses[track] = edit.document.posed(track, editable) if from_the_screen else None
        facts: list[list[float]] = []
        for track, posed in poses.items():
            with edit.skipping(track):
                facts += self.apply(edit, track, self.solve(track, options, posed))
        return facts

    def solve(
        self, track: TrackData, options: BreakdownOptions, posed: Posed | None = None
    ) -> Solution[list[float]] | None:
        """The facts are the scene's frames that were posed."""
        wanted = Spans.around(_chosen_frames(track, options), track.keys)
        both_or_either = np.logical_and if options.mode == "BETWEEN" else np.logical_or
        spans = wanted.take(both_or_either(wanted.has_before, wanted.has_after))
        is_enclosed = (wanted.has_before & wanted.has_after).all()
        if not len(wanted.frames) or not (is_enclosed or posed or _matters(track)):
            return None
        if not len(spans.frames):
            raise CannotEdit(_NO_NEIGHBOURS[options.frames, options.mode])

        present = play(track.keys, spans.frames)
        if posed and posed.is_showing:  # as a difference, since the key may land on another repeat
            present = present + posed.posed - posed.keyed
        keys = lay_keys.lay(track.keys, spans, present, track.key_style())
        sliding = (lay_keys.between if options.mode == "BETWEEN" else lay_keys.toward)(keys, spans)
        keys.set_values(sliding.columns, sliding.at(options.factor))
        return Solution(
            keys,
            poses=options.frames == "CURRENT",
            warnings=list(_left_in_place(wanted, options)),
            facts=track.clock.to_scene(spans.frames).tolist(),
            sliding=sliding,
        )

    def describe(
        self, report: Report, facts: list[list[float]], options: BreakdownOptions
    ) -> Iterator[str]:
        if not report.changes:
            none_selected = options.frames == "SELECTED" and not (facts or report.skipped)
            yield (
                Message("no_keys_selected", "No keys are selected")
                if none_selected
                else Message("no_breakdown", "No breakdown was keyed")
            )
            return
        frames = sorted({number(frame) for each in facts for frame in each})
        when = say("frame {frame}", frame=reduce(_either, frames))
        if options.frames == "SELECTED" and len(frames) > 1:
            when = say_count(len(frames), "{count} frame", "{count} frames")
        if options.mode == "BETWEEN":
            done = say("Keyed a {share:.0%} breakdown on {when}", share=options.factor, when=when)
        else:
            done = say(
                "Keyed a pose {share:.0%} toward {key} on {when}",
                share=abs(options.factor),
                key=say("the previous key") if options.factor < 0 else say("the next key"),
                when=when,
            )
        yield Message(
            "breakdown_keyed",
            "{done} for {extent}",
            done=done,
            extent=extent(report.changes),
            short=done,
        )


def _either(first: str, second: str) -> str:
    return say("{first} or {second}", first=first, second=second)


def _chosen_frames(track: TrackData, options: BreakdownOptions) -> Frames:
    """Of the action. A helper is no pose, even if it is selected."""
    if options.frames == "CURRENT":
        return np.array([track.landing(float(track.clock.to_action(track.timing.frame)))])
    return np.intersect1d(track.selected_frames(), track.keys.frames[~track.keys.helper])


def _matters(track: TrackData) -> bool:
    """Rigs have many a location and scale that is keyed but never moves, and needs no mention."""
    return track.is_rotation or bool((np.ptp(track.keys.values, axis=1) > _STILL).any())


def _left_in_place(spans: Spans, options: BreakdownOptions) -> Iterator[str]:
    if options.mode == "BETWEEN":
        if not (spans.has_before & spans.has_after).all():
            yield Message(
                "no_unselected_around",
                "its selected keys stay as they are where no unselected key lies on both sides",
            )
    elif options.factor and not (spans.has_before if options.factor < 0 else spans.has_after).all():
        if options.factor < 0:
            yield Message(
                "no_previous_key",
                "its pose stays as it is where there is no previous key to move towards",
            )
        else:
            yield Message(
                "no_next_key", "its pose stays as it is where there is no next key to move towards"
            )
