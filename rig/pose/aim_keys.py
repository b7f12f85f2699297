"""Where Look At's rotations go: into the pose, the active action, or a new layer."""

from typing import Any

import bpy
import numpy as np

from ...api.edit import Edit
from ...curves import poses
from ...curves.evaluate import play
from ...curves.keys import SAME_FRAME, CannotEdit, Keys
from ...curves.repair.respell import respell
from ...curves.rotation_modes import QUATERNION
from ...curves.scope import Scope
from ...quatcore.rows import Floats
from ...tools.base.report import Change
from ...tools.base.wording import first_few, number, quoted, span
from ...tools.check.kinds import place
from ...tools.look_at.options import LookAtOptions
from ...tools.reduce import reduce
from .. import actions, timeline
from ..fcurves import keying_settings
from ..fcurves.guards import require_local, require_undriven
from ..fcurves.read import Channels
from ..nla import invert_stack, new_layer
from ..owner import Owner
from ..tracks import Track
from .auto_key import active_channels, auto_key

_OFFSET_LOOP = (
    "its loop makes a full turn, which Repeat with Offset cannot play on quaternions. "
    "Set its Cycles modifiers to Repeat Motion"
)


class AimWriter:
    def __init__(self, edit: Edit, settings: LookAtOptions, frames: Floats | None) -> None:
        """Without `frames` it poses the current one."""
        self.edit, self.settings, self.frames = edit, settings, frames
        self.keying = frames is not None or keying_settings.is_automatic()
        self.layered = settings.new_layer and frames is not None
        self.layers: dict[bpy.types.Object, actions.Clip] = {}
        self.pushed_down: list[str] = []
        self.had_no_keys: list[str] = []
        self.unkeyed: dict[Owner, str] = {}  # those that were only posed, and why
        self.replaced = 0
        self.owners: list[Owner] = []  # all that may be keyed
        self._range = np.empty(0) if frames is None else frames
        self._spans: dict[bpy.types.Object, tuple[float, float]] = {}
        self._posed: dict[Owner, Floats] = {}

    @property
    def single_frame(self) -> float | None:
        if self.frames is None:
            return timeline.played_frame()
        return self.frames[0] if len(self.frames) == 1 else None

    @property
    def keyed(self) -> bool:
        """Whether any pose on the current frame got a key."""
        return len(self._posed) > len(self.unkeyed)

    def vet(self, owner: Owner) -> None:
        """Raise CannotEdit now if this owner could not be keyed later."""
        require_local(owner.object)
        require_undriven(owner, owner.mode, self.edit.reads)
        obj: Any = owner.object
        animation = obj.animation_data
        if owner.bone and obj.data.pose_position == "REST":
            raise CannotEdit("its armature is in Rest Position. Switch to Pose Position first")
        if owner.bone and obj.mode == "EDIT":
            raise CannotEdit("its armature is in Edit Mode. Leave that first")
        if self.layered:
            if animation and (
                animation.use_tweak_mode or any(t.is_solo for t in animation.nla_tracks)
            ):
                raise CannotEdit("a new layer cannot play in tweak or solo mode. Leave that first")
        elif self.keying and animation and animation.action:
            require_local(animation.action)
            if clip := actions.clip_of(animation):
                self._vet_keys(Channels(Track(owner, clip), self.edit.reads))
        self.owners.append(owner)

    def _vet_keys(self, channels: Channels) -> None:
        channels.require_editable()
        track, keys, frames = channels.track, channels.keys, self.frames
        if channels.live != channels.curves:
            raise CannotEdit("a rotation curve is muted. Unmute it first")
        for other in self.edit.players(track.action):
            if other != track.object and track.clip in actions.assigned_clips(other, live=True):
                raise CannotEdit(f'"{other.name}" shares its action. Make that single-user first')
        if frames is not None and channels.cycles and not channels.buffers.is_still():
            first, last = keys.clock.scene_span(keys.frames[0], keys.frames[-1])
            start, end = timeline.played_range()
            if (frames[0] < first or frames[-1] > last) and (start < frames[0] or end > frames[-1]):
                raise CannotEdit("keys beyond its loop would change the loop. Use a new NLA layer")

    def put(self, owner: Owner, before: Floats, quats: Floats) -> None:
        mode = owner.mode
        old = mode.unwrap(before, owner.values(mode)[:, None])
        new = mode.unwrap(quats, old[:, :1])
        if lock := owner.broken_lock(mode, old, new):
            raise CannotEdit(
                f"its {lock} rotation is locked, and the aim needs it. Unlock it first"
            )
        if self.frames is None:
            self._posed[owner] = new
            self._pose(owner)
        elif self.layered:
            self._bake(self._in_new_layer(owner), quats, old[:, :1])
        else:
            with active_channels(self.edit, owner) as channels:
                self._bake(channels, quats, old[:, :1])

    def finish(self) -> None:
        """Key the poses last: Blender evaluates a changed action anew, over unkeyed poses."""
        for owner, values in self._posed.items():
            self.unkeyed[owner] = "the key could not be set"
            with self.edit.skipping(owner):
                self.unkeyed[owner] = auto_key(self.edit, owner, values)
                if self.unkeyed[owner]:
                    self.edit.report.changes.append(Change(*place(owner), 0, 0))
                else:
                    del self.unkeyed[owner]
        if self.keying and self._posed:
            self.edit.pose.restore()
            for owner in self.unkeyed:
                self._pose(owner)

    def _pose(self, owner: Owner) -> None:
        name = owner.mode.property_name
        self.edit.pose.forget(owner.object, owner.path(name))
        self.edit.journal.set(owner.data, name, tuple(self._posed[owner][:, 0]))

    def _bake(self, channels: Channels, quats: Floats, near: Floats) -> None:
        owner, frames = channels.track.owner, self._range
        mix = invert_stack.Mix() if self.layered else invert_stack.mix_of(owner.object)
        old, at, guards = (
            channels.keys,
            channels.clock.to_action(frames),
            self._guards(channels, mix),
        )
        order = np.argsort(at)  # a strip may play in reverse
        beside = channels.clock.to_action(guards)
        if mix.is_plain:
            values = old.mode.unwrap(quats, play(old, at[:1]) if len(old) else near)
        else:
            first, last = np.hsplit(invert_stack.played_values(owner, frames[[0, -1]].tolist()), 2)
            wanted = old.mode.unwrap(quats, first)
            values = invert_stack.own_values(channels, frames, wanted)
            if not all(channels.curves):  # beside the range, a new curve is to change nothing
                old = poses.with_rest(
                    old, invert_stack.own_values(channels, frames[:1], first)[:, 0]
                )
        may_respell = mix.may_respell(old.mode)
        keys, replaced = poses.bake(old, at[order], values[:, order], beside, may_respell)
        if frames[-1] + 1 in guards and not may_respell:
            self._join_turns(channels, mix, keys, last, wanted[:, -1:])
        if channels.accumulates and old.mode is QUATERNION and _ends_opposite(keys):
            self.edit.warn(channels.track, _OFFSET_LOOP)
        if len(keys) == len(frames) and (channels.loops or poses.is_closed(quats)):
            poses.keep_pace_at_ends(keys)
        if self.settings.reduce:
            keys = self._reduced(channels, mix, keys, Scope(at.min(), at.max()))
        if not self.layered and actions.is_layered(owner.object.animation_data):
            self._warn_of_frames_outside(channels, mix)
            keys = poses.with_every_curve(keys)
        self.edit.write(channels, keys, poses=True)
        self.edit.pose.forget(owner.object, channels.path)
        self.replaced += replaced
        if not len(channels.keys) and not actions.is_layered(owner.object.animation_data):
            self.had_no_keys.append(owner.name)

    def _join_turns(
        self, channels: Channels, mix: invert_stack.Mix, keys: Keys, was: Floats, now: Floats
    ) -> None:
        """If the last frame plays a full turn away from where it `was`, have later keys follow."""
        scale, turns = keys.mode.respelling(was, now)
        mirrored, last = (scale < 0).any(), self._range[-1]
        if not (mirrored or turns.any()):
            return
        if mix.whole and mix.blend_type == "COMBINE" and not mirrored:  # which adds angles
            respell(keys, scale, turns * (keys.clock.to_scene(keys.frames) > last + SAME_FRAME))
        else:
            unwinds = f"it unwinds a full turn just after frame {number(last)}"
            self.edit.warn(channels.track, f"{unwinds}, to suit its NLA layer. Use a new layer")

    def _reduced(self, channels: Channels, mix: invert_stack.Mix, keys: Keys, scope: Scope) -> Keys:
        if not mix.turns(keys.mode) and keys.mode.size == 4:  # whose length then matters
            mixed = "its keys were not reduced, as its NLA layer mixes their raw values"
            self.edit.warn(channels.track, f"{mixed}. Use a new layer")
            return keys
        tolerance = self.settings.tolerance / self.settings.chain_length  # the errors add up
        return reduce(keys, scope, tolerance, linear=False)[0]

    def _warn_of_frames_outside(self, channels: Channels, mix: invert_stack.Mix) -> None:
        """Of what no key beside the range can keep as it was."""
        first, last = self._range[[0, -1]]
        start, end = self._active_span(channels)
        shot_start, shot_end = timeline.played_range()
        outside = max(start, shot_start) < first or min(end, shot_end) > last
        strips = invert_stack.strips_under_new_curves(channels)
        if outside and strips and mix.blend_type == "REPLACE":
            covers = f"its new keys also play over {first_few(quoted(strips))} outside these frames"
            self.edit.warn(channels.track, f"{covers}. Use a new NLA layer, or Combine")
        elif start <= end and (last < start - 1 or first > end + 1):
            gap = span(last, start) if last < start else span(end, first)
            self.edit.warn(
                channels.track, f"its action now plays on {gap} too. Use a new NLA layer"
            )

    def _active_span(self, channels: Channels) -> tuple[float, float]:
        """The frames on which the active action played, before any of its tracks was baked."""
        obj = channels.track.object
        if obj not in self._spans:
            self._spans[obj] = (-np.inf, np.inf) if self.layered else invert_stack.active_span(obj)
        return self._spans[obj]

    def _guards(self, channels: Channels, mix: invert_stack.Mix) -> list[float]:
        """The frames beside the range that must be keyed, for the shot to go on as it did."""
        keys, frames = channels.keys, self._range
        plays_from, plays_to = self._active_span(channels)
        if not len(keys) and mix.blend_type == "REPLACE":
            return []
        start, end = timeline.played_range()
        seen = keys.clock.to_scene(keys.frames) if len(keys) else np.array([start, end])
        first, last = seen.min() + SAME_FRAME, seen.max() - SAME_FRAME
        repeats = channels.cycles and not channels.buffers.is_still()
        if self.settings.frames == "CUSTOM" and not repeats:  # a key beyond a loop would stretch it
            first, last = min(first, start), max(last, end)
        elif self.settings.frames == "ACTION":  # which was rounded to whole frames
            first, last = first + 0.5, last - 0.5
        before = [frames[0] - 1] if max(first, plays_from) < frames[0] else []
        after = [frames[-1] + 1] if min(last, plays_to) > frames[-1] else []
        return before + after

    def _in_new_layer(self, owner: Owner) -> Channels:
        if owner.object not in self.layers:
            self._add_layer(owner.object, int(self._range[0]), int(self._range[-1]))
        return Channels(Track(owner, self.layers[owner.object]), self.edit.reads)

    def _add_layer(self, obj: bpy.types.Object, start: int, end: int) -> None:
        paths = {o.path(o.mode.property_name) for o in self.owners if o.object == obj}
        layer = new_layer.add_layer(obj, "Look At", start, end, paths, self.edit.journal)
        self.layers[obj] = layer.clip
        if strip := layer.pushed_down:
            self.pushed_down.append(strip.action.name)
            if layer.cut_short:
                plays = (
                    f'"{strip.action.name}" now plays {span(strip.frame_start, strip.frame_end)}'
                )
                self.edit.warn(Owner(obj), f"{plays} only. If the shot grows, lengthen its strip")


def _ends_opposite(keys: Keys) -> bool:
    return bool(keys.values[:, 0] @ keys.values[:, -1] < 0)
