"""How finely an export must sample. Whatever reads it joins the samples the short way round."""

from math import ceil, pi
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Frames, Values
from ...curves.indexing import running_sum
from ...curves.keys import SAME_FRAME
from ...curves.rotation_modes import QUATERNION
from ...documents.blend import timeline
from ...documents.blend.actions import is_muted
from ...documents.blend.buffers import KeyframeBuffers
from ...documents.blend.owner import BlendOwner, split_path
from ...quatcore import rows
from .takes import Takes, all_clips, frames_of

_AMBIGUOUS = 0.99 * pi  # a step of half a turn could be played either way
_SAFE_STEP = pi / 2  # what a fast spin is sampled down to
_MOST_PER_FRAME = 64  # samples
_ROUNDING = 1e-6  # of Time Stretching's ratio


class ExportRate(NamedTuple):
    """How often an export is sampled."""

    per_frame: int  # samples for each frame of keys
    fps: float  # samples a second
    spinner: str  # the bone or object that turns too fast for the scene's own frames, if any

    def warnings(self) -> list[str]:
        cause = f'"{self.spinner}" turns too fast for whole frames'
        return [f"it has {self.fps:g} frames a second, as {cause}"] if self.spinner else []

    def apply(self) -> None:
        """Make each frame of the scene one sample. The frame rate is the caller's to set."""
        render = timeline.scene().render
        render.frame_map_old, render.frame_map_new = 1, self.per_frame


def rate_at(per_frame: int, spinner: str = "") -> ExportRate:
    """Clips last as long as they play under Time Stretching."""
    return ExportRate(per_frame, timeline.fps() * per_frame / timeline.stretch(), spinner)


def rate_for(takes: Takes) -> ExportRate:
    """No coarser than the scene's frames, with a sample on each frame of keys."""
    shown = ceil(timeline.stretch() - _ROUNDING)  # frames of the scene for each frame of keys
    turn, name = _fastest(takes)
    if turn / shown < _AMBIGUOUS:
        return rate_at(shown)
    needed = min(ceil(turn / _SAFE_STEP), _MOST_PER_FRAME)
    return rate_at(max(shown, needed), spinner=name)


def _fastest(takes: Takes) -> tuple[float, str]:
    """The most that anything turns in one frame of keys, and its name."""
    found = [(0.0, "")]
    for obj, clip in all_clips(takes):
        start, end = frames_of([clip])
        frames = np.arange(start, end + 1.0)
        for path, by_index in clip.by_path().items():
            bone, name = split_path(path)
            owner = BlendOwner(obj, bone)
            curves = [curve for curve in by_index.values() if not is_muted(curve)]
            if curves and owner.exists and name.removeprefix("delta_") == owner.mode.property_name:
                measure = _quaternion_turn if owner.mode is QUATERNION else _angle_turn
                found.append((measure(curves, frames), owner.name))
    return max(found)


def _played(curves: list[Any], frames: Frames) -> Values:
    return np.array([list(map(curve.evaluate, frames.tolist())) for curve in curves])


def _angle_turn(curves: list[Any], frames: Frames) -> float:
    """A lone large step is a wrap or a cut. A spin has another beside it that goes the same way."""
    steps = np.diff(_played(curves, frames))
    before, after = steps[:, :-1], steps[:, 1:]
    same_way = before * after > 0
    both_large = np.minimum(abs(before), abs(after)) > _SAFE_STEP / 2
    return float(np.maximum(abs(before), abs(after))[same_way & both_large].max(initial=0))


def _quaternion_turn(curves: list[Any], frames: Frames) -> float:
    """Only keys between frames can hold a spin: those a frame apart take the short way."""
    keyed = np.unique(KeyframeBuffers.read(curves).frames)
    on_whole_frames = np.abs(keyed - np.round(keyed)).max(initial=0) < SAME_FRAME
    if len(curves) < QUATERNION.size or on_whole_frames:
        return 0.0
    at = np.union1d(frames, keyed)
    quats = rows.normalize(_played(curves, at))
    travel = running_sum(rows.angle_between(quats[:, :-1], quats[:, 1:]))
    return float(np.diff(np.interp(frames, at, travel)).max(initial=0))
