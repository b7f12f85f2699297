"""What the NLA plays, worked out from its strips without changing frame. Strip modifiers aside."""

from collections.abc import Mapping
from math import fmod
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Quats, Values
from ....curves.rotation_modes import QUATERNION, RotationMode
from ....quatcore import rows
from ..actions import ActionSlot, clip_of, is_layered, is_muted, live_nla_tracks, live_strips
from ..fcurves.read_cache import ReadCache
from ..owner import BlendOwner
from ..timeline import active_range

# A strip's very end shows the end of its last repeat, not the start of another. So it is read this
# many frames early.
_BEFORE_THE_END = 1e-3
_TINY = 1e-30  # stands in for a length of 0, where what it divides is 0 too


class Layer(NamedTuple):
    """A strip, or without one the active action."""

    clip: ActionSlot
    blend_type: str
    strip: Any = None


class Play(NamedTuple):
    """A layer at one moment."""

    layer: Layer
    frame: float  # of its action
    influence: float
    blend_type: str
    share: float = 1.0  # in a transition, how far it prevails over the other strip


Level = tuple[Play, ...]  # what one NLA track plays: nothing, a strip, or the two of a transition
Stack = tuple[Level, ...]  # from the bottom up
# Other values for the same rotations: `values * scale + offset`, with each of the two (c, 1).
Respelling = tuple[Values, Values]
Respellings = Mapping[ActionSlot | Layer, Respelling]  # a layer's own counts before its clip's


def layers_of(animation: Any) -> list[Layer]:
    """Every layer that plays at some time, from the bottom up."""
    found = [*map(layer_of, live_strips(animation)), active_layer(animation)]
    return [layer for layer in found if layer]


def layer_of(strip: Any) -> Layer | None:
    clip = clip_of(strip)
    return Layer(clip, strip.blend_type, strip) if clip else None


def active_layer(animation: Any) -> Layer | None:
    """The active action, if the NLA mixes it in on top."""
    if not is_layered(animation) or animation.use_tweak_mode:
        return None
    clip = clip_of(animation)
    solo = any(nla_track.is_solo for nla_track in animation.nla_tracks)
    return Layer(clip, animation.action_blend_type) if clip and not solo else None


def stack_at(animation: Any, frame: float) -> Stack:
    """A level for each NLA track that plays, and a last one for the active action."""
    levels = (_level(nla_track.strips[:], frame) for nla_track in live_nla_tracks(animation))
    return (*levels, _active_level(animation, frame))


def influence_at(strip: Any, frame: float) -> float:
    """From 0 to 1, at a frame within the strip."""
    if strip.use_animated_influence:
        return min(max(_animated_property(strip, "influence", frame), 0.0), 1.0)
    if strip.blend_in and frame <= strip.frame_start + strip.blend_in:
        return (frame - strip.frame_start) / strip.blend_in
    if strip.blend_out and frame >= strip.frame_end - strip.blend_out:
        return (strip.frame_end - frame) / strip.blend_out
    return 1.0


class Mixer:
    """Mixes the layers of one owner's rotation, as they are or as if they were respelled."""

    def __init__(self, owner: BlendOwner, mode: RotationMode, reads: ReadCache) -> None:
        self.owner, self.mode, self._reads = owner, mode, reads
        self._path = owner.path(mode.property_name)
        # Under all layers lies the rest pose. For axis-angle, even its axis is zero.
        self._rest = rows.IDENTITY if mode is QUATERNION else np.zeros((mode.size, 1))
        self._curves: dict[ActionSlot, list[Any]] = {}

    def curves(self, clip: ActionSlot) -> list[Any]:
        """The owner's rotation curves in a clip, with None for each that is missing or muted."""
        if clip not in self._curves:
            found = self._reads.curves(clip).get(self._path, {})
            curves = (found.get(row) for row in range(len(self._rest)))
            self._curves[clip] = [
                curve if curve and not is_muted(curve, in_nla=True) else None for curve in curves
            ]
        return self._curves[clip]

    def hides(self, level: Level) -> bool:
        """Whether nothing shows of the levels under this one."""
        # One curve of a quaternion sets all four values: the missing ones count as at rest.
        sets_all = any if self.mode is QUATERNION else all
        return bool(level) and all(
            play.blend_type == "REPLACE"
            and play.influence == 1
            and sets_all(self.curves(play.layer.clip))
            for play in level
        )

    def showing(self, stack: Stack) -> list[Level]:
        """The levels that play something and are not hidden, from the bottom up."""
        levels = []
        for level in filter(None, reversed(stack)):
            levels.append(level)
            if self.hides(level):
                break
        return levels[::-1]

    def values(self, stack: Stack, respelled: Respellings) -> Values:
        """The values (c, 1) that come out at the top."""
        values = self._rest
        for level in self.showing(stack):
            shares = [play.share * self._mixed(values, play, respelled) for play in level]
            values = sum(shares[1:], shares[0])
        return values

    def _mixed(self, lower: Values, play: Play, respelled: Respellings) -> Values:
        """The values (c, 1) after one layer is mixed over `lower`."""
        curves = self.curves(play.layer.clip)
        influence = play.influence
        if not any(curves) or influence <= 0:
            return lower
        upper = self._rest.copy()
        for row, curve in enumerate(curves):
            if curve:
                upper[row] = curve.evaluate(play.frame)
        if respelling := respelled.get(play.layer) or respelled.get(play.layer.clip):
            scale, offset = respelling
            upper = upper * scale + offset
        if self.mode is QUATERNION and play.blend_type == "COMBINE":
            return rows.multiply(rows.normalize(lower), _power(rows.normalize(upper), influence))
        match play.blend_type:
            case "COMBINE" | "ADD":
                change = upper
            case "SUBTRACT":
                change = -upper
            case "MULTIPLY":
                change = lower * upper - lower
            case _:  # REPLACE
                change = upper - lower
        if self.mode is not QUATERNION:  # only a quaternion's missing curves count, as at rest
            has_curve = np.array([[curve is not None] for curve in curves])
            change = change * has_curve
        return lower + change * influence


