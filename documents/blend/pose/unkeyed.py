"""Keeps the changes that an animator has made but not keyed.

Blender drops them whenever it evaluates the animation: on another frame, or after an edit.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from .. import timeline
from ..actions import ActionSlot, assigned_clips, is_layered, playing
from ..journal import frozen
from ..owner import TRANSFORMS, is_own_property, set_property, split_path
from .playing import evaluate_scene


class PoseKeeper:
    def __init__(self) -> None:
        self._values: dict[bpy.types.Object, dict[str, Any]] = {}
        self._forgotten: set[tuple[bpy.types.Object, str]] = set()

    def watch(self, objects: Iterable[bpy.types.Object]) -> None:
        """Note the present value of everything that these objects have animated."""
        for obj in objects:
            if obj not in self._values:
                clips = assigned_clips(obj, live=True)
                paths = {path for clip in clips for path in clip.by_path()}
                self._values[obj] = {path: _get(obj, path) for path in paths}

    def forget(self, obj: bpy.types.Object, path: str) -> None:
        """Let a property take whatever value its animation now gives."""
        if obj in self._values:
            self._forgotten.add((obj, path))

    def recall(self) -> None:
        """Keep again all that was noted, as the edit has been taken back."""
        self._forgotten.clear()

    def noted(self, obj: bpy.types.Object, path: str) -> Any:
        return self._values.get(obj, {}).get(path)

    @staticmethod
    def expire(obj: bpy.types.Object) -> None:
        """Have an object's animation evaluated anew. Tagging its action alone does not."""
        obj.update_tag(refresh={"TIME"})

    def restore(self) -> None:
        """Let Blender evaluate now, and put back what that changed."""
        poses = {
            obj: {path: v for path, v in values.items() if (obj, path) not in self._forgotten}
            for obj, values in self._values.items()
        }
        if poses:
            put_back(poses)


def transforms_of(obj: bpy.types.Object) -> dict[str, Any]:
    """By path, the animated transforms of an object and its bones that may not be as keyed."""
    frame, found = timeline.played_frame(), {}
    for clip in assigned_clips(obj, live=True):
        is_mixed = is_layered(obj.animation_data)
        for path, curves in clip.by_path().items():
            name = split_path(path)[1]
            values = _get(obj, path) if name in TRANSFORMS or is_own_property(name) else None
            if not isinstance(values, tuple | float):
                continue
            keyed = {row: curve.evaluate(frame) for row, curve in curves.items()}
            if is_mixed or any(keyed.get(row, v) != v for row, v in enumerate(np.ravel(values))):
                found[path] = values
    return found


def put_back(poses: Mapping[bpy.types.Object, Mapping[str, Any]]) -> None:
    """Pose objects as `transforms_of` found them, after any evaluation that is due."""
    evaluate_scene()
    for obj, values in poses.items():
        _set_all(obj, values)
    evaluate_scene()


@contextmanager
def unchanged(obj: bpy.types.Object, paths: Iterable[str]) -> Iterator[None]:
    """Afterwards these properties have their present values, whatever animated them meanwhile."""
    values = {path: _get(obj, path) for path in paths}
    try:
        yield
    finally:
        _set_all(obj, values)


@contextmanager
def playing_alone(obj: bpy.types.Object, clip: ActionSlot) -> Iterator[None]:
    """Have an object play one clip for a while, which leaves none of its poses behind."""
    with unchanged(obj, clip.by_path()), playing(obj, clip):
        yield


def _set_all(obj: bpy.types.Object, values: Mapping[str, Any]) -> None:
    for path, value in values.items():
        if value is not None and _get(obj, path) not in (value, None):
            set_property(obj, path, value)


def _get(obj: bpy.types.Object, path: str) -> Any:
    try:
        return frozen(obj.path_resolve(path))
    except ValueError:  # a curve may outlive what it animated
        return None
