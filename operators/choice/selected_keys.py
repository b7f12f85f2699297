"""Which keys are selected, and whose they are."""

from collections.abc import Iterable
from math import ceil, floor
from typing import Any

import bpy
import numpy as np

from ...curves.arrays import Frames
from ...documents.blend import timeline
from ...documents.blend.actions import clip_of
from ...documents.blend.owner import TRANSFORMS, BlendOwner, split_path

Curves = dict[BlendOwner, list[Any]]  # of rotation, location and scale, in the active actions
Selected = dict[BlendOwner, Frames]  # the scene's frames, for the owners that have a selected key


def in_key_editor(context: Any) -> bool:
    """Whether the animator is in a Graph Editor, a Dope Sheet or a Timeline."""
    space = context.space_data
    is_editor = space is not None and space.type in ("GRAPH_EDITOR", "DOPESHEET_EDITOR")
    return is_editor and space.mode != "DRIVERS"


def shown_curves(context: Any) -> Curves:
    """The curves that the editor shows. New keys start out selected, so hidden ones mostly are."""
    shown = set(context.visible_fcurves or ())
    actions = {curve.id_data for curve in shown}
    players: dict[Any, list[Any]] = {}
    for obj in context.view_layer.objects:
        if (clip := clip_of(obj.animation_data)) and clip.action in actions:
            players.setdefault(clip, []).append(obj)
    found: Curves = {}
    for clip, objects in players.items():
        curves = [curve for curve in clip.curves() if curve in shown]
        for obj in [obj for obj in objects if obj.select_get()] or objects:
            found |= _by_owner(obj, curves)
    return found


def curves_of(owners: Iterable[BlendOwner]) -> Curves:
    wanted = set(owners)
    found: Curves = {}
    for obj in {owner.object for owner in wanted}:
        if clip := clip_of(obj.animation_data):
            found |= _by_owner(obj, clip.curves())
    return {owner: curves for owner, curves in found.items() if owner in wanted}


def selected_on(curves: Curves) -> Selected:
    found = {}
    clocks = {obj: _clock(obj) for obj in {owner.object for owner in curves}}
    for owner, own in curves.items():
        frames = np.concatenate([_selected_frames(curve.keyframe_points) for curve in own])
        if len(frames):
            found[owner] = clocks[owner.object].to_scene(np.unique(frames))
    return found


def deselect_hidden(context: Any) -> None:
    """For a tool that works on each selected key, which no range of frames could stand for."""
    if not in_key_editor(context):
        return
    shown = shown_curves(context)
    for owner, curves in curves_of(selected_on(shown)).items():
        for curve in set(curves) - set(shown[owner]):
            points = curve.keyframe_points
            points.foreach_set("select_control_point", np.zeros(len(points), bool))


def range_of(selected: Selected) -> tuple[int, int]:
    """The whole frames that take in all of these keys."""
    frames = np.concatenate(list(selected.values())).astype(float).round(2)
    return floor(frames.min()), ceil(frames.max())


def _by_owner(obj: bpy.types.Object, curves: list[Any]) -> Curves:
    by_bone: dict[str, list[Any]] = {}
    for curve in curves:
        bone, name = split_path(curve.data_path)
        if name in TRANSFORMS:
            by_bone.setdefault(bone, []).append(curve)
    owners = ((BlendOwner(obj, bone), own) for bone, own in by_bone.items())
    return {owner: own for owner, own in owners if owner.exists}


def _clock(obj: Any) -> Any:
    return timeline.clock(obj, obj.animation_data.action)


def _selected_frames(points: Any) -> Any:
    is_selected = np.empty(len(points), bool)
    points.foreach_get("select_control_point", is_selected)
    if not is_selected.any():
        return np.empty(0, np.float32)
    places = np.empty(2 * len(points), np.float32)
    points.foreach_get("co", places)
    return places[::2][is_selected]
