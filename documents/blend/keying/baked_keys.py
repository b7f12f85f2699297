"""Keys a track on every frame of a range, so that the rest of the shot plays as it did."""

from typing import NamedTuple

import bpy
import numpy as np

from ....curves import key_poses
from ....curves.arrays import Frames, Numbers, Values
from ....curves.evaluate import play
from ....curves.keys import SAME_FRAME, Keys
from ....curves.reduction import reduce
from ....curves.repair.respell import respell
from ....curves.rotation_modes import QUATERNION
from ....curves.scope import Scope
from ....language.messages import Message
from ....language.wording import number
from ....tools.baking.options import BakeOptions
from ....tools.base.advice import NEW_LAYER
from ....tools.base.solution import Handles, Solution
from ....tools.base.track import space_of
from .. import actions, active_layer, timeline
from ..active_layer import Mix
from ..fcurves.read import CurveTrack
from ..nla import invert_stack
from ..store import BlendEdit
from .other_frames import Underlay

_OFFSET_LOOP = Message(
    "full_turn_offset",
    "its loop makes a full turn, which Repeat with Offset cannot play on quaternions",
    "Set its Cycles modifiers to Repeat Motion",
)


class _LastFrame(NamedTuple):
    """The values (c, 1) that the whole NLA stack plays on the last baked frame."""

    before: Values
    after: Values


