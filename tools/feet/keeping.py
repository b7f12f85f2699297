"""Keeps the feet planted through another tool's edit, or says how far that edit moves them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from ...curves.arrays import Frames, Indices, Matrices, Vectors
from ...language import say
from ...language.messages import Advice, Message
from ...language.wording import amount, first_few, quoted
from ...quatcore import rows
from ...skeleton.contacts import (
    IN_THE_AIR,
    Contacts,
    find_contacts,
    of_bearing,
    slides,
    spans,
    usual_step,
)
from ...skeleton.footwork import (
    BALL,
    HEEL,
    LimbMotion,
    loop_carry,
    middle_repeat,
    motions_of,
    three_repeats,
)
from ...skeleton.limbs import Figure
from ...skeleton.owner import Owner, Place
from ...skeleton.skeleton import Skeleton, Span
from ..baking.bake import Bake
from ..base.edit import Edit
from ..base.options import option
from ..base.track import TrackData
from .adjusting import adjusting_bake
from .holding import above_floor, bridged, frames_down, holding, sole_height
from .posing import Goal, pose_limbs

KEEP_PLANTED = Advice(say("Keep the Feet Planted"), {"keep_planted": True})
_UNSEEN = 0.003  # of a leg's length: 2.5 mm on a person
_UNMOVED = 1e-5  # likewise
_GONE_ELSEWHERE = 0.5  # likewise: a foot that is moved so far is meant to stand somewhere else
_MOST_FRAMES = 100_000  # a longer clip has a stray key


def keep_planted_option(default: bool) -> bool:
    return option(
        default, "Keep Planted", "Turn the legs so that feet which are on the ground stay there"
    )


class Footing:
    """How the feet of one rig stand before an edit. `settle` comes after it."""

    def __init__(self, skeleton: Skeleton, rig: Owner, edited: Set[Owner], frames: Frames) -> None:
        self._figure, self.frames, self._fps = Figure(skeleton, rig), frames, skeleton.fps
        self._before: list[LimbMotion] = []
        # A leg that is edited without the body is meant to move.
        is_carried = any(self._figure.carriers(foot) & edited for foot in self._figure.feet)
        if len(frames) > 1 and is_carried:
            self._before = motions_of(skeleton, self._figure, self._figure.feet, frames)

    def settle(
        self,
        edit: Edit,
        skeleton: Skeleton,
        new_bake: Callable[[], Bake] | None,
        stays: bool,
    ) -> None:
        """Put the feet back with a `new_bake`; without one, say how far they have moved.

        A contact `stays` where it was, or else may lie where the edit has taken it.
        """
        if not self._before:
            return
        after = motions_of(skeleton, self._figure, self._figure.feet, self.frames)
        if len(after) != len(self._before):
            return
        goals, strays = _goals(self._before, after, stays, self._fps)
        moved = [
            goal
            for goal, far in zip(goals, strays, strict=True)
            if far > _UNSEEN * goal.motion.length
        ]
        if not moved:
            return
        names = first_few(quoted(goal.motion.limb.end.name for goal in moved), most=4)
        if new_bake is None:
            edit.remarks.append(
                Message(
                    "moves_planted",
                    "That moves {names} by up to {distance} on the ground",
                    advice=KEEP_PLANTED,
                    names=names,
                    distance=amount(max(strays)),
                )
            )
            return
        bake = new_bake()
        pose_limbs(bake, self._figure, goals)
        if bake.changed:
            edit.remarks.append(Message("kept_planted", "Kept {names} planted", names=names))


class ClipFooting:
    """The footing of the rigs in one clip, for a tool that edits their tracks."""

    def __init__(self, edit: Edit, tracks: Sequence[TrackData], span: Span | None = None) -> None:
        self._edit, self._footings = edit, []
        if edit.is_preview or any(track.is_combined for track in tracks):
            return
        clip = edit.document.clip_of(tracks)
        first, last = span or clip.span
        if last - first > _MOST_FRAMES:
            return
        frames, skeleton = np.linspace(first, last, round(last - first) + 1), clip.skeleton
        edited = {track.owner for track in tracks}
        for rig in dict.fromkeys(skeleton.object_of(track.owner) for track in tracks):
            self._footings.append(Footing(skeleton, rig, edited, frames))

    def settle(self, tracks: Sequence[TrackData], keeps: bool, stays: bool) -> None:
        """`tracks` are those that have the edit now."""
        if not (self._footings and tracks):
            return
        edit, clip = self._edit, self._edit.document.clip_of(tracks)
        for footing in self._footings:
            new_bake = partial(adjusting_bake, edit, clip, footing.frames) if keeps else None
            footing.settle(edit, clip.skeleton, new_bake, stays)


@contextmanager
def keeping_feet(
    edit: Edit, tracks: Iterable[TrackData], keeps: bool, stays: bool
) -> Iterator[None]:
    """A block that edits some of these tracks, in any clips."""
    by_clip: dict[str, list[TrackData]] = defaultdict(list)
    for track in () if edit.is_preview else tracks:
        by_clip[track.place.action].append(track)
    footings = [(ClipFooting(edit, own), own) for own in by_clip.values()]
    yield
    changed = {Place.at(change) for change in edit.report.changes}
    for footing, own in footings:
        footing.settle([track for track in own if track.place in changed], keeps, stays)


def _goals(
    before: list[LimbMotion], after: list[LimbMotion], stays: bool, fps: float
) -> tuple[list[Goal], list[float]]:
    """Where each foot is to be, and how far the edit has moved it within its contacts."""
    contacts = find_contacts(before, fps)
    old_steps = [np.diff(each.sole) for each in before]
    quicker = np.zeros((3, 1)) if stays else _quicker_ground(before, after, contacts, fps)
    carry, old_carry = loop_carry(after), loop_carry(before)
    is_new_loop = carry is not None and old_carry is None
    goals, strays = [], []
    for old, new, bearing, steps in zip(before, after, contacts.bearing, old_steps, strict=True):
        steps = steps + quicker[..., None]
        slid = [each[0] for each in slides(of_bearing(np.diff(new.sole) - steps, bearing), bearing)]
        off = np.abs(new.sole - old.sole)[slice(None) if stays else slice(2, 3)]
        shift = of_bearing(off[..., :-1], bearing)[:, bearing != IN_THE_AIR]
        strays.append(max([*slid, float(rows.norm(shift).max(initial=0))]))
        goals.append(_goal(old, new, bearing, steps, carry, stays, is_new_loop, fps))
    return goals, strays


def _quicker_ground(
    before: list[LimbMotion], after: list[LimbMotion], old: Contacts, fps: float
) -> Vectors:
    """(3, 1): what the ground's step gains, if the edited clip runs on the spot."""
    if old.ground.any():  # a bigger walk is a faster one
        return usual_step([np.diff(each.sole) for each in after], old.bearing) - old.ground
    was, now = (np.diff(each[0].hip).mean(axis=1, keepdims=True) for each in (before, after))
    gained = (now - was) * [[1], [1], [0]]
    is_slight = np.abs(gained).max() < _UNMOVED * before[0].length
    return gained * (not is_slight and find_contacts(after, fps).ground.any())


