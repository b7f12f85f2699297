"""Samples where bones and objects are in the world, by playing the scene."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bpy
import numpy as np

from ...curves.indexing import forward_fill
from ...quatcore import rows
from ...quatcore.rows import Floats
from ...tools.look_at.gaze import Placement
from .. import timeline
from ..actions import assigned_clips
from ..journal import Journal
from ..owner import Owner
from .hierarchy import constraints_of

# These give an owner another parent or place. The rest would hide the effect of its own rotation.
_CARRYING = {"ARMATURE", "CHILD_OF", "CLAMP_TO", "COPY_LOCATION", "FLOOR", "FOLLOW_PATH"}
_CARRYING |= {"LIMIT_DISTANCE", "LIMIT_LOCATION"}

Frames = Sequence[float] | None  # None for the pose as it stands, keyed or not


def record(probes: list[Callable[[], Any]], frames: Frames, shown: Iterable[Owner]) -> list[Floats]:
    """What each probe gives on each frame, with the frames along the last axis."""
    layer: Any = bpy.context.view_layer
    with Journal(temporary=True) as journal:
        for obj in {owner.object for owner in shown}:
            _have_evaluated(obj, journal)
        layer.update()
        steps = [None] if frames is None else timeline.stepping(frames)
        samples = [[probe() for probe in probes] for _ in steps]
    return [np.moveaxis(np.array(each, float), 0, -1) for each in zip(*samples, strict=True)]


def world_probe(owner: Owner) -> Callable[[], Any]:
    """Gives the top three rows of the owner's world matrix."""
    obj, data = owner.object, owner.data

    def probe() -> Any:
        matrix = obj.matrix_world @ data.matrix if owner.bone else obj.matrix_world
        return matrix[0][:], matrix[1][:], matrix[2][:]

    return probe


def sample(
    owners: list[Owner], points: list[Owner], frames: Frames
) -> tuple[dict[Owner, Placement | None], dict[Owner, Floats]]:
    """Placements of `owners` (None if scaled to nothing) and positions of `points`, in one pass."""
    probes = [world_probe(owner) for owner in owners + points] + list(map(_own_probe, owners))
    with Journal(temporary=True) as journal:
        for owner in owners:
            _silence(owner, frames is not None, journal)
        arrays = record(probes, frames, owners + points)
    worlds, own = dict(zip(owners + points, arrays, strict=False)), arrays[len(owners + points) :]
    placements = {o: _placement(o, worlds[o], a) for o, a in zip(owners, own, strict=True)}
    return placements, {point: worlds[point][:, 3] for point in points}


def shaking_modifiers(owner: Owner) -> list[Any]:
    """The F-curve modifiers that add to an owner's keys, and will add to new ones as well."""
    path, size = owner.path(owner.mode.property_name), owner.mode.size
    containers = filter(
        None, (clip.container() for clip in assigned_clips(owner.object, live=True))
    )
    curves = filter(None, (c.fcurves.find(path, index=i) for c in containers for i in range(size)))
    return [m for curve in curves for m in curve.modifiers if not m.mute and m.type != "CYCLES"]


def _own_probe(owner: Owner) -> Callable[[], Any]:
    data, name = owner.data, owner.mode.property_name
    if owner.bone and data.bone.inherit_scale == "ALIGNED":  # its parent's scale acts as its own
        return lambda: (*np.copysign(data.matrix.to_scale(), data.scale), *getattr(data, name))
    return lambda: (*data.scale, *getattr(data, name))


def _silence(owner: Owner, modifiers_too: bool, journal: Journal) -> None:
    for constraint in constraints_of(owner):
        if constraint.type not in _CARRYING:
            journal.set(constraint, "enabled", False)
    for modifier in shaking_modifiers(owner) if modifiers_too else ():
        journal.set(modifier, "mute", True)


def _have_evaluated(obj: Any, journal: Journal) -> None:
    """Blender leaves objects alone that are disabled in viewports, or in an excluded collection."""
    journal.set(obj, "hide_viewport", False)
    layer: Any = bpy.context.view_layer
    layer.update()
    if not obj.visible_get() and obj not in timeline.scene().collection.objects.values():
        timeline.scene().collection.objects.link(obj)
        journal.on_failure(timeline.scene().collection.objects.unlink, obj)


def _placement(owner: Owner, world: Floats, own: Floats) -> Placement | None:
    linear, scale, quats = world[:, :3], own[:3], owner.mode.to_quats(own[3:])
    if not owner.bone:
        scale = scale * np.array(owner.object.delta_scale)[:, None]
    lengths = rows.norm(linear)
    volume = np.abs(rows.dot(rows.cross(linear[:, 0], linear[:, 1]), linear[:, 2]))
    solid = (volume > 1e-6 * lengths.prod(axis=0)) & scale.all(axis=0)
    if not solid.any():
        return None
    linear, scale, turned = (forward_fill(array, solid) for array in (linear, scale, quats))
    space = np.einsum("ijn,kjn->ikn", linear / scale, rows.to_matrix(turned))
    return Placement(space, world[:, 3], quats, scale)