def _power(quat: Quats, exponent: float) -> Quats:
    """A share of the turn, which goes the long way if W is negative.

    A unit quaternion is (cos h, axis * sin h) for the half angle h, and a power multiplies h.
    """
    w, vector = quat[0], quat[1:]
    half_angle = exponent * np.arccos(np.clip(w, -1, 1))
    length = np.maximum(rows.norm(vector), _TINY)
    return np.vstack([np.cos(half_angle), vector * np.sin(half_angle) / length])


def _active_level(animation: Any, frame: float) -> Level:
    layer = active_layer(animation)
    if not layer:
        return ()
    extrapolation = animation.action_extrapolation
    start, end = active_range(layer.clip.action) if extrapolation != "HOLD" else (frame, frame)
    if frame < start or (frame > end and extrapolation == "NOTHING"):
        return ()
    return (Play(layer, frame, animation.action_influence, layer.blend_type),)


def _level(strips: list[Any], frame: float) -> Level:
    """What the strips of one NLA track, or of a meta strip, play at any frame."""
    if not strips:
        return ()
    # The first strip that has not ended yet.
    index = next((i for i, strip in enumerate(strips) if frame <= strip.frame_end), len(strips))
    if index < len(strips) and frame >= strips[index].frame_start:
        return _level_within(strips, index, frame)
    if index == 0:  # before them all
        first = strips[0]
        return _level_within(strips, 0, first.frame_start) if first.extrapolation == "HOLD" else ()
    previous = strips[index - 1]
    if previous.extrapolation == "NOTHING":
        return ()
    return _level_within(strips, index - 1, previous.frame_end)


def _level_within(strips: list[Any], index: int, frame: float) -> Level:
    """What one of an NLA track's strips plays at a frame within it."""
    strip = strips[index]
    if strip.mute:
        return ()
    if strip.type == "META":
        return _level(strip.strips[:], frame)
    if strip.type != "TRANSITION":
        return _strip_level(strip, frame)
    # A transition fades from the last pose of the strip before to the first of the strip after.
    if not 0 < index < len(strips) - 1:
        return ()
    start, end = strip.frame_start, strip.frame_end
    sides = _strip_level(strips[index - 1], start) + _strip_level(strips[index + 1], end)
    share = (frame - start) / (end - start)
    if len(sides) < 2:
        return ()
    return sides[0]._replace(share=1 - share), sides[1]._replace(share=share)


def _strip_level(strip: Any, frame: float) -> Level:
    if strip.type == "META":
        return _level(strip.strips[:], frame)
    layer = layer_of(strip)
    if not layer:
        return ()
    return (Play(layer, _action_frame(strip, frame), influence_at(strip, frame), layer.blend_type),)


def _action_frame(strip: Any, frame: float) -> float:
    """The frame of its action that a strip shows at a frame of the scene."""
    start = strip.action_frame_start
    length = strip.action_frame_end - start
    if strip.use_animated_time:
        time = _animated_property(strip, "strip_time", frame)
        wraps = strip.use_animated_time_cyclic and length
        return fmod(time - start, length) if wraps else time  # Blender does not add the start back
    if not length:
        return start
    in_strip = max(min(frame, strip.frame_end - _BEFORE_THE_END) - strip.frame_start, 0.0)
    in_repeat = in_strip / strip.scale % length
    return start + (length - in_repeat if strip.use_reverse else in_repeat)


def _animated_property(strip: Any, name: str, frame: float) -> float:
    """A property of a strip that the strip's own curves may animate."""
    curve = strip.fcurves.find(name)
    return curve.evaluate(frame) if curve and curve.keyframe_points else getattr(strip, name)
