"""Reads numbers off objects while Blender plays them, in a side scene wherever that gives the same.

A scene that links only a rig has a dependency graph of its own, which takes in all that the rig
needs, and not the meshes that it deforms. Stepping it leaves the user's frame and poses alone.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from math import floor
from typing import Any, NamedTuple

import bpy
import numpy as np
from numpy.typing import ArrayLike

from ....curves.arrays import Frames, Numbers
from ....curves.value_kind import ValueKind
from .. import timeline
from ..journal import Journal
from ..owner import BlendOwner, bones_of
from .hierarchy import targets_of
from .keyed_motion import has_frame_handlers

_SIDE_SCENE = ".quatkey"
_lasting: list[Callable[[], Any]] = []  # what gives the side scene of each block that keeps one


class Probe(NamedTuple):
    object: Any
    read: Callable[[Any], ArrayLike]  # is given that object, as it has been evaluated


def record(probes: Sequence[Probe], frames: Frames | None, side: Any = None) -> list[Numbers]:
    """What each probe reads on each frame of keys, with the frames along the last axis.

    Without `frames` it reads the pose as it stands, keyed or not. With them it may have to play
    the user's scene, which drops unkeyed poses: have a `PoseKeeper` watch those first. What is
    only to be looked at may be sampled in a `side` scene of the caller's, whatever it follows.
    """
    if not probes:
        return []
    objects = {probe.object for probe in probes}
    with Journal(temporary=True) as journal:
        for obj in objects:  # Blender leaves an object alone that is disabled in viewports
            journal.set(obj, "hide_viewport", False)
        if frames is None or (not side and needs_own_scene(objects)):
            steps = _in_own_scene(objects, frames, journal)
        else:
            side = side or (_lasting[0]() if _lasting else new_side_scene(journal))
            steps = _in_side_scene(objects, frames, side)
        by_frame = [[np.array(read(now[obj])) for obj, read in probes] for now in steps]
    return [np.moveaxis(np.array(each, float), 0, -1) for each in zip(*by_frame, strict=True)]


def world_probe(owner: BlendOwner) -> Probe:
    """Reads the top three rows of an owner's world matrix."""

    def read(obj: Any) -> ArrayLike:
        world = obj.matrix_world
        world = world @ obj.pose.bones[owner.bone].matrix if owner.bone else world
        return world[0][:], world[1][:], world[2][:]

    return Probe(owner.object, read)


def values_probe(owner: BlendOwner, kind: ValueKind) -> Probe:
    """Reads the values (c,) of one of an owner's properties."""
    return Probe(owner.object, lambda obj: BlendOwner(obj, owner.bone).values(kind))


def evaluate_scene() -> None:
    """Bring the user's scene up to date with what has changed."""
    view_layer: Any = bpy.context.view_layer
    view_layer.update()


def needs_own_scene(objects: Iterable[Any]) -> bool:
    """Whether these objects might move otherwise in another scene.

    That is so with a script that runs on each frame, and if they or anything that they follow is
    simulated, has modifiers, or has a driver that may read the scene.
    """
    seen = set(objects)
    waiting = list(seen)
    for block in waiting:
        if isinstance(block, bpy.types.Scene) or getattr(block, "rigid_body", None):
            return True
        if getattr(block, "modifiers", None):
            return True
        followed = set(_followed_by(block)) - seen - {None}
        seen |= followed
        waiting += followed
    return has_frame_handlers()


def _followed_by(block: Any) -> Iterator[Any]:
    """The data-blocks that this one reads. The scene stands for whatever cannot be told."""
    yield from (getattr(block, name, None) for name in ("parent", "data", "shape_keys"))
    if isinstance(block, bpy.types.Object):
        for holder in (block, *bones_of(block).values()):
            for constraint in holder.constraints:
                yield from (target.object for target in targets_of(constraint))
                yield constraint.space_object
                yield timeline.scene() if getattr(constraint, "use_active_clip", False) else None
    animation = getattr(block, "animation_data", None)
    for driver in (curve.driver for curve in (animation.drivers if animation else ())):
        if driver.type == "SCRIPTED" and not driver.is_simple_expression:
            yield timeline.scene()
        for variable in driver.variables:
            yield timeline.scene() if variable.type == "CONTEXT_PROP" else None
            yield from (target.id for target in variable.targets)


@contextmanager
def one_side_scene() -> Iterator[None]:
    """Within this block one side scene serves all, since building its graph takes many frames."""
    with Journal(temporary=True) as journal:
        _lasting.append(cache(partial(new_side_scene, journal)))
        try:
            yield
        finally:
            _lasting.pop()


def new_side_scene(journal: Journal) -> Any:
    side: Any = bpy.data.scenes.new(_SIDE_SCENE)
    journal.on_failure(bpy.data.scenes.remove, side)
    for name in ("fps", "fps_base"):  # Blender has some constraints and caches go by seconds
        setattr(side.render, name, getattr(timeline.scene().render, name))
    return side


def drop_stray_scenes(*_: object) -> None:
    """An undo step, or an automatic save, may have caught the side scene of the arcs."""
    for scene in [each for each in bpy.data.scenes if each.name.startswith(_SIDE_SCENE)]:
        if not _lasting and scene != timeline.scene():
            bpy.data.scenes.remove(scene)


def _in_side_scene(objects: set[Any], frames: Frames, side: Any) -> Iterator[dict[Any, Any]]:
    for obj in objects.difference(side.collection.objects):
        side.collection.objects.link(obj)
    for frame in frames.tolist():
        side.frame_set(floor(frame), subframe=frame % 1)
        graph = side.view_layers[0].depsgraph  # its `update` would change the originals' poses
        yield {obj: obj.evaluated_get(graph) for obj in objects}


def _in_own_scene(
    objects: set[Any], frames: Frames | None, journal: Journal
) -> Iterator[dict[Any, Any]]:
    evaluate_scene()
    top_level = timeline.scene().collection.objects
    for obj in objects:
        if not obj.visible_get() and obj not in top_level.values():  # its collection is excluded
            top_level.link(obj)
            journal.on_failure(top_level.unlink, obj)
    evaluate_scene()
    for _ in [None] if frames is None else timeline.showing_frames(frames.tolist()):
        yield {obj: obj for obj in objects}
