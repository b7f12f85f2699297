"""Where a bake goes in the open .blend: into the pose, the active action, or a new layer."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import bpy
import numpy as np

from ....curves.arrays import Frames, Numbers, Values, Vectors
from ....curves.keys import CannotEdit, Keys
from ....curves.rotation_modes import Euler
from ....curves.value_kind import ValueKind
from ....language import say
from ....language.messages import Message
from ....language.wording import channel_word, span
from ....quatcore import rows
from ....skeleton.skeleton import Span
from ....tools.baking.options import BakeOptions
from ....tools.baking.shot import Shot, Writer, Written
from ....tools.baking.tool import BakingTool
from ....tools.base.advice import NEW_LAYER
from ....tools.base.report import Change
from .. import actions, keying_settings, timeline
from ..actions import clip_of
from ..fcurves.guards import require_local, require_undriven
from ..fcurves.read import CONNECTED, CurveTrack
from ..fcurves.read_cache import ReadCache
from ..nla import new_layer
from ..owner import BlendOwner
from ..pose.samples import SharedSamples
from ..pose.skeleton import BlendSkeleton
from ..store import BlendEdit
from ..tracks import Track
from .auto_key import active_channels, auto_key
from .baked_keys import Baker
from .other_frames import OtherFrames, Underlay
from .repeats import Repeats, is_cycle, repeat_like_leaders


class _ShotSkeleton(BlendSkeleton):
    def find(self, name: str, bone: str = "") -> BlendOwner | None:
        """An object that was deleted may linger in the file, as the target of a pass."""
        owner = super().find(name, bone)
        return owner if owner and (owner.object.users_collection or owner.object.library) else None

    def repeats(self, owners: Sequence[BlendOwner], frames: Frames) -> bool:
        return is_cycle(list(owners), frames)


class BlendShot(Shot):
    edit: BlendEdit

    skeleton: BlendSkeleton

    def __init__(self, edit: BlendEdit, samples: SharedSamples | None = None) -> None:
        self.edit, self.scene_range = edit, timeline.scene_range()
        self.skeleton = _ShotSkeleton(edit.document.pose, samples=samples)

    def cursor(self) -> Vectors:
        return np.array(timeline.scene().cursor.location)[:, None]

    def track_of(self, owner: BlendOwner, channel: str) -> CurveTrack:
        _require_posable(self.edit, _Channel(owner, owner.kind_of(channel)))
        actions.ensure_clip(owner.object, self.edit.document.journal)
        return cast(CurveTrack, self.keyed_track(owner, channel))

    def keyed_track(self, owner: BlendOwner, channel: str) -> CurveTrack | None:
        clip, reads = clip_of(owner.object.animation_data), ReadCache(self.edit.document.pose)
        return clip and CurveTrack(Track(owner, clip, kind=owner.kind_of(channel)), reads)

    def selected_frames(self, owner: BlendOwner) -> Frames:
        if clip := clip_of(owner.object.animation_data):
            track = self.edit.document.read(Track(owner, clip))
            return track.clock.to_scene(track.selected_frames())
        return np.empty(0)

    def whole_frames(self, start: float, end: float) -> Span:
        return round(start), round(end)

    def writer(self, tool: Any, options: BakeOptions, frames: Frames | None) -> Writer:
        return BlendWriter(self.edit, tool, options, frames)


class _Channel(NamedTuple):
    """The rotation of an owner, or another `kind` of its values."""

    owner: BlendOwner
    kind: ValueKind | None

    @property
    def mode(self) -> Any:
        return self.kind or self.owner.mode

    @property
    def path(self) -> str:
        return self.owner.path(self.mode.property_name)


class BlendWriter(Writer):
    def __init__(
        self,
        edit: BlendEdit,
        tool: BakingTool[Any, Any],
        options: BakeOptions,
        frames: Frames | None,
    ) -> None:
        self._edit, self._store, self._tool = edit, edit.document, tool
        self._options, self._frames = options, frames
        self._baker = None if frames is None else Baker(edit, options, frames)
        self._makes_keys = frames is not None or keying_settings.is_automatic()
        self._on_new_layer = frames is not None and options.new_layer
        self._admitted: dict[_Channel, Underlay | None] = {}
        self._followed: list[BlendOwner | None] = []
        self._repeats: Repeats | None = None
        self._other_frames: dict[bpy.types.Object, OtherFrames] = {}
        self._layers: dict[bpy.types.Object, actions.ActionSlot] = {}
        self._poses: dict[_Channel, Values] = {}
        self._baked: dict[BlendOwner, set[str]] = defaultdict(set)  # data paths
        self._written = Written()

    def admit(self, owner: BlendOwner, channel: str) -> None:
        own, obj, frames = _Channel(owner, owner.kind_of(channel)), owner.object, self._frames
        _require_posable(self._edit, own)
        if self._on_new_layer:
            _require_new_layer_plays(owner)
        elif self._makes_keys:
            _require_keyable(self._edit, own, frames)
        self._admitted[own] = None
        if frames is not None and not self._on_new_layer and actions.is_layered(obj.animation_data):
            if obj not in self._other_frames:
                self._other_frames[obj] = OtherFrames(obj, frames, self._store.reads)
            self._admitted[own] = self._other_frames[obj].underlay(*own)
        # Taking its only keys back would leave it in the last pose that they played.
        self._store.journal.on_failure(owner.set_values, own.mode, owner.values(own.mode))

    def follow(self, points: Sequence[BlendOwner | None]) -> None:
        self._followed += points

    def put(
        self, owner: BlendOwner, channel: str, before: Numbers, after: Numbers, heeds_locks: bool
    ) -> None:
        own = _Channel(owner, owner.kind_of(channel))
        old = own.mode.unwrap(before, owner.values(own.mode)[:, None])
        new = own.mode.unwrap(after, old[:, :1])
        spelled = _mirrored_for_locks(owner, old, new) if heeds_locks else None
        if not heeds_locks and (lock := owner.broken_lock(own.mode, old, new)):
            raise CannotEdit(
                Message(
                    "locked_axis",
                    "its {axis} {channel} is locked, and the {result} needs it",
                    "Unlock it first",
                    axis=lock,
                    channel=channel_word(channel),
                    result=self._tool.result,
                )
            )
        if self._baker is None:
            self._poses[own] = new if spelled is None else spelled
            self._pose(own)
        elif self._on_new_layer:
            layer = self._layer_for(owner.object, self._baker.frames)
            channels = CurveTrack(Track(owner, layer, kind=own.kind), self._store.reads)
            self._bake(self._baker, channels, after, old[:, :1], spelled)
        else:
            owners = [each.owner for each in self._admitted]
            self._repeats = self._repeats or Repeats(owners, self._followed, self._baker.frames)
            with active_channels(self._edit, *own) as channels:
                self._bake(self._baker, channels, after, old[:, :1], spelled)

    def repeat(self, owners: Sequence[BlendOwner]) -> None:
        if self._frames is not None and not self._on_new_layer:
            for owner in owners:
                repeat_like_leaders(owner, self._baked[owner], self._frames, self._store.journal)

    def finish(self) -> Written:
        """Key the poses last: Blender evaluates a changed action anew, over unkeyed poses."""
        for obj, other_frames in self._other_frames.items():
            baked = (paths for owner, paths in self._baked.items() if owner.object == obj)
            other_frames.require_unmoved(set().union(*baked))
        if self._repeats:
            self._repeats.settle(
                self._edit, self._baked, self._options.frames not in ("ALL", "ACTION")
            )
        unkeyed = []
        for own in self._poses:
            if reason := self._key_pose(own):
                unkeyed.append(own)
                self._written.unkeyed.setdefault(reason, []).append(own.owner.name)
            else:
                self._written.keyed_pose = True
        if self._makes_keys and self._poses:
            self._store.pose.restore()
            for own in unkeyed:
                self._pose(own)
        return self._written

    def _pose(self, own: _Channel) -> None:
        self._store.pose.forget(own.owner.object, own.path)
        self._store.journal.set(
            own.owner.data, own.mode.property_name, tuple(self._poses[own][:, 0])
        )

    def _key_pose(self, own: _Channel) -> str:
        """Gives the reason if the owner is left posed, without a key."""
        reason = say("the key could not be set")
        with self._edit.skipping(own.owner):
            if reason := auto_key(self._edit, *own, self._poses[own]):
                place = replace(own.owner.place, channel=own.mode.channel)
                self._edit.report.changes.append(Change.at(place, 0, 0))
        return reason

    def _bake(
        self,
        baker: Baker,
        channels: CurveTrack,
        points: Numbers,
        near: Values,
        spelled: Values | None,
    ) -> None:
        owner = channels.owner
        if underlay := self._admitted[_Channel(owner, channels.track.kind)]:
            keyed = Message(
                "underlay_keyed",
                "it is keyed on all of {frames}, to go on playing what its strips do there",
                frames=span(underlay.frames[0], underlay.frames[-1]),
                advice=NEW_LAYER,
            )
            self._edit.warn(channels, keyed)
        self._written.replaced_keys += baker.bake(channels, points, near, spelled, underlay)
        self._baked[owner].add(channels.path)
        if not len(channels.keys) and not actions.is_layered(owner.object.animation_data):
            self._written.had_no_keys.append(owner.name)

    def _layer_for(self, obj: bpy.types.Object, frames: Frames) -> actions.ActionSlot:
        if obj not in self._layers:
            self._add_layer(obj, int(frames[0]), int(frames[-1]))
        return self._layers[obj]

    def _add_layer(self, obj: bpy.types.Object, start: int, end: int) -> None:
        paths = {own.path for own in self._admitted if own.owner.object == obj}
        layer = new_layer.add_layer(
            obj, self._tool.label, start, end, paths, self._edit.document.journal
        )
        self._layers[obj] = layer.clip
        strip = layer.pushed_down
        if strip is None:
            return
        self._written.pushed_down.append(strip.action.name)
        if layer.cut_short:
            plays = Message(
                "strip_ends",
                '"{action}" now plays {frames} only',
                "If the shot grows, lengthen its strip",
                action=strip.action.name,
                frames=span(strip.frame_start, strip.frame_end),
            )
            self._edit.warn(BlendOwner(obj), plays)


def _mirrored_for_locks(owner: BlendOwner, old: Values, new: Values) -> Values | None:
    """The other spelling of Euler values, if only that keeps the locks, as after a wide turn."""
    mode = owner.mode
    if not isinstance(mode, Euler) or not owner.broken_lock(mode, old, new):
        return None
    scale, offset = mode.mirror(np.ones(1, bool))
    mirrored = new * scale + offset
    mirrored += rows.whole_turns(old[:, :1] - mirrored[:, :1])
    return None if owner.broken_lock(mode, old, mirrored) else mirrored


def _require_posable(edit: BlendEdit, own: _Channel) -> None:
    owner = own.owner
    require_local(owner.object)
    require_undriven(owner, own.mode, edit.document.reads)
    if not owner.bone:
        return
    if owner.ignores(own.mode.channel):
        raise CannotEdit(CONNECTED)
    armature: Any = owner.object.data
    if armature.pose_position == "REST":
        raise CannotEdit(
            Message(
                "rest_position", "its armature is in Rest Position", "Switch to Pose Position first"
            )
        )
    if owner.object.mode == "EDIT":
        raise CannotEdit(Message("edit_mode", "its armature is in Edit Mode", "Leave that first"))


def _require_new_layer_plays(owner: BlendOwner) -> None:
    animation = owner.object.animation_data
    if not animation:
        return
    if animation.use_tweak_mode or any(nla_track.is_solo for nla_track in animation.nla_tracks):
        raise CannotEdit(
            Message(
                "tweak_or_solo", "a new layer cannot play in tweak or solo mode", "Leave that first"
            )
        )


def _require_keyable(edit: BlendEdit, own: _Channel, frames: Frames | None) -> None:
    """Check that the active action can take keys on `frames`, or on the current frame."""
    owner = own.owner
    animation = owner.object.animation_data
    if not animation or not animation.action:
        return
    require_local(animation.action)
    clip = actions.clip_of(animation)
    if not clip:
        return
    channels = CurveTrack(Track(owner, clip, kind=own.kind), edit.document.reads)
    channels.require_editable()
    keys = channels.keys  # which refuses curves that cannot be read as keys
    if channels.live != channels.curves:
        raise CannotEdit(Message("muted", "one of its curves is muted", "Unmute it first"))
    for other in edit.document.reads.players(clip.action):
        if other != owner.object and clip in actions.assigned_clips(other, live=True):
            raise CannotEdit(
                Message(
                    "shared_action",
                    '"{other}" shares its action',
                    "Make that single-user first",
                    other=other.name,
                )
            )
    if frames is not None and channels.cycles and not channels.buffers.is_still():
        _require_loop_kept(keys, frames)


def _require_loop_kept(keys: Keys, frames: Frames) -> None:
    """A key beyond a loop lengthens it, which shows unless the bake covers the whole shot."""
    loop_start, loop_end = keys.clock.scene_span(keys.frames[0], keys.frames[-1])
    shot_start, shot_end = timeline.played_range()
    beyond_loop = frames[0] < loop_start or frames[-1] > loop_end
    part_of_shot = shot_start < frames[0] or shot_end > frames[-1]
    if beyond_loop and part_of_shot:
        cause = Message(
            "beyond_loop",
            "keys beyond its loop would change the loop",
            "Use a new NLA layer",
            advice=NEW_LAYER,
        )
        raise CannotEdit(cause)
