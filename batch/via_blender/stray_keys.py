"""Keys that no export can hold: those that are not numbers, and those far from all the rest."""

from collections.abc import Iterable
from typing import NamedTuple

import bpy
import numpy as np

from ...curves.arrays import Frames
from ...documents.blend.actions import ActionSlot, is_muted
from ...documents.blend.buffers import KeyframeBuffers
from ...documents.blend.owner import split_path
from ..motion import MOST_UNKEYED_FRAMES


class _KeyedCurve(NamedTuple):
    clip: ActionSlot
    curve: bpy.types.FCurve
    frames: Frames


def require_exportable(clips: Iterable[ActionSlot]) -> None:
    """Exporters play every frame from the first key of any clip to the last."""
    keyed: list[_KeyedCurve] = []
    for clip in clips:
        for curve in clip.curves():
            buffers = KeyframeBuffers.read([curve])
            frame = buffers.first_bad_frame
            if frame is not None and not is_muted(curve):
                raise ValueError(
                    f"{_key_name(clip, curve, frame)} is not a number (NaN). Delete or re-key it"
                )
            if buffers.count and not clip.action.use_frame_range:
                keyed.append(_KeyedCurve(clip, curve, buffers.frames))
    if keyed:
        _require_no_long_gap(keyed)


def _require_no_long_gap(keyed: list[_KeyedCurve]) -> None:
    frames = np.unique(np.concatenate([each.frames for each in keyed]))
    gaps = np.diff(frames)
    if gaps.max(initial=0) <= MOST_UNKEYED_FRAMES:
        return
    before, after = np.split(frames, [gaps.argmax() + 1])
    # The stray is on the side with fewer keys, or else on the side further from frame 0.
    if len(after) == len(before):
        stray_is_after = abs(after[0]) >= abs(before[-1])
    else:
        stray_is_after = len(after) < len(before)
    stray = after[0] if stray_is_after else before[-1]
    clip, curve, _ = next(each for each in keyed if stray in each.frames)
    raise ValueError(
        f"{_key_name(clip, curve, stray)} is {gaps.max():,.0f} frames from the other keys, and an "
        "export would hold every one of them. Delete it, or give the action a manual frame range"
    )


def _key_name(clip: ActionSlot, curve: bpy.types.FCurve, frame: float) -> str:
    bone, name = split_path(curve.data_path)
    owner = f' of "{bone}"' if bone else ""
    return f'the key at frame {frame:.10g} on {name}{owner} in "{clip.action.name}"'
