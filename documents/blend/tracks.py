"""Finds the tracks of a rig."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import bpy

from ...curves.keys import CannotEdit
from ...curves.rotation_modes import MODES
from ...curves.value_kind import ValueKind
from ...language import all_of
from ...language.messages import Message
from ...skeleton.owner import ROTATION, Place
from .actions import ActionSlot, assigned_clips, clip_of, clips_in
from .owner import ROTATIONS, TRANSFORMS, BlendOwner, bones_of, split_path


@dataclass(frozen=True)
class Track:
    """The curves of one rotation, location or scale of a bone or object, in one action slot.

    It holds no curves itself, so it stays good from one edit to the next.
    """

    owner: BlendOwner
    clip: ActionSlot
    all_actions: bool = field(default=False, compare=False)  # found with all the rig's others
    rivals: tuple[str, ...] = field(default=(), compare=False)  # rigs that the clip fits as well
    whole_rig: bool = field(default=False, compare=False)  # found with all its other bones
    kind: ValueKind | None = None  # None for a rotation, which goes by its owner's mode

    def require_unrivalled(self) -> None:
        if self.rivals:
            rigs = all_of(f'"{name}"' for name in self.rivals)
            raise CannotEdit(
                Message(
                    "ambiguous_action",
                    "its action fits {rigs} equally",
                    "Assign or stash it on one of them",
                    rigs=rigs,
                )
            )

    @property
    def channel(self) -> str:
        return self.kind.channel if self.kind else ROTATION

    @property
    def properties(self) -> tuple[str, ...]:
        """The properties whose curves it has: for a rotation, the properties of every mode."""
        return (self.kind.property_name,) if self.kind else ROTATIONS

    @property
    def object(self) -> bpy.types.Object:
        return self.owner.object

    @property
    def bone(self) -> str:
        """Empty for the object's own rotation."""
        return self.owner.bone

    @property
    def action(self) -> bpy.types.Action:
        return self.clip.action

    @property
    def place(self) -> Place:
        return Place(self.object.name, self.action.name, self.bone, channel=self.channel)

    @property
    def exists(self) -> bool:
        return self.owner.exists

    def __repr__(self) -> str:
        part = f"the {self.channel} of " if self.kind else ""
        return f"<Track of {part}{self.owner.name!r} in {self.action.name!r}>"


class Found(list[Track]):
    """A list of tracks that remembers the owners which were searched too, but have no rotation.

    A tool that works on the whole pose takes those in, unless tracks were taken out of the list.
    """

    def __init__(self, tracks: Iterable[Track] = (), unrotated: Iterable[Track] = ()) -> None:
        super().__init__(tracks)
        self._unrotated = list(unrotated)
        self._as_found = tuple(self)

    def where(self, is_wanted: Callable[[Track], bool]) -> "Found":
        return Found(filter(is_wanted, self), filter(is_wanted, unrotated_of(self)))

    def copy(self) -> "Found":
        return Found(self, unrotated_of(self))

    def __add__(self, other: Any) -> Any:
        return Found(super().__add__(other), [*unrotated_of(self), *unrotated_of(other)])

    def extend(self, other: Iterable[Track]) -> None:
        self._unrotated += unrotated_of(other)
        super().extend(other)

    def __iadd__(self, other: Any) -> Any:
        self.extend(other)
        return self


def unrotated_of(tracks: Iterable[Track]) -> list[Track]:
    """The location and scale tracks that were found with these, on owners without a rotation."""
    if not isinstance(tracks, Found) or not tracks._unrotated:
        return []
    is_whole = set(map(id, tracks)).issuperset(map(id, tracks._as_found))
    return tracks._unrotated if is_whole else []


def tracks_of(
    objects: Iterable[bpy.types.Object], all_actions: bool, whole_rig: bool = False
) -> Found:
    """Every rotation track of these objects, those of bones that are gone too."""
    unassigned = unassigned_clips() if all_actions else {}
    found, unrotated = [], []
    for obj in objects:
        active = clip_of(obj.animation_data)
        own = assigned_clips(obj) if all_actions else [active] if active else []
        clips: dict[ActionSlot, tuple[str, ...]] = dict.fromkeys(own, ())
        for clip, claimants in unassigned.items():
            if obj in claimants:
                clips[clip] = tuple(c.name for c in claimants) if len(claimants) > 1 else ()
        for clip, rivals in clips.items():
            paths = dict.fromkeys(curve.data_path for curve in clip.curves())
            keyed = list(map(split_path, paths))
            bones = dict.fromkeys(bone for bone, name in keyed if name in ROTATIONS)
            found += [
                Track(BlendOwner(obj, bone), clip, all_actions, rivals, whole_rig) for bone in bones
            ]
            unrotated += [
                Track(BlendOwner(obj, bone), clip, all_actions, rivals, whole_rig, kind)
                for bone, name in keyed
                if bone not in bones and (kind := BlendOwner(obj, bone).kind_of(name))
            ]
    return Found(found, unrotated)


def distinct(tracks: Iterable[Track]) -> Found:
    """One track for each set of curves, however many objects share it."""
    kept: dict[tuple[ActionSlot, str, ValueKind | None], list[Track]] = {}
    for track in tracks:
        same = kept.setdefault((track.clip, track.bone, track.kind), [])
        if not same or (same[0] != track and not any(_covers(other, track) for other in same)):
            same[:] = [*(other for other in same if other.owner.exists), track]
    return Found((track for same in kept.values() for track in same), unrotated_of(tracks))


def _covers(kept: Track, new: Track) -> bool:
    if not new.owner.exists:
        return True
    if new.kind:
        return kept.owner.exists
    return kept.owner.exists and kept.owner.mode.property_name == new.owner.mode.property_name


def unassigned_clips() -> dict[ActionSlot, list[bpy.types.Object]]:
    """The clips that no object uses, each with the objects that it fits best."""
    objects = [obj for obj in bpy.data.objects if obj.users_scene]
    used = {clip for obj in bpy.data.objects for clip in assigned_clips(obj)}
    rigs = {obj: set(bones_of(obj).keys()) for obj in objects if obj.pose}
    clips = (clip for action in bpy.data.actions for clip in clips_in(action) if clip not in used)
    return {clip: _best_fits(clip, objects, rigs) for clip in clips}


def _best_fits(
    clip: ActionSlot, objects: list[bpy.types.Object], rigs: dict[bpy.types.Object, set[str]]
) -> list[bpy.types.Object]:
    paths = clip.by_path()
    if bones := {split_path(path)[0] for path in paths} - {""}:
        scores = {rig: len(bones & names) for rig, names in rigs.items()}
        best = max(scores.values(), default=0)
        return [rig for rig, score in scores.items() if score == best > 0]
    # Without bones to go by: the object that it is named for, or else any that is animated.
    fitting = [obj for obj in objects if MODES[obj.rotation_mode].property_name in paths]
    if paths.keys().isdisjoint(ROTATIONS) and not paths.keys().isdisjoint(TRANSFORMS):
        fitting = objects
    names = {clip.action.name.partition("Action")[0], clip.slot and clip.slot.name_display}
    named = [obj for obj in fitting if obj.name in names]
    return named or [obj for obj in fitting if obj.animation_data]


def as_tracks(tracks: Iterable[Track]) -> Found:
    listed = list(tracks) if isinstance(tracks, Iterable) else [tracks]
    if not all(isinstance(track, Track) for track in listed):
        raise ValueError("tracks must be what find_tracks returns")
    return distinct(Found(listed, unrotated_of(tracks)))