def _goal(
    old: LimbMotion,
    new: LimbMotion,
    bearing: Indices,
    steps: Vectors,
    carry: Matrices | None,
    stays: bool,
    is_new_loop: bool,
    fps: float,
) -> Goal:
    away = rows.norm(new.sole - old.sole).max(axis=0)
    # Outside an edit's range, a foot is held where it is.
    edited = np.flatnonzero(away > _UNMOVED * new.length)
    frames = np.arange(len(away))
    inside = (frames >= edited.min(initial=len(away)) - 1) & (frames <= edited.max(initial=-1) + 1)
    inside |= is_new_loop
    holds = frames_down(bearing) & inside
    bearing = np.where(inside[:-1] & inside[1:], bearing, HEEL)
    down = frames_down(bearing)

    near = new.sole.copy()
    near[2] = old.sole[2]
    turn = rows.positive(rows.multiply(old.facing, rows.conjugate(new.facing)))
    for first, last in spans(bearing):
        part = slice(first, last + 1)
        if not inside[part].all() or (stays and away[part].max() < _GONE_ELSEWHERE * new.length):
            near[..., part] = old.sole[..., part]
        else:  # it keeps the heading that the edit gave it
            heading = np.median(np.unwrap(rows.twist_angle(turn[:, part], rows.AXES["Z"])))
            undone = rows.from_axis_angle(rows.AXES["Z"], np.array([-heading]))
            turn[:, part] = rows.positive(rows.multiply(undone, turn[:, part]))
    turns, floor = rows.log(turn) * (not is_new_loop), sole_height(old)

    played = new
    if carry is not None:
        near[2, :, -1], floor[-1] = near[2, :, 0], floor[0]  # the old motion need not close
        played = new.repeated(carry)
        near = replace(new, sole=near).repeated(carry).sole
        turns = three_repeats(turns, carry)
        bearing, steps, floor = np.tile(bearing, 3), np.tile(steps, 3), three_repeats(floor)
        down = frames_down(bearing)
    turn = rows.exp(bridged(turns, down, fps))
    arms = rows.rotate(turn, played.sole[:, BALL] - played.ankle)
    turned = replace(played, sole=np.stack([played.ankle, played.ankle + arms], axis=1))
    moves = bridged(holding(turned.sole, bearing, steps, near, carry is not None), down, fps)
    moves = above_floor(turned, moves, floor, down, fps)
    if carry is not None:
        moves, turn = middle_repeat(moves), middle_repeat(turn)
    return Goal(new, new.ankle + moves, turn, holds)
