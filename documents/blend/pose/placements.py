"""Samples Look At's placements: an owner's world matrix, split into its rotation and the rest."""

from collections.abc import Sequence

import bpy
import numpy as np

from ....curves.arrays import Matrices, Numbers, Vectors
from ....skeleton.placement import Placement, placed
from ..actions import assigned_clips
from ..journal import Journal
from ..owner import BlendOwner
from .hierarchy import constraints_of, leaders
from .world_transforms import transforms

# These give an owner another parent or place. The rest would hide the effect of its own rotation.
_PLACING_CONSTRAINTS = {
    "ARMATURE", "CHILD_OF", "CLAMP_TO", "COPY_LOCATION", "FLOOR", "FOLLOW_PATH", "LIMIT_DISTANCE",
    "LIMIT_LOCATION",
}  # fmt: skip


def sample(
    owners: list[BlendOwner], points: list[BlendOwner], frames: Sequence[float] | None
) -> tuple[dict[BlendOwner, Placement | None], dict[BlendOwner, Vectors]]:
    """Placements of `owners` (None if scaled to nothing) and positions of `points`, in one pass."""
    with Journal(temporary=True) as journal:
        for owner in owners:
            _disable_turning_constraints(owner, journal)
            if frames is not None:
                for modifier in additive_modifiers(owner):
                    journal.set(modifier, "mute", True)
        worlds, own = transforms(owners + points, owners, frames)
    placements = {owner: _placement(owner, worlds[owner], own[owner]) for owner in owners}
    return placements, {point: worlds[point][:, 3] for point in points}


def sample_as_led(
    owners: list[BlendOwner], frames: Sequence[float]
) -> dict[BlendOwner, Placement | None]:
    """Placements in which each owner's leaders play in full, even those among `owners`.

    `sample` turns its owners' constraints and modifiers off, so their followers take another pass.
    """
    altered = {owner for owner in owners if constraints_of(owner) or additive_modifiers(owner)}
    passes: dict[int, list[BlendOwner]] = {}
    for owner in owners:
        passes.setdefault(len(altered & leaders(owner)), []).append(owner)
    found: dict[BlendOwner, Placement | None] = {}
    for together in passes.values():
        found |= sample(together, [], frames)[0]
    return found


def additive_modifiers(owner: BlendOwner) -> list[bpy.types.FModifier]:
    """The F-curve modifiers, such as Noise, that add to an owner's keys, and will to new ones."""
    path = owner.path(owner.mode.property_name)
    found = []
    for clip in assigned_clips(owner.object, live=True):
        container = clip.container()
        if not container:
            continue
        for index in range(owner.mode.size):
            if curve := container.fcurves.find(path, index=index):
                found += [m for m in curve.modifiers if not m.mute and m.type != "CYCLES"]
    return found


def _disable_turning_constraints(owner: BlendOwner, journal: Journal) -> None:
    for constraint in constraints_of(owner):
        if constraint.type not in _PLACING_CONSTRAINTS:
            journal.set(constraint, "enabled", False)


def _placement(owner: BlendOwner, world: Matrices, scale_and_rotation: Numbers) -> Placement | None:
    scale, rotation = np.split(scale_and_rotation, [3])
    return placed(world, owner.mode.to_quats(rotation), scale)
