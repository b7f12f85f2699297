"""Where the NLA blends one rotation with another. It does so per component, and so sees signs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....curves.arrays import Mask, Values
from ....curves.indexing import runs
from ....curves.rotation_modes import QUATERNION, RotationMode
from ....quatcore import rows
from ..actions import ActionSlot, live_nla_tracks, strips_in
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..owner import ROTATIONS, BlendOwner, split_path
from ..tracks import Track
from . import evaluate_stack
from .evaluate_stack import Layer, Level, Mixer, Respelling, Respellings, Stack

_FRAMES_TESTED = 5  # in each blend
_INFLUENCE_SAMPLES = 200  # along a strip with animated influence, to find where that is partial
_INFLUENCE_MARGIN = 1e-3  # an influence this near to 0 or 1 is not partial
# Exactly half a turn is as short one way as the other. These keep rounding from making it long.
_DOT_MARGIN = 1e-6
_ANGLE_MARGIN = 1e-5  # radians


class Moment(NamedTuple):
    """One frame of a fade: what it fades from and to, and what plays over it."""

    frame: float
    start: Stack
    end: Stack
    above: Stack


class Blend(NamedTuple):
    """One fade of an owner's rotation in `upper`, from what the layers `below` give together."""

    owner: BlendOwner
    mode: RotationMode
    upper: Layer
    below: tuple[Layer, ...]  # from the top down; none where it fades in from rest
    moments: tuple[Moment, ...]

    @property
    def lower(self) -> Layer | None:
        return next(iter(self.below), None)

    @property
    def layers(self) -> tuple[Layer, ...]:
        """From the top down."""
        return self.upper, *self.below

    @property
    def frames(self) -> tuple[float, ...]:
        return tuple(moment.frame for moment in self.moments)

    def remedy(self, reads: ReadCache) -> Respelling | None:
        """If most of it goes the long way: the respelling of `upper` that would shorten it."""
        return self.shortcut(self.upper, reads, {})

    def shortcut(self, layer: Layer, reads: ReadCache, respelled: Respellings) -> Respelling | None:
        """If it is long with some layers `respelled`: how to bring `layer` nearer the other end."""
        mode = self.mode
        mixer = Mixer(self.owner, mode, reads)
        start = np.hstack([mixer.values(moment.start, respelled) for moment in self.moments])
        end = np.hstack([mixer.values(moment.end, respelled) for moment in self.moments])
        # Mirroring changes all the curves together, so the layer must have them all.
        may_mirror = mode is QUATERNION or bool(
            mode.mirror_is_nearer(end, start).any()
            and all(mixer.curves(layer.clip))
            and not mixes_raw_values(mixer, layer.clip, mirrored=True)
        )
        long = _is_long(mode, start, end, may_mirror)
        long_moments = np.flatnonzero(long)
        if len(long_moments) <= len(self.moments) / 2:
            return None
        middle = [long_moments[len(long_moments) // 2]]  # in a list, to give a column (c, 1)
        own, other = (end, start) if layer == self.upper else (start, end)
        return mode.respelling(own[:, middle], other[:, middle], may_mirror)


def blends_of(obj: bpy.types.Object, reads: ReadCache) -> list[Blend]:
    """An object's blends that show, from the bottom of the stack up, and in order of time."""
    found = []
    for upper, moments in _fades(obj.animation_data):
        for path in reads.curves(upper.clip):
            bone, name = split_path(path)
            owner = BlendOwner(obj, bone)
            if name not in ROTATIONS or not owner.exists:
                continue
            mode = CurveTrack(Track(owner, upper.clip), reads).mode
            if name != mode.property_name:
                continue
            if blend := _blend(Mixer(owner, mode, reads), upper, moments):
                found.append(blend)
    return found


def blend_types(obj: bpy.types.Object, clip: ActionSlot) -> set[str]:
    """How the layers that play a clip are mixed in."""
    return {
        layer.blend_type
        for layer in evaluate_stack.layers_of(obj.animation_data)
        if layer.clip == clip
    }


def mixes_raw_values(mixer: Mixer, clip: ActionSlot, mirrored: bool) -> bool:
    """Whether respelling a clip would change poses even where no layer fades.

    The respelling is by whole turns, and may be `mirrored` too, as a quaternion's always is.
    """
    layers = evaluate_stack.layers_of(mixer.owner.object.animation_data)
    keyed = [layer for layer in layers if any(mixer.curves(layer.clip))]
    own = next((i for i, layer in enumerate(keyed) if layer.clip == clip), len(keyed))
    # How its own layer, and those over it, mix with what is below.
    types = {layer.blend_type for layer in keyed[own:]} - {"REPLACE"}
    if mixer.mode is QUATERNION:
        return bool(types - {"COMBINE"})
    # Whole turns change no pose in a sum of angles, but a mirrored angle is added to in reverse.
    return "MULTIPLY" in types or (mirrored and bool(types) and len(keyed) > 1)


def _is_long(mode: RotationMode, start: Values, end: Values, may_mirror: bool) -> Mask:
    """For each column, whether another spelling of `end` would be a shorter way from `start`."""
    if mode is QUATERNION:
        return rows.dot(start, end) < -_DOT_MARGIN
    turns = np.abs(end - start)[: mode.angle_count]
    long = (turns > np.pi + _ANGLE_MARGIN).any(axis=0)
    if may_mirror:
        long |= (rows.norm(turns) > np.pi) & mode.mirror_is_nearer(end, start)
    return long


def _blend(mixer: Mixer, upper: Layer, moments: list[Moment]) -> Blend | None:
    """A fade as it bears on one owner, if it does."""
    shown = tuple(moment for moment in moments if not any(map(mixer.hides, moment.above)))
    # Sums of angles are turns, as under Combine. Other sums and products have no short way.
    sums_angles = mixer.mode is not QUATERNION and upper.blend_type in ("ADD", "SUBTRACT")
    is_turn = sums_angles or upper.blend_type in ("REPLACE", "COMBINE")
    if not shown or not is_turn or not any(mixer.curves(upper.clip)):
        return None
    middle = shown[len(shown) // 2]
    plays = (play for level in mixer.showing(middle.start) for play in level)
    below = [play.layer for play in plays if play.influence and any(mixer.curves(play.layer.clip))]
    return Blend(mixer.owner, mixer.mode, upper, tuple(reversed(below)), shown)


def _fades(animation: Any) -> Iterator[tuple[Layer, list[Moment]]]:
    """Each transition and each stretch of partial influence, with the layer that it fades to."""
    nla_tracks = live_nla_tracks(animation)
    for height, nla_track in enumerate(nla_tracks):
        for strip in strips_in(nla_track):
            if strip.mute:
                continue
            for start, end in _partial_spans(strip):
                # Without the two ends, at which one side or the other plays alone.
                frames = np.linspace(start, end, _FRAMES_TESTED + 2)[1:-1].tolist()
                yield from _fade(animation, height, frames)
    active = evaluate_stack.active_layer(animation)
    if active and 0 < animation.action_influence < 1:
        keyed = active.clip.action.curve_frame_range
        frames = np.linspace(keyed[0], keyed[1], _FRAMES_TESTED).tolist()
        yield from _fade(animation, len(nla_tracks), frames)


def _fade(animation: Any, height: int, frames: list[float]) -> Iterator[tuple[Layer, list[Moment]]]:
    """The fade on one level of the stack, if that plays on these frames."""
    moments = []
    upper = None
    for frame in frames:
        stack = evaluate_stack.stack_at(animation, frame)
        level = stack[height]
        if level:
            upper = level[-1].layer
            start, end = _ends_of_fade(stack[:height], level)
            moments.append(Moment(frame, start, end, above=stack[height + 1 :]))
    if upper:
        yield upper, moments


def _ends_of_fade(below: Stack, level: Level) -> tuple[Stack, Stack]:
    """The two stacks between whose values a level fades."""
    if len(level) > 1:  # a transition
        outgoing, incoming = (play._replace(share=1.0) for play in level)
        return (*below, (outgoing,)), (*below, (incoming,))
    (play,) = level
    in_full: Level = (play._replace(influence=1.0, blend_type="REPLACE"),)
    if play.layer.blend_type == "REPLACE":
        return below, (*below, in_full)
    return (), (in_full,)  # it fades in from no rotation, whatever lies below


def _partial_spans(strip: Any) -> list[tuple[float, float]]:
    """The first and last frame of each stretch in which a strip fades."""
    start, end = strip.frame_start, strip.frame_end
    if strip.type == "TRANSITION":
        return [(start, end)]
    if strip.use_animated_influence:
        frames = np.linspace(start, end, _INFLUENCE_SAMPLES)
        influence = np.array([evaluate_stack.influence_at(strip, frame) for frame in frames])
        partial = (influence > _INFLUENCE_MARGIN) & (influence < 1 - _INFLUENCE_MARGIN)
        firsts, stops = runs(partial)
        return list(zip(frames[firsts], frames[stops - 1], strict=True))
    fade_in = start, start + strip.blend_in
    fade_out = end - strip.blend_out, end
    return [(first, last) for first, last in (fade_in, fade_out) if last > first]
