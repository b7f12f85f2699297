"""Where Look At's rotations go: into the pose, the active action, or a new layer."""

from typing import Any

import bpy
import numpy as np

from ..quatcore.keyed import modes, poses
from ..quatcore.keyed.flips import repair
from ..quatcore.keyed.keys import KEYFRAME, SAME_FRAME, CannotEdit, Keys
from ..quatcore.keyed.playback import play
from ..quatcore.keyed.reduce import reduce
from ..quatcore.keyed.scope import Scope
from ..quatcore.rows import Floats
from ..rig import actions, layers, timeline
from ..rig.channels import Channels, require_local, require_undriven
from ..rig.owner import Owner, property_of
from ..rig.tracks import Track
from .edit import Edit
from .findings import place
from .look_at_options import LookAtOptions
from .report import Change, span


class Keyer:
    def __init__(self, edit: Edit, settings: LookAtOptions, frames: Floats | None) -> None:
        """Without `frames` it poses the current one."""
        self.edit, self.settings, self.frames = edit, settings, frames
        self.keying = frames is not None or timeline.scene().tool_settings.use_keyframe_insert_auto
        self.layered = settings.new_layer and frames is not None
        self.layers: dict[bpy.types.Object, actions.Clip] = {}
        self.pushed_down: list[str] = []
        self.had_no_keys: list[str] = []
        self.replaced = 0
        self.owners: list[Owner] = []  # all that may be keyed
        self._posed: dict[Owner, Floats] = {}

    @property
    def single_frame(self) -> float | None:
        if self.frames is None:
            return timeline.played_frame()
        return self.frames[0] if len(self.frames) == 1 else None

    def vet(self, owner: Owner) -> None:
        """Raise CannotEdit now if this owner could not be keyed later."""
        require_local(owner.object)
        require_undriven(owner, owner.mode, self.edit.lookup)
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
                self._vet_keys(Channels(Track(owner, clip), self.edit.lookup))
        self.owners.append(owner)

    def _vet_keys(self, channels: Channels) -> None:
        channels.require_editable()
        track, keys, frames = channels.track, channels.keys, self.frames
        if channels.live != channels.curves:
            raise CannotEdit("a rotation curve is muted. Unmute it first")
        for other in self.edit.players(track.action):
            if other != track.object and track.clip in actions.assigned_clips(other, live=True):
                raise CannotEdit(f'"{other.name}" shares its action. Make that single-user first')
        if frames is not None and channels.cycles and not channels.stored.is_still():
            first, last = keys.clock.scene_span(keys.frames[0], keys.frames[-1])
            start, end = timeline.played_range()
            if (frames[0] < first or frames[-1] > last) and (start < frames[0] or end > frames[-1]):
                raise CannotEdit("keys beyond its loop would change the loop. Use a new NLA layer")

    def put(self, owner: Owner, before: Floats, quats: Floats) -> None:
        mode = owner.mode
        old = modes.lift(mode, before, owner.values(mode)[:, None])
        new = modes.lift(mode, quats, old[:, :1])
        if lock := owner.broken_lock(mode, old, new):
            raise CannotEdit(
                f"its {lock} rotation is locked, and the aim needs it. Unlock it first"
            )
        if self.frames is None:
            self._posed[owner] = new
            self._pose(owner)
        else:
            self._bake(owner, self.frames, quats, old[:, :1])

    def finish(self) -> None:
        """Key the poses last: Blender evaluates a changed action anew, over unkeyed poses."""
        for owner, values in self._posed.items():
            if self.keying:
                with self.edit.skipping(owner):
                    self._key(owner, values)
            else:
                self.edit.report.changes.append(Change(*place(owner), 0, 0))

    def _pose(self, owner: Owner) -> None:
        name = property_of(owner.mode)
        self.edit.pose.forget(owner.object, owner.path(name))
        self.edit.journal.set(owner.data, name, tuple(self._posed[owner][:, 0]))

    def _key(self, owner: Owner, values: Floats) -> None:
        channels = self._channels(owner)
        old, frame = channels.keys, float(channels.clock.to_action(timeline.current_frame()))
        if len(old):
            near = play(old, np.array([frame]))
            values = modes.from_quats(old.mode, modes.to_quats(old.mode, values), near)
        keys = poses.key_pose(old, frame, values, KEYFRAME)
        if keys.mode == modes.QUATERNION:
            keys = repair(
                keys, poses.reaching(keys, Scope(frame, frame)), always_shortest=True
            ).keys
        self.edit.write(channels, keys, poses=True)

    def _bake(self, owner: Owner, frames: Floats, quats: Floats, near: Floats) -> None:
        channels = self._channels(owner)
        at = channels.clock.to_action(frames)
        order = np.argsort(at)  # a strip may play in reverse
        guards = channels.clock.to_action(self._guards(channels.keys, frames))
        keys, replaced = poses.bake(channels.keys, at[order], quats[:, order], guards, near)
        if self.settings.reduce:
            tolerance = self.settings.tolerance / self.settings.chain_length  # the errors add up
            keys, _ = reduce(keys, Scope(at.min(), at.max()), tolerance, linear=False)
        self.edit.write(channels, keys, poses=True)
        self.edit.pose.forget(owner.object, channels.path)
        self.replaced += replaced
        if not len(channels.keys) and not actions.is_layered(owner.object.animation_data):
            self.had_no_keys.append(owner.name)

    def _guards(self, keys: Keys, frames: Floats) -> list[float]:
        """The frames beside the range that must be keyed, for the shot to go on as it did."""
        if not len(keys):
            return []
        seen, (start, end) = keys.clock.to_scene(keys.frames), timeline.played_range()
        first, last = seen.min() + SAME_FRAME, seen.max() - SAME_FRAME
        if self.settings.frames == "CUSTOM":
            first, last = min(first, start), max(last, end)
        elif self.settings.frames == "ACTION":  # which was rounded to whole frames
            first, last = first + 0.5, last - 0.5
        before = [frames[0] - 1] if first < frames[0] else []
        after = [frames[-1] + 1] if last > frames[-1] else []
        return before + after

    def _channels(self, owner: Owner) -> Channels:
        obj, journal = owner.object, self.edit.journal
        if self.layered and self.frames is not None and obj not in self.layers:
            self._add_layer(obj, int(self.frames[0]), int(self.frames[-1]))
        clip = self.layers.get(obj) or actions.ensure_clip(obj, journal)
        return Channels(Track(owner, clip), self.edit.lookup)

    def _add_layer(self, obj: bpy.types.Object, start: int, end: int) -> None:
        paths = {o.path(property_of(o.mode)) for o in self.owners if o.object == obj}
        layer = layers.add_layer(obj, "Look At", start, end, paths, self.edit.journal)
        self.layers[obj] = layer.clip
        if strip := layer.pushed_down:
            self.pushed_down.append(strip.action.name)
            if layer.cut_short:
                plays = (
                    f'"{strip.action.name}" now plays {span(strip.frame_start, strip.frame_end)}'
                )
                self.edit.warn(Owner(obj), f"{plays} only. If the shot grows, lengthen its strip")
