"""Aims the bones that a rig turns towards a control, as Rigify's eyes, by moving that control."""

from collections.abc import Callable, Iterable

import numpy as np

from ...curves.arrays import Quats, Vectors
from ...curves.value_kind import LOCATION
from ...quatcore import rows
from ...skeleton.figure import nearest_first
from ...skeleton.owner import Owner
from ...skeleton.placement import Axes, Placement
from ...skeleton.skeleton import Skeleton
from ..baking.bake import Bake

_FAR = 3  # times its length. A bone that tracks a nearer control is part of a lid or a lip
_SAME_PLACE = 0.02  # of the way from an eye to its control

# The facing that an eye is to have, from its placement, its axes and its facing so far.
Aim = Callable[[Owner, Placement, Axes, Quats], Quats]


def eyes_of(skeleton: Skeleton, owner: Owner) -> dict[Owner, Owner]:
    """The eyes that a chosen bone stands for, each with the control that it tracks.

    That bone may be the control, or the controls' common parent; or it lies at the eye's centre,
    as the eye itself, its socket, or a bone that copies it.
    """
    if not owner.bone:
        return {}
    rig = skeleton.object_of(owner)
    rests, eyes = skeleton.rests(rig), {}
    for eye, control in skeleton.trackers(rig).items():
        holders = control, skeleton.parent_of(control)
        away = np.linalg.norm(rests[control][:, 3] - rests[eye][:, 3])
        is_holder = owner in holders and owner not in skeleton.ancestors(eye)
        is_at_eye = np.linalg.norm(rests[owner][:, 3] - rests[eye][:, 3]) < _SAME_PLACE * away
        is_part = is_at_eye and (
            owner in (eye, skeleton.parent_of(eye)) or eye in skeleton.leaders(owner)
        )
        if (is_holder or is_part) and away > _FAR * skeleton.length(eye):
            eyes[eye] = control
    return eyes


def aim_eyes(
    bake: Bake, eyes: dict[Owner, Owner], chosen: Iterable[Owner], aim: Aim
) -> list[Owner]:
    """Move each control round its eye. Gives the eyes that were aimed."""
    skeleton, controls = bake.skeleton, set(eyes.values())
    parents = {skeleton.parent_of(control) for control in controls}
    moved = bake.admit([*(each for each in chosen if each in parents), *controls], LOCATION.channel)
    bake.watch(eyes)
    goals: dict[Owner, Vectors] = {}
    for (eye, control), world in zip(
        eyes.items(), skeleton.world(list(eyes), bake.frames), strict=True
    ):
        with bake.skipping(control):
            if control in moved:
                sight = bake.now(control).head - world[:, 3]
                axes = _axes(np.linalg.lstsq(world[:, :3, 0], sight[:, :1], rcond=None)[0])
                facing = axes.orient(sight, np.einsum("ijn,j->in", world[:, :3], axes.up[:, 0]))
                facing = aim(eye, bake.now(eye), axes, facing)
                goals[control] = world[:, 3] + rows.rotate(facing, axes.forward) * rows.norm(sight)
                bake.expect(eye, facing, axes, is_aim=True)
    for parent in (each for each in moved if each not in controls):  # it stays between its controls
        if shifts := [
            goal - bake.now(c).head for c, goal in goals.items() if skeleton.parent_of(c) == parent
        ]:
            with bake.skipping(parent):
                bake.move(parent, bake.now(parent).head + np.mean(shifts, axis=0))
    for control, goal in goals.items():
        with bake.skipping(control):
            bake.move(control, goal)
    return [eye for eye, control in eyes.items() if control in bake.changed]


def _axes(sight: Vectors) -> Axes:
    """The eye's own axis that is nearest to its line of sight (3, 1), and one across it."""
    names = nearest_first(sight[:, 0])
    return Axes(rows.AXES[names[0]], rows.AXES[names[2]])
