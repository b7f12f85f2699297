"""Where the NLA blends one rotation with another. It does so per component, and so sees signs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np

from ..quatcore import rows
from ..quatcore.keyed import modes
from ..quatcore.keyed.masks import runs
from .actions import Clip, assigned_clips, clip_of, is_layered, live_strips, live_tracks, strips_in
from .channels import Channels, Lookup
from .owner import ROTATIONS, Owner, default_of, property_of, split_path
from .timeline import frame_range
from .tracks import Track

_PROBES = 5  # frames of each blend


class Layer(NamedTuple):
    """A strip, or without one the active action."""

    clip: Clip
    blend_type: str
    strip: Any = None

    def action_frame(self, frame: float) -> float:
        strip = self.strip
        if strip is None:
            return frame
        length = strip.action_frame_end - strip.action_frame_start
        elapsed = min(max(frame, strip.frame_start), strip.frame_end - 1e-3) - strip.frame_start
        elapsed = elapsed / strip.scale % length if length else 0.0
        return strip.action_frame_start + (length - elapsed if strip.use_reverse else elapsed)


class Blend(NamedTuple):
    """One fade of an owner's rotation in `upper`, from that in `lower` or from rest."""

    owner: Owner
    upper: Layer
    lower: Layer | None
    frames: tuple[float, ...]

    def values(self, lookup: Lookup) -> tuple[str, np.ndarray, np.ndarray]:
        """The rotation mode, and the values (c, m) below and above."""
        above = Channels(Track(self.owner, self.upper.clip), lookup)
        upper = np.array([above.evaluate(self.upper.action_frame(f)) for f in self.frames]).T
        if self.lower is None:
            rest = np.array(default_of(property_of(above.mode)))[:, None]
            return above.mode, np.broadcast_to(rest, upper.shape), upper
        below = Channels(Track(self.owner, self.lower.clip), lookup, above.mode)
        lower = np.array([below.evaluate(self.lower.action_frame(f)) for f in self.frames]).T
        return above.mode, lower, upper

    def remedy(self, lookup: Lookup) -> tuple[np.ndarray, np.ndarray] | None:
        """If most of it goes the long way: the respelling of `upper` that would shorten it."""
        mode, lower, upper = self.values(lookup)
        if mode == modes.QUATERNION:
            may_mirror, long = True, (lower * upper).sum(axis=0) < -1e-6
        else:  # a layer that adds to mirrored angles would add the other way
            obj = self.owner.object
            clips = assigned_clips(obj, live=True)
            may_mirror = all(blend_types(obj, clip) <= {"REPLACE"} for clip in clips)
            turns = np.abs(upper - lower)[: len(modes.angle_rows(mode))]
            long = (turns > np.pi + 1e-5).any(axis=0)
            if may_mirror:
                long |= (rows.norm(turns) > np.pi) & modes.mirror_is_nearer(mode, upper, lower)
        if 2 * long.sum() <= len(long):
            return None
        middle = np.flatnonzero(long)[[long.sum() // 2]]
        return modes.respelling(mode, upper[:, middle], lower[:, middle], may_mirror)


def blends_of(obj: bpy.types.Object, lookup: Lookup) -> list[Blend]:
    """From the bottom of the stack up, and in order of time."""
    found = []
    for upper, frames, below in _fades(obj.animation_data):
        for path in lookup.curves(upper.clip):
            bone, name = split_path(path)
            owner = Owner(obj, bone)
            if (
                name in ROTATIONS
                and owner.exists
                and Channels(Track(owner, upper.clip), lookup).path == path
            ):
                keyed = (layer for layer in below if path in lookup.curves(layer.clip))
                found.append(Blend(owner, upper, next(keyed, None), frames))
    return found


def blend_types(obj: bpy.types.Object, clip: Clip) -> set[str]:
    """How the layers that play a clip are mixed in."""
    animation: Any = obj.animation_data
    types: set[str] = {s.blend_type for s in live_strips(animation) if clip_of(s) == clip}
    if clip_of(animation) == clip and is_layered(animation):
        types.add(animation.action_blend_type)
    return types


def adds_components(obj: bpy.types.Object, clip: Clip) -> bool:
    """Whether the clip plays in a layer whose result depends on signs even at full influence."""
    return bool(blend_types(obj, clip) - {"REPLACE", "COMBINE"})


def _fades(animation: Any) -> Iterator[tuple[Layer, tuple[float, ...], list[Layer]]]:
    """Each stretch of partial influence: its layer, some frames, and the layers under it."""
    if animation is None:
        return
    stack: list[list[Any]] = []
    for track in live_tracks(animation):
        strips = [strip for strip in strips_in(track) if not strip.mute]
        for before, strip, after in zip([None, *strips], strips, [*strips[1:], None], strict=False):
            if strip.type == "TRANSITION" and (a := _layer(before)) and (b := _layer(after)):
                yield b, ((strip.frame_start + strip.frame_end) / 2,), [a]
            elif layer := _layer(strip):
                for frames in _partial_frames(strip):
                    yield from _over(layer, frames, stack)
        stack.append(strips)
    clip = clip_of(animation)
    fading = is_layered(animation) and 0 < animation.action_influence < 1
    if clip and fading and not animation.use_tweak_mode:
        frames = tuple(np.linspace(*frame_range(clip.action), _PROBES).tolist())
        yield from _over(Layer(clip, animation.action_blend_type), frames, stack)


def _layer(strip: Any) -> Layer | None:
    clip = clip_of(strip)
    return Layer(clip, strip.blend_type, strip) if clip else None


def _over(
    layer: Layer, frames: tuple[float, ...], stack: list[list[Any]]
) -> Iterator[tuple[Layer, tuple[float, ...], list[Layer]]]:
    if layer.blend_type == "COMBINE":  # it fades in from no rotation, whatever lies below
        yield layer, frames, []
    elif layer.blend_type == "REPLACE":
        below = (_layer(_strip_at(strips, frames[len(frames) // 2])) for strips in stack[::-1])
        yield layer, frames, [under for under in below if under and under.blend_type == "REPLACE"]


def _strip_at(strips: list[Any], frame: float) -> Any:
    begun = [strip for strip in strips if strip.frame_start <= frame]
    if not begun:
        return strips[0] if strips and strips[0].extrapolation == "HOLD" else None
    strip = begun[-1]
    return strip if frame <= strip.frame_end or strip.extrapolation != "NOTHING" else None


def _partial_frames(strip: Any) -> Iterator[tuple[float, ...]]:
    start, end = strip.frame_start, strip.frame_end
    if strip.use_animated_influence:
        frames = np.linspace(start, end, 200)
        curve = strip.fcurves.find("influence")
        keyed = curve is not None and len(curve.keyframe_points) > 0
        influence = np.array([curve.evaluate(f) if keyed else strip.influence for f in frames])
        partial = runs((influence > 1e-3) & (influence < 1 - 1e-3))
        spans = [(frames[a], frames[b - 1]) for a, b in zip(*partial, strict=True)]
    else:
        fades = (start, start + strip.blend_in), (end - strip.blend_out, end)
        spans = [(a, b) for a, b in fades if b > a]
    for a, b in spans:
        yield tuple(np.linspace(a, b, _PROBES + 2)[1:-1].tolist())
