"""What the NLA plays, worked out from its strips without changing frame. Strip modifiers aside."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...curves.rotation_modes import QUATERNION, RotationMode
from ...quatcore import rows
from ...quatcore.rows import Floats
from ..actions import Clip, clip_of, is_layered, live_strips, live_tracks
from ..fcurves.read import is_muted
from ..fcurves.read_cache import ReadCache
from ..owner import Owner
from ..timeline import frame_range


class Layer(NamedTuple):
    """A strip, or without one the active action."""

    clip: Clip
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
Respelling = tuple[Floats, Floats]  # scale and offset, each (c, 1)
Respellings = Mapping[Clip | Layer, Respelling]  # a layer's own counts before its clip's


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
    clip, solo = clip_of(animation), any(track.is_solo for track in animation.nla_tracks)
    return Layer(clip, animation.action_blend_type) if clip and not solo else None


def stack_at(animation: Any, frame: float) -> Stack:
    """A level for each track that plays, and a last one for the active action."""
    levels = (_level(track.strips[:], frame) for track in live_tracks(animation))
    return (*levels, _active_level(animation, frame))


def influence_at(strip: Any, frame: float) -> float:
    if strip.use_animated_influence:
        return min(max(_control(strip, "influence", frame), 0.0), 1.0)
    if strip.blend_in and frame <= strip.frame_start + strip.blend_in:
        return (frame - strip.frame_start) / strip.blend_in
    if strip.blend_out and frame >= strip.frame_end - strip.blend_out:
        return (strip.frame_end - frame) / strip.blend_out
    return 1.0


class Mixer:
    """Mixes the layers of one owner's rotation, as they are or as if they were respelled."""

    def __init__(self, owner: Owner, mode: RotationMode, reads: ReadCache) -> None:
        self.owner, self.mode, self._reads = owner, mode, reads
        self._path = owner.path(mode.property_name)
        # Under all layers lies the rest pose. For axis-angle, even its axis is zero.
        self._rest = rows.IDENTITY if mode is QUATERNION else np.zeros((mode.size, 1))
        self._curves: dict[Clip, list[Any]] = {}

    def curves(self, clip: Clip) -> list[Any]:
        """With None for each that is missing or muted."""
        if clip not in self._curves:
            found = self._reads.curves(clip).get(self._path, {})
            curves = (found.get(row) for row in range(len(self._rest)))
            self._curves[clip] = [c if c and not is_muted(c, in_nla=True) else None for c in curves]
        return self._curves[clip]

    def hides(self, level: Level) -> bool:
        """Whether nothing shows of the levels under this one."""
        sets_all = any if self.mode is QUATERNION else all
        return bool(level) and all(
            (play.blend_type, play.influence) == ("REPLACE", 1)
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

    def values(self, stack: Stack, respelled: Respellings) -> Floats:
        """The values (c, 1) that come out at the top."""
        values = self._rest
        for level in self.showing(stack):
            shares = [play.share * self._mixed(values, play, respelled) for play in level]
            values = sum(shares[1:], shares[0])
        return values

    def _mixed(self, lower: Floats, play: Play, respelled: Respellings) -> Floats:
        curves, influence = self.curves(play.layer.clip), play.influence
        if not any(curves) or influence <= 0:
            return lower
        upper = self._rest.copy()
        for row, curve in enumerate(curves):
            if curve:
                upper[row] = curve.evaluate(play.frame)
        if respelling := respelled.get(play.layer) or respelled.get(play.layer.clip):
            upper = upper * respelling[0] + respelling[1]
        if self.mode is QUATERNION and play.blend_type == "COMBINE":
            return rows.multiply(rows.normalize(lower), _power(rows.normalize(upper), influence))
        match play.blend_type:
            case "COMBINE" | "ADD":
                change = upper
            case "SUBTRACT":
                change = -upper
            case "MULTIPLY":
                change = lower * upper - lower
            case _:
                change = upper - lower
        if self.mode is not QUATERNION:  # only a quaternion's missing curves count, as at rest
            change = change * [[curve is not None] for curve in curves]
        return lower + change * influence


def _power(quat: Floats, exponent: float) -> Floats:
    """A share of the turn, which goes the long way if W is negative."""
    half = exponent * np.arccos(np.clip(quat[0], -1, 1))
    return np.vstack(
        [np.cos(half), quat[1:] * np.sin(half) / np.maximum(rows.norm(quat[1:]), 1e-30)]
    )


def _active_level(animation: Any, frame: float) -> Level:
    if not (layer := active_layer(animation)):
        return ()
    (start, end), held = frame_range(layer.clip.action), animation.action_extrapolation
    if (frame < start and held != "HOLD") or (frame > end and held == "NOTHING"):
        return ()
    return (Play(layer, frame, animation.action_influence, layer.blend_type),)


def _level(strips: list[Any], frame: float) -> Level:
    if not strips:
        return ()
    index = next((i for i, strip in enumerate(strips) if frame <= strip.frame_end), len(strips))
    if index == 0 and frame < strips[0].frame_start:
        held = strips[0].extrapolation == "HOLD"
        return _plays(strips, 0, strips[0].frame_start) if held else ()
    if index == len(strips) or frame < strips[index].frame_start:
        last = strips[index - 1]
        return _plays(strips, index - 1, last.frame_end) if last.extrapolation != "NOTHING" else ()
    return _plays(strips, index, frame)


def _plays(strips: list[Any], index: int, frame: float) -> Level:
    """What one of a track's strips plays at a frame within it."""
    strip = strips[index]
    if strip.mute:
        return ()
    if strip.type == "META":
        return _level(strip.strips[:], frame)
    if strip.type != "TRANSITION":
        return _play(strip, frame)
    if not 0 < index < len(strips) - 1:
        return ()
    start, end = strip.frame_start, strip.frame_end
    sides = _play(strips[index - 1], start) + _play(strips[index + 1], end)
    share = (frame - start) / (end - start)
    if len(sides) < 2:
        return ()
    return sides[0]._replace(share=1 - share), sides[1]._replace(share=share)


def _play(strip: Any, frame: float) -> Level:
    if strip.type == "META":
        return _level(strip.strips[:], frame)
    if not (layer := layer_of(strip)):
        return ()
    return (Play(layer, _action_frame(strip, frame), influence_at(strip, frame), layer.blend_type),)


def _action_frame(strip: Any, frame: float) -> float:
    start, length = strip.action_frame_start, strip.action_frame_end - strip.action_frame_start
    if strip.use_animated_time:
        time = _control(strip, "strip_time", frame)
        wraps = strip.use_animated_time_cyclic and length
        return start + (time - start) % length if wraps else time
    # Its very end shows the end of the last repeat, not the start of another.
    elapsed = min(frame, strip.frame_end - 1e-3) - strip.frame_start
    elapsed = max(elapsed, 0.0) / strip.scale % length if length else 0.0
    return start + (length - elapsed if strip.use_reverse else elapsed)


def _control(strip: Any, name: str, frame: float) -> float:
    curve = strip.fcurves.find(name)
    return curve.evaluate(frame) if curve and curve.keyframe_points else getattr(strip, name)
