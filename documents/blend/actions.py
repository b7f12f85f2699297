"""Actions, their slots, and who plays them."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from hashlib import sha1
from typing import Any, NamedTuple

import bpy

from .journal import Journal

HAS_SLOTS = bpy.app.version >= (4, 4)


class ActionSlot(NamedTuple):
    """The curves that one action holds for one object."""

    action: bpy.types.Action
    slot: Any = None  # always None before Blender 4.4, which brought slots

    @property
    def handle(self) -> int:
        """The slot's handle, which outlasts renaming and saving; 0 if it has none."""
        return self.slot.handle if self.slot else 0

    def name_among(self, items: Container[str]) -> str | None:
        """The name of its own item in a stored record, if it has one."""
        if str(self.handle) in items:
            return str(self.handle)
        # Blender gives an action from before 4.4 a slot.
        return "0" if "0" in items and self == clips_in(self.action)[0] else None

    def entry_name(self, track: str) -> str:
        """For a track in a stored record. It fits the 63 bytes of a custom property's name."""
        return sha1(f"{self.handle} {track}".encode()).hexdigest()[:16]

    def container(self, create: bool = False) -> Any:
        """What holds the `fcurves` and `groups`; None if the slot has none yet."""
        action: Any = self.action
        if not HAS_SLOTS:
            return action
        if create and not action.layers:
            action.layers.new("Layer")
        if create and not action.layers[0].strips:
            action.layers[0].strips.new(type="KEYFRAME")
        if not action.layers or not action.layers[0].strips:
            return None
        return action.layers[0].strips[0].channelbag(self.slot, ensure=create)

    def curves(self) -> list[bpy.types.FCurve]:
        container = self.container()
        return container.fcurves[:] if container else []

    def by_path(self) -> dict[str, dict[int, bpy.types.FCurve]]:
        """The curves by data path, and then by array index."""
        index: dict[str, dict[int, bpy.types.FCurve]] = {}
        for curve in self.curves():
            index.setdefault(curve.data_path, {})[curve.array_index] = curve
        return index


def clip_of(user: Any) -> ActionSlot | None:
    """What animation data or an NLA strip plays."""
    if user is None or user.action is None or (HAS_SLOTS and user.action_slot is None):
        return None
    return ActionSlot(user.action, user.action_slot if HAS_SLOTS else None)


def clips_in(action: Any) -> list[ActionSlot]:
    return (
        [ActionSlot(action, slot) for slot in action.slots] if HAS_SLOTS else [ActionSlot(action)]
    )


def strips_in(parent: Any) -> Iterator[bpy.types.NlaStrip]:
    """The strips of an NLA track, with meta strips opened."""
    for strip in parent.strips:
        if strip.type == "META":
            yield from strips_in(strip)
        else:
            yield strip


def live_nla_tracks(animation: Any) -> list[bpy.types.NlaTrack]:
    """The NLA tracks that play, from the bottom up."""
    if animation is None or not animation.use_nla:
        return []
    solo = [nla_track for nla_track in animation.nla_tracks if nla_track.is_solo]
    return solo or [nla_track for nla_track in animation.nla_tracks if not nla_track.mute]


def live_strips(animation: Any) -> list[bpy.types.NlaStrip]:
    """The NLA strips that play, from the bottom up."""
    strips = (strip for nla_track in live_nla_tracks(animation) for strip in strips_in(nla_track))
    return [strip for strip in strips if not strip.mute]


def is_layered(animation: Any) -> bool:
    """Whether the NLA plays. If not, the active action's influence and blending are ignored."""
    return any(nla_track.strips for nla_track in live_nla_tracks(animation))


def is_muted(curve: Any, in_nla: bool = False) -> bool:
    """Since slots came, a muted group silences its curves only where the NLA plays them."""
    heeds_group = in_nla or not HAS_SLOTS
    return curve.mute or (heeds_group and curve.group is not None and curve.group.mute)


def is_retimed(obj: bpy.types.Object, clip: ActionSlot) -> bool:
    """Whether the NLA plays a clip on other frames than its own."""
    strips = (strip for strip in live_strips(obj.animation_data) if clip_of(strip) == clip)
    return any(
        strip.frame_start != strip.action_frame_start
        or strip.scale != 1
        or strip.repeat != 1
        or strip.use_reverse
        for strip in strips
    )


def assigned_clips(obj: bpy.types.Object | bpy.types.Key, live: bool = False) -> list[ActionSlot]:
    """An object's active clip and those in its NLA: all, or only those that play."""
    animation: Any = obj.animation_data
    if animation is None:
        return []
    clips = [clip_of(animation)]
    for nla_track in live_nla_tracks(animation) if live else animation.nla_tracks:
        clips.extend(clip_of(strip) for strip in strips_in(nla_track))
    if animation.use_tweak_mode:
        clips += _set_aside_by_tweaking(animation)
    return list(dict.fromkeys(clip for clip in clips if clip))


def _set_aside_by_tweaking(animation: Any) -> list[ActionSlot]:
    """The clip that is active again once Tweak Mode ends, if there is one and Blender shows it."""
    action = getattr(animation, "action_tweak_storage", None)
    if not action:
        return []
    handle = getattr(animation, "action_slot_handle_tweak_storage", None)
    return [clip for clip in clips_in(action) if clip.slot is None or clip.slot.handle == handle]


def assign(user: Any, clip: ActionSlot | None) -> None:
    """Have animation data or an NLA strip play a clip."""
    user.action = clip.action if clip else None
    if clip and HAS_SLOTS:
        user.action_slot = clip.slot


def new_clip(obj: bpy.types.Object, name: str, journal: Journal) -> ActionSlot:
    action: Any = bpy.data.actions.new(name)
    journal.on_failure(bpy.data.actions.remove, action)
    return ActionSlot(action, action.slots.new("OBJECT", obj.name) if HAS_SLOTS else None)


def animation_of(obj: bpy.types.Object, journal: Journal) -> Any:
    """The object's animation data, made if there is none."""
    if obj.animation_data is None:
        obj.animation_data_create()
        journal.on_failure(obj.animation_data_clear)
    return obj.animation_data


def ensure_clip(obj: bpy.types.Object, journal: Journal) -> ActionSlot:
    """The active clip, made if there is none."""
    animation = animation_of(obj, journal)
    if clip := clip_of(animation):
        return clip
    if animation.action:  # but no slot of it is assigned
        clip = ActionSlot(animation.action, animation.action.slots.new("OBJECT", obj.name))
        journal.on_failure(animation.action.slots.remove, clip.slot)
    else:
        if assigned_clips(obj, live=True):  # outside its keys, the NLA is to play as before
            journal.set(animation, "action_extrapolation", "NOTHING")
        clip = new_clip(obj, f"{obj.name}Action", journal)
    assign(animation, clip)
    return clip


@contextmanager
def playing(obj: bpy.types.Object, clip: ActionSlot | None) -> Iterator[None]:
    """Have an object play one clip and nothing else, or nothing at all, for a while."""
    with Journal(temporary=True) as journal:
        animation = animation_of(obj, journal)
        journal.set(animation, "use_tweak_mode", False)
        # The journal restores last first: the action, and then the slot, which must be one of its.
        if HAS_SLOTS:
            journal.on_failure(
                setattr, animation, "action_slot_handle", animation.action_slot_handle
            )
        journal.on_failure(setattr, animation, "action", animation.action)
        assign(animation, clip)
        journal.set(animation, "use_nla", False)
        journal.set(animation, "action_influence", 1.0)
        journal.set(animation, "action_blend_type", "REPLACE")
        yield
