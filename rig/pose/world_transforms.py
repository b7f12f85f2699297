"""Samples where bones and objects are in the world, by playing the scene."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from ...curves.arrays import Matrices, Numbers
from .. import timeline
from ..journal import Journal
from ..owner import Owner

Probe = Callable[[], ArrayLike]  # reads some numbers off the scene as it stands


def world_matrices(owners: Sequence[Owner], frames: Sequence[float] | None) -> list[Matrices]:
    """The top three rows (3, 4, n) of each owner's world matrix, on n frames of keys.

    Without `frames` it reads the pose as it stands. With them it may play the scene, which drops
    unkeyed poses: have a `PoseKeeper` watch them first.
    """
    return record([world_probe(owner) for owner in owners], frames, owners)


def record(
    probes: list[Probe], frames: Sequence[float] | None, owners: Iterable[Owner]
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


def world_probe(owner: Owner) -> Probe:
    """Gives the top three rows of the owner's world matrix."""
    obj, data = owner.object, owner.data

    def probe() -> ArrayLike:
        matrix = obj.matrix_world @ data.matrix if owner.bone else obj.matrix_world
        return matrix[0][:], matrix[1][:], matrix[2][:]

    return probe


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
