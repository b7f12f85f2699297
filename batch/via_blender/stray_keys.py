"""Keys that no export can hold: those that are not numbers, and those far from all the rest."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...rig.actions import Clip
from ...rig.fcurves.buffers import KeyframeBuffers
from ...rig.fcurves.read import is_muted
from ...rig.owner import split_path

MOST_UNKEYED_FRAMES = 50_000  # over half an hour at 24 frames a second, each of them sampled


def require_exportable(clips: Iterable[Clip]) -> None:
    """Exporters play every frame from the first key of any clip to the last."""
    keyed: list[tuple[Clip, Any, Any]] = []
    for clip in clips:
        for curve in clip.curves():
            stored = KeyframeBuffers.read([curve])
            if (frame := stored.first_bad_frame) is not None and not is_muted(curve):
                raise ValueError(
                    f"{_key(clip, curve, frame)} is not a number (NaN). Delete or re-key it"
                )
            if stored.count and not clip.action.use_frame_range:
                keyed.append((clip, curve, stored.points[0, :, 0]))
    if not keyed:
        return
    frames = np.unique(np.concatenate([each for _, _, each in keyed]))
    gaps = np.diff(frames)
    if gaps.max(initial=0) <= MOST_UNKEYED_FRAMES:
        return
    before, after = frames[: gaps.argmax() + 1], frames[gaps.argmax() + 1 :]
    # The stray is on the side with fewer keys, or else on the side further from frame 0.
    stray = (
        after[0] if (len(after), abs(before[-1])) <= (len(before), abs(after[0])) else before[-1]
    )
    clip, curve = next((clip, curve) for clip, curve, each in keyed if stray in each)
    raise ValueError(
        f"{_key(clip, curve, stray)} is {gaps.max():,.0f} frames from the other keys, and an "
        "export would hold every one of them. Delete it, or give the action a manual frame range"
    )


def _key(clip: Clip, curve: Any, frame: float) -> str:
    bone, name = split_path(curve.data_path)
    owner = f' of "{bone}"' if bone else ""
    return f'the key at frame {frame:.10g} on {name}{owner} in "{clip.action.name}"'
