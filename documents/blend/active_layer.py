"""How and when the NLA mixes the active action in with the other layers."""

from typing import Any, NamedTuple

import bpy
import numpy as np

from ...curves.rotation_modes import QUATERNION, RotationMode
from . import timeline
from .actions import is_layered, live_nla_tracks, strips_in

ALWAYS = (-np.inf, np.inf)
_NEVER = (np.inf, -np.inf)


class Mix(NamedTuple):
    """How the active action is mixed in."""

    blend_type: str = "REPLACE"
    whole: bool = True  # at full influence throughout, and under no other layer

    @property
    def is_plain(self) -> bool:
        """Whether the values of its keys are the very values that play."""
        return self.whole and self.blend_type == "REPLACE"

    def acts_as_rotation(self, mode: RotationMode) -> bool:
        """Whether its keys act as rotations, rather than as numbers to be mixed one by one."""
        return self.is_plain or (mode is QUATERNION and self.blend_type == "COMBINE")

    def may_respell(self, mode: RotationMode) -> bool:
        """Whether a key plays the same with the other sign, or with whole turns added."""
        return self.whole and self.acts_as_rotation(mode)


def mix_of(obj: bpy.types.Object) -> Mix:
    animation: Any = obj.animation_data
    if not is_layered(animation):
        return Mix()
    nla_tracks = live_nla_tracks(animation)
    if not animation.use_tweak_mode:
        silenced = any(nla_track.is_solo for nla_track in nla_tracks)
        whole = animation.action_influence == 1 and not silenced
        return Mix(animation.action_blend_type, whole)
    for nla_track in nla_tracks:
        for strip in strips_in(nla_track):
            if strip.active:  # the strip being tweaked
                fades = strip.use_animated_influence or strip.blend_in or strip.blend_out
                on_top = nla_track == nla_tracks[-1]
                return Mix(strip.blend_type, whole=on_top and not fades)
    return Mix(whole=False)


def active_span(obj: bpy.types.Object) -> tuple[float, float]:
    """The frames on which the NLA lets the active action play."""
    animation: Any = obj.animation_data
    if not is_layered(animation) or animation.use_tweak_mode:
        return ALWAYS
    start, end = timeline.active_range(animation.action) if animation.action else _NEVER
    if animation.action_extrapolation == "NOTHING":
        return start, end
    if animation.action_extrapolation == "HOLD_FORWARD":
        return start, np.inf
    return ALWAYS
