"""Where the NLA blends one rotation with another. It does so per component, and so sees signs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...curves.indexing import runs
from ...curves.rotation_modes import QUATERNION, RotationMode
from ...quatcore import rows
from ...quatcore.rows import Floats
from ..actions import Clip, live_tracks, strips_in
from ..fcurves.read import Channels
from ..fcurves.read_cache import ReadCache
from ..owner import ROTATIONS, Owner, split_path
from ..timeline import frame_range
from ..tracks import Track
from . import evaluate_stack
from .evaluate_stack import Layer, Mixer, Respelling, Respellings, Stack

_PROBES = 5  # frames of each blend


class Moment(NamedTuple):
    """One frame of a fade: what it fades from and to, and what plays over it."""

    frame: float
    start: Stack
    end: Stack
    above: Stack


class Blend(NamedTuple):
    """One fade of an owner's rotation in `upper`, from what the layers `below` give together."""

    owner: Owner
    mode: RotationMode
    upper: Layer
    below: tuple[Layer, ...]  # from the top down; none where it fades in from rest
    moments: tuple[Moment, ...]

    @property
    def lower(self) -> Layer | None:
        return next(iter(self.below), None)

    @property
    def frames(self) -> tuple[float, ...]:
        return tuple(moment.frame for moment in self.moments)

    def remedy(self, reads: ReadCache) -> Respelling | None:
        """If most of it goes the long way: the respelling of `upper` that would shorten it."""
        return self.shortcut(self.upper, reads, {})

    def shortcut(self, layer: Layer, reads: ReadCache, respelled: Respellings) -> Respelling | None:
        """If it is long with some layers `respelled`: how to bring `layer` nearer the other end."""
        mixer, mode = Mixer(self.owner, self.mode, reads), self.mode
        start = np.hstack([mixer.values(moment.start, respelled) for moment in self.moments])
        end = np.hstack([mixer.values(moment.end, respelled) for moment in self.moments])
        may_mirror = mode is QUATERNION or bool(
            mode.mirror_is_nearer(end, start).any()
            and all(mixer.curves(layer.clip))
            and not mixes_raw_values(mixer, layer.clip, mirrored=True)
        )
        long = _is_long(mode, start, end, may_mirror)
        if 2 * long.sum() <= len(long):
            return None
        middle = np.flatnonzero(long)[[long.sum() // 2]]
        own, other = (end, start) if layer == self.upper else (start, end)
        return mode.respelling(own[:, middle], other[:, middle], may_mirror)


def blends_of(obj: bpy.types.Object, reads: ReadCache) -> list[Blend]:
    """Those that show, from the bottom of the stack up, and in order of time."""
    found = []
    for upper, moments in _fades(obj.animation_data):
        for path in reads.curves(upper.clip):
            bone, name = split_path(path)
            owner = Owner(obj, bone)
            if name not in ROTATIONS or not owner.exists:
                continue
            mode = Channels(Track(owner, upper.clip), reads).mode
            if name == mode.property_name:
                found += _blend(Mixer(owner, mode, reads), upper, moments)
    return found


def blend_types(obj: bpy.types.Object, clip: Clip) -> set[str]:
    """How the layers that play a clip are mixed in."""
    return {
        layer.blend_type
        for layer in evaluate_stack.layers_of(obj.animation_data)
        if layer.clip == clip
    }


def mixes_raw_values(mixer: Mixer, clip: Clip, mirrored: bool) -> bool:
    """Whether respelling a clip would change poses even where no layer fades.

    The respelling is by whole turns, and may be `mirrored` too, as a quaternion's always is.
    """
    layers = evaluate_stack.layers_of(mixer.owner.object.animation_data)
    keyed = [layer for layer in layers if any(mixer.curves(layer.clip))]
    own = next((i for i, layer in enumerate(keyed) if layer.clip == clip), len(keyed))
    types = {layer.blend_type for layer in keyed[own:]} - {"REPLACE"}
    if mixer.mode is QUATERNION:
        return bool(types - {"COMBINE"})
    # A sum of angles takes whole turns in its stride, but adds to mirrored ones the other way.
    return "MULTIPLY" in types or (mirrored and bool(types) and len(keyed) > 1)


def _is_long(mode: RotationMode, start: Floats, end: Floats, may_mirror: bool) -> Floats:
    if mode is QUATERNION:
        return rows.dot(start, end) < -1e-6
    turns = np.abs(end - start)[: mode.angle_count]
    long = (turns > np.pi + 1e-5).any(axis=0)
    if may_mirror:
        long |= (rows.norm(turns) > np.pi) & mode.mirror_is_nearer(end, start)
    return long


def _blend(mixer: Mixer, upper: Layer, moments: list[Moment]) -> list[Blend]:
    """A fade as it bears on one owner, if it does."""
    shown = tuple(moment for moment in moments if not any(map(mixer.hides, moment.above)))
    # Sums of angles are turns, as under Combine. Other sums and products have no short way.
    sums = ("ADD", "SUBTRACT") if mixer.mode is not QUATERNION else ()
    turns = upper.blend_type in ("REPLACE", "COMBINE", *sums)
    if not shown or not turns or not any(mixer.curves(upper.clip)):
        return []
    plays = (play for level in mixer.showing(shown[len(shown) // 2].start) for play in level)
    below = [play.layer for play in plays if play.influence and any(mixer.curves(play.layer.clip))]
    return [Blend(mixer.owner, mixer.mode, upper, tuple(below[::-1]), shown)]


def _fades(animation: Any) -> Iterator[tuple[Layer, list[Moment]]]:
    """Each transition and each stretch of partial influence, with the layer that it fades to."""
    tracks = live_tracks(animation)
    for height, track in enumerate(tracks):
        for strip in strips_in(track):
            for frames in () if strip.mute else _partial_frames(strip):
                yield from _fade(animation, height, frames)
    if (active := evaluate_stack.active_layer(animation)) and 0 < animation.action_influence < 1:
        frames = np.linspace(*frame_range(active.clip.action), _PROBES).tolist()
        yield from _fade(animation, len(tracks), frames)


def _fade(animation: Any, height: int, frames: list[float]) -> Iterator[tuple[Layer, list[Moment]]]:
    """The fade on one level of the stack, if that plays on these frames."""
    moments, upper = [], None
    for frame in frames:
        stack = evaluate_stack.stack_at(animation, frame)
        below, level, above = stack[:height], stack[height], stack[height + 1 :]
        if not level:
            continue
        upper = level[-1].layer
        full = level[-1]._replace(influence=1.0, blend_type="REPLACE")
        if len(level) > 1:
            start, end = ((*below, (play._replace(share=1.0),)) for play in level)
        elif upper.blend_type == "REPLACE":
            start, end = below, (*below, (full,))
        else:  # it fades in from no rotation, whatever lies below
            start, end = (), ((full,),)
        moments.append(Moment(frame, start, end, above))
    if upper:
        yield upper, moments


def _partial_frames(strip: Any) -> Iterator[list[float]]:
    start, end = strip.frame_start, strip.frame_end
    if strip.type == "TRANSITION":
        spans = [(start, end)]
    elif strip.use_animated_influence:
        frames = np.linspace(start, end, 200)
        influence = np.array([evaluate_stack.influence_at(strip, frame) for frame in frames])
        partial = runs((influence > 1e-3) & (influence < 1 - 1e-3))
        spans = [(frames[a], frames[b - 1]) for a, b in zip(*partial, strict=True)]
    else:
        fades = (start, start + strip.blend_in), (end - strip.blend_out, end)
        spans = [(a, b) for a, b in fades if b > a]
    for a, b in spans:
        yield np.linspace(a, b, _PROBES + 2)[1:-1].tolist()