class Baker:
    def __init__(self, edit: BlendEdit, options: BakeOptions, frames: Frames) -> None:
        self.frames = frames
        self._edit = edit
        self._options = options
        self._spans: dict[bpy.types.Object, tuple[float, float]] = {}

    def bake(
        self,
        channels: CurveTrack,
        points: Numbers,
        near: Values,
        spelled: Values | None,
        underlay: Underlay | None,
    ) -> int:
        """Have the track play these quaternions or locations. Gives how many keyed frames went.

        A track without keys starts in the spelling nearest to `near` (c, 1). `spelled` gives the
        rotations' values, where it matters which they are.
        """
        obj = channels.track.object
        mix = Mix() if self._options.new_layer else active_layer.mix_of(obj)
        keys, replaced = self._keys_for(channels, mix, points, near, spelled, underlay)
        if channels.accumulates and keys.mode is QUATERNION and _ends_opposite(keys):
            self._edit.warn(channels.track, _OFFSET_LOOP)
        is_closed = channels.loops or (channels.is_rotation and key_poses.is_closed(points))
        eases = self._options.eases_at_ends and not is_closed
        if len(keys) == len(self.frames) and not eases:
            key_poses.keep_speed_at_ends(keys)
        if self._options.reduce:
            keys = self._reduced(channels, mix, keys)
        if not self._options.new_layer and actions.is_layered(obj.animation_data):
            keys = key_poses.with_every_curve(keys)
        self._edit.apply(channels, Solution(keys, poses=True, handles=Handles.SHAPED))
        self._edit.document.pose.forget(obj, channels.path)
        return replaced

    def _keys_for(
        self,
        channels: CurveTrack,
        mix: Mix,
        points: Numbers,
        near: Values,
        spelled: Values | None,
        underlay: Underlay | None,
    ) -> tuple[Keys, int]:
        old = channels.keys
        action_frames = channels.clock.to_action(self.frames)
        guards = self._guard_frames(channels, mix)
        if underlay:
            old = _with_underlay(channels, mix, underlay)
            beside = self.frames[0] - 1, self.frames[-1] + 1
            guards = sorted({*guards, *(frame for frame in beside if frame in underlay.frames)})
        last_frame = None
        if mix.is_plain and spelled is not None:
            values = spelled
        elif mix.is_plain:
            values = old.mode.unwrap(points, play(old, action_frames[:1]) if len(old) else near)
        else:
            ends = invert_stack.played_values(
                channels.track.owner, self.frames[[0, -1]].tolist(), channels.mode
            )
            first, last = np.hsplit(ends, 2)
            wanted = old.mode.unwrap(points, first) if spelled is None else spelled
            values = invert_stack.own_values(channels, self.frames, wanted)
            last_frame = _LastFrame(before=last, after=wanted[:, -1:])
            # Beside the range, a new curve is to change nothing.
            if not (all(channels.curves) or underlay):
                neutral = invert_stack.own_values(channels, self.frames[:1], first)
                old = key_poses.with_rest(old, neutral[:, 0])

        may_respell = mix.may_respell(old.mode)
        order = np.argsort(action_frames)  # a strip may play in reverse
        action_guards = channels.clock.to_action(guards)
        keys, replaced = key_poses.bake(
            old, action_frames[order], values[:, order], action_guards, may_respell
        )
        if (
            last_frame
            and channels.is_rotation
            and not may_respell
            and self.frames[-1] + 1 in guards
        ):
            self._join_later_keys(channels, mix, keys, last_frame)
        return keys, replaced

    def _guard_frames(self, channels: CurveTrack, mix: Mix) -> list[float]:
        """The frames beside the range that must be keyed, for the shot to go on as it did."""
        plays_from, plays_to = self._active_span(channels)
        if not len(channels.keys) and mix.blend_type == "REPLACE":
            return []
        first, last = self._span_to_keep(channels)
        guards = []
        if max(first, plays_from) < self.frames[0]:
            guards.append(self.frames[0] - 1)
        if min(last, plays_to) > self.frames[-1]:
            guards.append(self.frames[-1] + 1)
        return guards

    def _span_to_keep(self, channels: CurveTrack) -> tuple[float, float]:
        """The frames whose old motion matters: the keyed ones, or for a custom range the shot."""
        keys = channels.keys
        start, end = timeline.played_range()
        keyed = keys.clock.to_scene(keys.frames) if len(keys) else np.array([start, end])
        first = float(keyed.min()) + SAME_FRAME
        last = float(keyed.max()) - SAME_FRAME
        repeats = channels.cycles and not channels.buffers.is_still()
        if self._options.frames == "CUSTOM" and not repeats:  # a key beyond a loop stretches it
            return min(first, start), max(last, end)
        if self._options.frames in ("ACTION", "ALL"):  # which was rounded to whole frames
            return first + 0.5, last - 0.5
        return first, last

    def _active_span(self, channels: CurveTrack) -> tuple[float, float]:
        """The frames on which the active action played, before any of its tracks was baked."""
        if self._options.new_layer:
            return active_layer.ALWAYS
        obj = channels.track.object
        if obj not in self._spans:
            self._spans[obj] = active_layer.active_span(obj)
        return self._spans[obj]

    def _join_later_keys(
        self, channels: CurveTrack, mix: Mix, keys: Keys, last_frame: _LastFrame
    ) -> None:
        """If the bake ends a full turn from the old motion, have later keys follow, in place."""
        scale, turns = keys.mode.respelling(last_frame.before, last_frame.after)
        mirrored = (scale < 0).any()
        if not (mirrored or turns.any()):
            return
        end = self.frames[-1]
        if mix.whole and mix.blend_type == "COMBINE" and not mirrored:  # which adds angles
            later = keys.clock.to_scene(keys.frames) > end + SAME_FRAME
            respell(keys, scale, turns * later)
        else:
            unwinds = Message(
                "unwinds",
                "it unwinds a full turn just after frame {frame}, to suit its NLA layer",
                "Use a new layer",
                frame=number(end),
                advice=NEW_LAYER,
            )
            self._edit.warn(channels.track, unwinds)

    def _reduced(self, channels: CurveTrack, mix: Mix, keys: Keys) -> Keys:
        # Reducing keeps the rotation, but not the length of a quaternion or an axis.
        if keys.mode.size == 4 and not mix.acts_as_rotation(keys.mode):
            mixed = Message(
                "not_reduced",
                "its keys were not reduced, as its NLA layer mixes their raw values",
                "Use a new layer",
                advice=NEW_LAYER,
            )
            self._edit.warn(channels.track, mixed)
            return keys
        action_frames = channels.clock.to_action(self.frames)
        scope = Scope(float(action_frames.min()), float(action_frames.max()))
        tolerance = self._options.track_tolerance * space_of(channels).unit
        reduced, _ = reduce(keys, scope, tolerance, linear=False)
        return reduced


def _with_underlay(channels: CurveTrack, mix: Mix, underlay: Underlay) -> Keys:
    frames, values = underlay
    if not mix.is_plain:
        values = invert_stack.own_values(channels, frames, values)
    keys = channels.keys
    ends = keys.frames[[0, -1]] if len(keys) else frames[[0, -1]]
    guards = np.array([frames[0] - 1, frames[-1] + 1])[[ends[0] < frames[0], ends[1] > frames[-1]]]
    keys, _ = key_poses.bake(keys, frames, values, guards, may_respell=False)
    keys.pinned[:] = True
    return keys


def _ends_opposite(keys: Keys) -> bool:
    return bool(keys.values[:, 0] @ keys.values[:, -1] < 0)
