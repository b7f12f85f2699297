"""A tool that works out turns and moves in the world, and has them baked as keys."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...curves.arrays import Frames
from ...curves.keys import CannotEdit
from ...curves.rotation_modes import QUATERNION
from ...language import say
from ...language.messages import Message
from ...skeleton.owner import Owner
from ...skeleton.skeleton import Skeleton, Span
from ..base.advice import ALL_FRAMES
from ..base.edit import Edit
from ..base.report import Report
from ..base.tool import Tool
from .bake import Bake
from .options import BakeOptions
from .shot import Shot, Written
from .witnesses import Witnesses
from .wording import NOTHING_BAKED, about_all_actions, about_bake, about_pose

Chosen = TypeVar("Chosen", bound=BakeOptions)
Facts = TypeVar("Facts")


_FRAMES_VERIFIED = 24  # each may cost an evaluation of the scene
_UNHEEDED = Message(
    "unheeded",
    "no bone that shows goes along with it",
    "Look at the rig's switches, as for IK and FK",
)


class Baked(NamedTuple):
    """What a baking tool made of one shot."""

    facts: Any  # the tool's own
    options: Any  # as they were settled
    frames: Frames | None
    written: Written | None  # None if no owner was changed
    other_clips: Sequence[str] = ()  # those that were baked into too, with All Actions


class BakingTool(Tool[Chosen, Baked | Message], Generic[Chosen, Facts]):
    """A baking tool takes bones and objects rather than tracks, so they need no keys."""

    takes_owners = True
    verb = say("bake")  # in messages: "There is nothing to bake"
    result = say("bake")  # "its X rotation is locked, and the bake needs it"

    finds_bones = False  # whether a rig that is given without bones stands for some of them

    def bake(self, bake: Bake, owners: list[Owner], options: Chosen) -> Facts:
        """Turn and move owners through `bake`. Gives what `describe_bake` needs."""
        raise NotImplementedError

    def describe_bake(self, facts: Facts, options: Chosen) -> Iterable[str]:
        """The tool's own messages, if any owner was changed. Those about the keys follow."""
        raise NotImplementedError

    def describe_idle(self, facts: Facts) -> Message:
        """Why no owner was changed."""
        return NOTHING_BAKED

    def margins(self, options: Chosen, fps: float) -> tuple[int, int] | None:
        """How many frames it eases in and out on beside the chosen ones, if not within them."""
        return None

    def remembered(self, options: Chosen, facts: Facts) -> Chosen:
        """The options for a pass to keep, with what this bake has found."""
        return options

    def edited(self, keywords: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
        """A pass's options, once the animator has made these changes."""
        return keywords | changes

    def retimed(
        self, keywords: dict[str, Any], new_frame: Callable[[float], float]
    ) -> dict[str, Any]:
        """A pass's options, with each frame that they name moved."""
        if keywords["frames"] != "CUSTOM":
            return keywords
        start, end = sorted(round(new_frame(keywords[n])) for n in ("frame_start", "frame_end"))
        return keywords | {"frame_start": start, "frame_end": end}

    def settled(self, options: Chosen, current_frame: float) -> Chosen:
        """Options that give the same bake later, wherever the playhead is by then."""
        return options

    def run(self, edit: Edit, selection: Sequence[Owner], options: Chosen) -> Baked | Message:
        """A message is the document's own account, where it did something else than one bake."""
        options = self.settled(options, edit.document.current_frame)
        return edit.document.bake(edit, self, selection, options)

    def bake_shot(
        self, shot: Shot, owners: Sequence[Owner], options: Chosen, frames: Frames | None = None
    ) -> Baked:
        """`frames` stand in place of those that the options choose."""
        if not owners:
            raise ValueError(
                Message("nothing_chosen", "There is nothing to {verb}", verb=self.verb)
            )
        if frames is None:
            frames = frames_to_bake(shot, owners, options)
        shot.edit.report.tracks += len(owners)
        chosen, margins = None, self.margins(options, shot.skeleton.fps)
        if margins and frames is not None:
            frames, chosen = _with_margins(shot, owners, frames, margins)
        writer = shot.writer(self, options, frames)
        bake = Bake(shot.edit, shot.skeleton, writer, options, frames, self.result)
        bake.chosen, bake.cursor = chosen, shot.cursor()
        witnesses = Witnesses(shot.skeleton, owners if shot.is_first_bake else (), frames)
        facts = self.bake(bake, list(owners), options)
        for control in witnesses.unheeded():
            shot.edit.warn(control, _UNHEEDED)
        bake.verify(_FRAMES_VERIFIED if shot.is_first_bake else 3)
        written = bake.writer.finish()
        return Baked(
            facts, self.remembered(options, facts), frames, written if bake.changed else None
        )

    def describe(self, report: Report, facts: Baked | Message, options: Chosen) -> Iterator[str]:
        if isinstance(facts, Message):
            yield facts
            return
        if facts.written is None:
            yield self.describe_idle(facts.facts)
        else:
            done, *more = self.describe_bake(facts.facts, facts.options)
            if facts.frames is None:
                yield from about_pose(done, facts.written)
            else:
                yield from (done, *about_bake(options, facts.frames, facts.written, self.result))
            yield from more
        yield from about_all_actions(facts.other_clips)


def frames_to_bake(shot: Shot, owners: Sequence[Owner], options: BakeOptions) -> Frames | None:
    """Whole frames, one apart; or None to pose the current one."""
    if options.frames == "CURRENT":
        return None
    span = shot.scene_range
    if options.frames == "CUSTOM":
        span = options.frame_start, options.frame_end
    elif options.frames == "SELECTED":
        span = _selected_span(shot, owners)
    elif options.frames in ("ACTION", "ALL"):
        movers = set(owners)
        # A camera on a crane moves for as long as the crane does. A clip keeps its own length.
        if options.frames == "ALL" and not options.all_actions:
            movers.update(*map(shot.skeleton.leaders, owners))
        span = shot.skeleton.span(movers)
    first, last = shot.whole_frames(*span)
    shot.edit.refuse_if_too_many((last - first + 1) * len(owners) * QUATERNION.size)
    return np.arange(first, last + 1.0)


def _with_margins(
    shot: Shot, owners: Sequence[Owner], frames: Frames, margins: tuple[int, int]
) -> tuple[Frames, tuple[int, int]]:
    """The frames with as much of their margins as is animated, and the columns of the chosen."""
    start, end = shot.whole_frames(*shot.skeleton.span(owners))
    before = int(np.clip(frames[0] - start, 0, margins[0]))
    after = int(np.clip(end - frames[-1], 0, margins[1]))
    return np.arange(frames[0] - before, frames[-1] + after + 1), (before, before + len(frames) - 1)


def _selected_span(shot: Shot, owners: Sequence[Owner]) -> Span:
    """From the first selected rotation key of any owner to the last."""
    frames = np.concatenate([shot.selected_frames(owner) for owner in owners])
    if len(np.unique(frames.round())) < 2:
        raise ValueError(
            Message(
                "too_few_selected",
                "Select rotation keys on two frames or more, or set Frames to All",
                advice=ALL_FRAMES,
            )
        )
    return float(frames.min()), float(frames.max())


def found(skeleton: Skeleton, name: str, bone: str, role: str) -> Owner:
    """The object that an option names, or a bone of it. A ValueError says what `role` lacks it."""
    if not name:
        raise ValueError(Message("no_target", "Choose the {role} first", role=role))
    if skeleton.find(name) is None:
        raise ValueError(
            Message(
                "no_such_object",
                'There is no object "{name}" to be the {role}',
                name=name,
                role=role,
            )
        )
    if (owner := skeleton.find(name, bone)) is None:
        raise ValueError(
            Message("no_such_bone", 'There is no bone "{bone}" in "{name}"', bone=bone, name=name)
        )
    try:
        skeleton.require_playable(owner)
    except CannotEdit as cause:
        raise ValueError(
            Message(
                "unplayable",
                "there is no telling where the {role} is, as {cause}",
                role=role,
                cause=cause,
            )
        ) from None
    return owner
