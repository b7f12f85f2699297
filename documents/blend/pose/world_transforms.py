"""Samples where bones and objects are in the world: from their keys, or by playing the scene."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from ....curves.arrays import Matrices, Numbers, Values
from .. import timeline
from ..journal import Journal
from ..owner import BlendOwner
from .skeleton import Skeleton

Probe = Callable[[], ArrayLike]  # reads some numbers off the scene as it stands


def world_matrices(owners: Sequence[BlendOwner], frames: Sequence[float] | None) -> list[Matrices]:
    """The top three rows (3, 4, n) of each owner's world matrix, on n frames of keys.

    Without `frames` it reads the pose as it stands. With them it may play the scene, which drops
    unkeyed poses: have a `PoseKeeper` watch them first.
    """
    worlds, _ = transforms(owners, [], frames)
    return [worlds[owner] for owner in owners]


def transforms(
    owners: Sequence[BlendOwner], in_detail: Sequence[BlendOwner], frames: Sequence[float] | None
) -> tuple[dict[BlendOwner, Matrices], dict[BlendOwner, Values]]:
    """`world_matrices`, and of those owners that are wanted `in_detail` what `own_probe` gives.

    The scene is played once for all the owners that the keys alone do not place, if there are any.
    """
    worlds, own = {}, {}
    if frames is not None:
        skeleton = Skeleton(frames)
        worlds = {each: world for each in owners if (world := skeleton.world(each)) is not None}
        own = {each: skeleton.own(each) for each in in_detail if each in worlds}
    if stepped := [each for each in owners if each not in worlds]:
        detailed = [each for each in in_detail if each not in own]
        readings = record([*map(world_probe, stepped), *map(own_probe, detailed)], frames, stepped)
        worlds.update(zip(stepped, readings[: len(stepped)], strict=True))
        own.update(zip(detailed, readings[len(stepped) :], strict=True))
    return worlds, own


def record(
    probes: Sequence[Probe], frames: Sequence[float] | None, owners: Iterable[BlendOwner]
) -> list[Numbers]:
    """What each probe gives on each frame, with the frames along the last axis.

    Without `frames` it reads the pose as it stands, keyed or not. `owners` are those that the
    probes read, which have to be evaluated even if they are hidden.
    """
    with Journal(temporary=True) as journal:
        for obj in {owner.object for owner in owners}:
            _have_evaluated(obj, journal)
        evaluate_scene()
        steps = [None] if frames is None else timeline.showing_frames(frames)
        by_frame = [[probe() for probe in probes] for _ in steps]
    by_probe = zip(*by_frame, strict=True)
    return [np.moveaxis(np.array(readings, float), 0, -1) for readings in by_probe]


def world_probe(owner: BlendOwner) -> Probe:
    """Gives the top three rows of the owner's world matrix."""
    obj, data = owner.object, owner.data

    def probe() -> ArrayLike:
        matrix = obj.matrix_world @ data.matrix if owner.bone else obj.matrix_world
        return matrix[0][:], matrix[1][:], matrix[2][:]

    return probe


def own_probe(owner: BlendOwner) -> Probe:
    """Gives the scale that acts along the owner's own axes, and then its rotation's values."""
    data, name = owner.data, owner.mode.property_name
    if not owner.bone:
        return lambda: (*(data.scale * data.delta_scale), *getattr(data, name))
    if data.bone.inherit_scale == "ALIGNED":  # its parent's scale acts as its own
        return lambda: (*np.copysign(data.matrix.to_scale(), data.scale), *getattr(data, name))
    return lambda: (*data.scale, *getattr(data, name))


def evaluate_scene() -> None:
    """Bring the world matrices up to date with what has changed."""
    view_layer: Any = bpy.context.view_layer
    view_layer.update()


def _have_evaluated(obj: bpy.types.Object, journal: Journal) -> None:
    """Blender leaves objects alone that are disabled in viewports, or in an excluded collection."""
    journal.set(obj, "hide_viewport", False)
    evaluate_scene()
    top_level = timeline.scene().collection.objects
    if not obj.visible_get() and obj not in top_level.values():
        top_level.link(obj)
        journal.on_failure(top_level.unlink, obj)
