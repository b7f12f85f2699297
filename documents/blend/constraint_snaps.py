"""Finds the snaps that constraints make in the final pose, and the constraint behind each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from math import ceil, floor
from typing import Any

import numpy as np

from ...language import say
from ...language.messages import Message
from ...skeleton.owner import Place
from ...skeleton.skeleton import Skeleton
from ...tools.base.edit import Edit
from ...tools.base.finding_kinds import finding
from ...tools.base.report import Finding, Note
from ...tools.check import snaps
from . import timeline
from .actions import ActionSlot, assigned_clips, clip_of, live_strips
from .journal import Journal
from .owner import BlendOwner, bones_of
from .pose.hierarchy import ik_chain, parent_of, targets_of
from .pose.skeleton import BlendSkeleton
from .pose.unkeyed import PoseKeeper, playing_alone
from .tracks import Track, unrotated_of

MOST_FRAMES = 10_000  # a stray key can make a clip a million frames long

# Constraints with their holders, in the order in which they act.
Stack = list[tuple[BlendOwner, Any]]


def findings(edit: Edit, tracks: Sequence[Track], keeper: PoseKeeper) -> Iterator[Finding]:
    """In all the bones of these tracks' objects, since a constrained bone seldom has keys.

    The clips that play in the scene are judged together as they play there, and any other alone.
    """
    plays: dict[tuple[Any, ActionSlot | None], ActionSlot] = {}
    for track in (*tracks, *unrotated_of(tracks)):
        is_live = track.clip in assigned_clips(track.object, live=True)
        plays.setdefault((track.object, None if is_live else track.clip), track.clip)
    for (obj, alone), clip in plays.items():
        stacks = _stacks(obj)
        if not stacks:
            continue
        keeper.watch(timeline.scene().objects)
        action = (alone or clip_of(obj.animation_data) or clip).action.name
        with playing_alone(obj, alone) if alone else nullcontext():
            frames = _frames(obj, in_scene=not alone)
            if len(frames) > MOST_FRAMES:
                start = max(frames[0], min(timeline.played_range()[0], frames[-MOST_FRAMES]))
                frames = range(start, start + MOST_FRAMES)
                told = Message(
                    "partly_checked",
                    "its final pose was checked on frames {start} to {end} only",
                    start=frames[0],
                    end=frames[-1],
                )
                edit.report.warnings.append(Note(obj.name, action, "", told))
            found = list(_snaps(BlendSkeleton(keeper), stacks, frames, action))
        yield from found


def _frames(obj: Any, in_scene: bool) -> range:
    """The frames of its action and strips. In the scene, other objects may move it on any frame."""
    ends: list[float] = [*(timeline.action_range(obj) or ())]
    for strip in live_strips(obj.animation_data):
        ends += strip.frame_start, strip.frame_end
    if in_scene:
        ends += timeline.played_range()
    return range(floor(min(ends)), ceil(max(ends)) + 1) if ends else range(0)


def _stacks(obj: Any) -> dict[BlendOwner, Stack]:
    """The constraints that may turn each owner. Their influence may be animated, so 0 counts."""
    own: dict[BlendOwner, Stack] = defaultdict(list)
    reaching: dict[BlendOwner, Stack] = defaultdict(list)
    for name in ("", *bones_of(obj).keys()):
        holder = BlendOwner(obj, name)
        for constraint in (each for each in holder.data.constraints if each.enabled):
            chain = ik_chain(holder, constraint)
            for owner in chain or [holder]:
                (reaching if chain else own)[owner].append((holder, constraint))
    return {owner: own[owner] + reaching[owner] for owner in {**own, **reaching}}


def _snaps(
    skeleton: Skeleton, stacks: dict[BlendOwner, Stack], frames: range, action: str
) -> Iterator[Finding]:
    if len(frames) < 2:
        return
    parents = {owner: parent_of(owner) for owner in stacks}
    targets = {
        owner: [target for _, constraint in stack for target in targets_of(constraint)]
        for owner, stack in stacks.items()
    }
    followed = (target for each in targets.values() for target in each)
    everyone = list(dict.fromkeys([*stacks, *filter(None, parents.values()), *followed]))
    paths = dict(
        zip(
            everyone,
            map(snaps.Path.of, skeleton.world(everyone, np.array(frames, float))),
            strict=True,
        )
    )
    for owner, stack in stacks.items():
        length = (
            owner.data.bone.length * owner.object.matrix_world.median_scale if owner.bone else 0
        )
        parent = parents[owner]
        leading = [paths[target] for target in targets[owner]]
        for snap in snaps.find(paths[owner], length, paths[parent] if parent else None, leading):
            if cause := _cause(skeleton, owner, stack, frames[snap.largest], snap.angle):
                place = Place(owner.object.name, action, owner.bone)
                start, end = frames[snap.start], frames[snap.stop]
                yield finding(place, "constraint_snap", start, end, snap.angle, cause)


def _cause(
    skeleton: Skeleton, owner: BlendOwner, stack: Stack, frame: int, angle: float
) -> str | None:
    """Turns the constraints off, last first, until the snap is gone. None if it is in the keys."""
    with Journal(temporary=True) as journal:
        for holder, constraint in reversed(stack):
            journal.set(constraint, "enabled", False)
            [world] = skeleton.world([owner], frame + np.arange(2.0))
            if snaps.Path.of(world).turns()[0] < snaps.EXPLAINS * angle:
                if holder == owner:
                    return say('the constraint "{constraint}"', constraint=constraint.name)
                return say(
                    'the constraint "{constraint}" on "{holder}"',
                    constraint=constraint.name,
                    holder=holder.name,
                )
    return None
