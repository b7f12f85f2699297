"""The open .blend's bones and objects, as a skeleton."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from numpy.typing import ArrayLike

from ....curves.arrays import Frames, Matrices, Vectors
from ....curves.keys import VALUE
from ....language import say
from ....quatcore import rows
from ....skeleton import kinematics
from ....skeleton.owner import Owner
from ....skeleton.placement import Placement, placed
from ....skeleton.skeleton import Skeleton, Span
from .. import timeline
from ..actions import ActionSlot, assigned_clips, clip_of, is_layered
from ..buffers import KeyframeBuffers
from ..journal import Journal
from ..owner import BlendOwner, bones_of, delta_rotation, rest_ends
from . import hierarchy
from .from_keys import KeyedPoses
from .hierarchy import constraints_of, parent_of
from .keyed_motion import KeyedMotion
from .playing import Probe, record, world_probe
from .samples import SharedSamples
from .unkeyed import PoseKeeper, playing_alone

# These give an owner another parent or place. The rest would hide the effect of its own rotation.
_PLACING_CONSTRAINTS = {
    "ARMATURE", "CHILD_OF", "CLAMP_TO", "COPY_LOCATION", "FLOOR", "FOLLOW_PATH", "LIMIT_DISTANCE",
    "LIMIT_LOCATION",
}  # fmt: skip

Transforms = dict[BlendOwner, Matrices]


class BlendSkeleton(Skeleton):
    """What keys alone place is worked out as arrays. For the rest, Blender plays the frames."""

    parent_of = staticmethod(hierarchy.parent_of)
    is_mechanism = staticmethod(hierarchy.is_mechanism)
    ik_target = staticmethod(hierarchy.ik_target)
    trackers = staticmethod(hierarchy.trackers)
    locks = staticmethod(hierarchy.locks_of)

    def __init__(
        self,
        keeper: PoseKeeper,
        alone: Mapping[Any, ActionSlot] | None = None,
        samples: SharedSamples | None = None,
    ) -> None:
        """Objects play as in the scene, but for those that are to play one action slot `alone`."""
        self._keeper, self._alone, self._samples = keeper, alone or {}, samples
        self.fps = timeline.played_fps()
        self.metres_per_unit = timeline.scene().unit_settings.scale_length
        self._curves = cache(ActionSlot.by_path)
        self._rests, self._boxes = cache(_rests), cache(_box)

    def find(self, name: str, bone: str = "") -> BlendOwner | None:
        owner = BlendOwner(bpy.data.objects[name], bone) if name in bpy.data.objects else None
        return owner if owner and owner.exists else None

    def objects(self) -> list[BlendOwner]:
        return [BlendOwner(obj) for obj in timeline.scene().objects]

    def collection(self, name: str) -> list[BlendOwner] | None:
        found = bpy.data.collections.get(name)
        return None if found is None else [BlendOwner(obj) for obj in found.all_objects]

    def object_of(self, owner: BlendOwner) -> BlendOwner:
        return BlendOwner(owner.object)

    def rests(self, rig: BlendOwner) -> dict[Owner, Matrices]:
        return self._rests(rig.object)

    def box(self, obj: BlendOwner) -> Vectors:
        return self._boxes(obj.object)

    def shown_box(self, obj: BlendOwner) -> Vectors:
        if obj.data.type == "EMPTY":
            return np.tile([-1.0, 1.0], (3, 1)) * obj.data.empty_display_size
        return self.box(obj)

    def length(self, bone: BlendOwner) -> float:
        return bone.data.bone.length

    def looks(self, owner: BlendOwner) -> str:
        kind = owner.object.type
        return kind if kind in ("CAMERA", "LIGHT") else ""

    def sight_length(self, camera: BlendOwner) -> float:
        lens = getattr(camera.data.data, "dof", None)  # a light has none
        if lens and lens.focus_object:
            return (
                lens.focus_object.matrix_world.translation - camera.data.matrix_world.translation
            ).length
        return lens.focus_distance if lens else super().sight_length(camera)

    def deforms(self, bone: BlendOwner) -> bool:
        return bone.data.bone.use_deform

    def is_movable(self, bone: BlendOwner) -> bool:
        return not (bone.ignores("location") or all(bone.data.lock_location))

    def leaders(self, owner: BlendOwner, of_position: bool = False) -> set[BlendOwner]:
        return hierarchy.leaders(owner, of_position)

    def follows_rigidly(self, owner: BlendOwner, leader: BlendOwner) -> bool:
        return hierarchy.follows_rigidly(owner, leader) and not _additive_modifiers(leader)

    def obstacle(self, owner: BlendOwner) -> str:
        if constraints := constraints_of(owner):
            return say('the constraint "{constraint}"', constraint=constraints[-1].name)
        if _additive_modifiers(owner):
            return say("a modifier on its curves")
        return say("an NLA layer, or a constraint elsewhere,")

    def world(self, owners: Sequence[BlendOwner], frames: Frames | None) -> list[Matrices]:
        with self._playing():
            worlds, _ = self._transforms(owners, [], frames)
        return [worlds[owner] for owner in owners]

    def placements(
        self, owners: Sequence[BlendOwner], frames: Frames | None
    ) -> dict[BlendOwner, Placement | None]:
        """An owner's own constraints and modifiers are off, so its followers take another pass."""
        altered = {owner for owner in owners if constraints_of(owner) or _additive_modifiers(owner)}
        passes: dict[int, list[BlendOwner]] = defaultdict(list)
        for owner in owners:
            passes[len(altered & self.leaders(owner)) if altered else 0].append(owner)
        with self._playing():
            found = [self._placed(together, frames) for together in passes.values()]
        return {owner: placement for each in found for owner, placement in each.items()}

    def samples(self, owners: Sequence[BlendOwner], frames: Frames) -> SharedSamples:
        """Play those of these owners that keys alone do not place, for other skeletons to use."""
        played = [owner for owner in owners if not self.is_plain(owner)] if len(frames) else []
        return SharedSamples(frames, *self._transforms(played, played, frames))

    def parent_axes(self, owner: BlendOwner) -> Matrices:
        obj, data = owner.object, owner.data
        if owner.bone:
            own = np.array(data.matrix_basis)[:3, :3]
            return np.array(obj.matrix_world @ data.matrix)[:3, :3] @ np.linalg.pinv(own)
        above = np.eye(3)
        if obj.parent:
            own = np.array(obj.matrix_basis)[:3, :3]
            above = np.array(obj.matrix_world)[:3, :3] @ np.linalg.pinv(own)
        return above @ rows.to_matrix(delta_rotation(owner))[..., 0]

    def up_in(self, obj: BlendOwner) -> Vectors:
        return np.array(obj.object.matrix_world.normalized())[2, :3]

    def extremes(self, owner: BlendOwner) -> tuple[float, Vectors]:
        distance = np.linalg.norm(self._largest(owner, "location"))
        if owner.bone:
            bone = owner.data.bone
            distance += (
                bone.head_local - (bone.parent.head_local if bone.parent else Vector())
            ).length
        return float(distance), self._largest(owner, "scale")

    def span(self, owners: Iterable[BlendOwner]) -> Span:
        spans = [
            timeline.frame_range(self._alone[obj].action)
            if obj in self._alone
            else timeline.action_range(obj)
            for obj in {owner.object for owner in owners}
        ]
        starts, ends = zip(*list(filter(None, spans)) or [timeline.scene_range()], strict=True)
        return min(starts), max(ends)

    def is_animated(self, obj: BlendOwner) -> bool:
        return bool(assigned_clips(obj.object))

    def is_plain(self, owner: BlendOwner) -> bool:
        return not self._alone and KeyedMotion().decides(owner)

    @contextmanager
    def _playing(self) -> Iterator[None]:
        with ExitStack() as stack:
            for obj, slot in self._alone.items():
                animation = obj.animation_data
                if clip_of(animation) != slot or is_layered(animation):
                    self._keeper.watch([obj])
                    stack.enter_context(playing_alone(obj, slot))
            yield

    def _placed(
        self, owners: list[BlendOwner], frames: Frames | None
    ) -> dict[BlendOwner, Placement | None]:
        parents = {owner: parent_of(owner) for owner in owners if _moves_in_other_axes(owner)}
        is_altered = any(constraints_of(owner) or _additive_modifiers(owner) for owner in owners)
        with Journal(temporary=True) as journal:
            for owner in owners:
                for constraint in constraints_of(owner):
                    if constraint.type not in _PLACING_CONSTRAINTS:
                        journal.set(constraint, "enabled", False)
                for modifier in () if frames is None else _additive_modifiers(owner):
                    journal.set(modifier, "mute", True)
            wanted = [*owners, *filter(None, parents.values())]
            worlds, own = self._transforms(wanted, owners, frames, is_altered)
        placements = {}
        for owner in owners:
            location, scale, rotation = np.split(own[owner], [3, 6])
            quats = owner.mode.to_quats(rotation)
            placement = placed(worlds[owner], location, quats, scale, np.eye(3))
            if placement and (parent := parents.get(owner)):
                placement = replace(
                    placement, location_space=_location_space(owner, worlds[parent])
                )
            elif placement and not owner.bone:  # its delta rotation turns it, but not its location
                undone = rows.to_matrix(rows.conjugate(delta_rotation(owner)))
                placement = replace(
                    placement, location_space=kinematics.times(placement.space, undone)
                )
            placements[owner] = placement
        return placements

    def _transforms(
        self,
        owners: Sequence[BlendOwner],
        in_detail: Sequence[BlendOwner],
        frames: Frames | None,
        is_altered: bool = False,
    ) -> tuple[Transforms, Transforms]:
        """Each owner's world matrix, and for those wanted `in_detail` what `_own_probe` reads."""
        worlds, own = {}, {}
        if frames is not None and owners:
            keyed = KeyedPoses(frames)
            worlds = {each: world for each in owners if (world := keyed.world(each)) is not None}
            own = {each: keyed.own(each) for each in in_detail if each in worlds}
            sampled = self._samples.at(frames) if self._samples and not is_altered else {}
            for each in sampled.keys() & set(owners):
                worlds[each], own[each] = sampled[each]
        if played := [each for each in owners if each not in worlds]:
            self._keeper.watch(timeline.scene().objects)
            detailed = [each for each in in_detail if each not in own]
            readings = record([*map(world_probe, played), *map(_own_probe, detailed)], frames)
            worlds.update(zip(played, readings[: len(played)], strict=True))
            own.update(zip(detailed, readings[len(played) :], strict=True))
        return worlds, own

    def _largest(self, owner: BlendOwner, name: str) -> Vectors:
        """The most that each component of a property can be, sign aside."""
        most = np.abs(getattr(owner.data, name))
        slot = self._alone.get(owner.object) or clip_of(owner.object.animation_data)
        for index, curve in (self._curves(slot) if slot else {}).get(owner.path(name), {}).items():
            values = KeyframeBuffers.read([curve]).points[..., VALUE]
            most[index] = np.abs(values).max(initial=most[index] if curve.mute else 0.0)
        return most


def _rests(obj: Any) -> dict[Owner, Matrices]:
    bones = obj.data.bones if obj.pose else ()
    matrices = np.empty((len(bones), 4, 4), np.float32)
    if bones:
        bones.foreach_get("matrix_local", matrices.reshape(-1))  # which gives each transposed
    rests = matrices.transpose(0, 2, 1)[:, :3].astype(float)
    return {BlendOwner(obj, bone.name): rest for bone, rest in zip(bones, rests, strict=True)}


def _box(obj: Any) -> Vectors:
    points = rest_ends(obj).reshape(-1, 3) if bones_of(obj) else np.array(obj.bound_box)
    return np.array([points.min(axis=0), points.max(axis=0)], float).T


def _own_probe(owner: BlendOwner) -> Probe:
    """Reads an owner's location, the scale along its own axes, and its rotation's values."""
    rotation = owner.mode.property_name
    is_aligned = owner.bone and owner.data.bone.inherit_scale == "ALIGNED"

    def read(obj: Any) -> ArrayLike:
        data = obj.pose.bones[owner.bone] if owner.bone else obj
        scale = data.scale if owner.bone else data.scale * data.delta_scale
        if is_aligned:  # its parent's scale acts as its own
            scale = np.copysign(data.matrix.to_scale(), scale)
        return (*data.location, *scale, *getattr(data, rotation))

    return Probe(owner.object, read)


def _moves_in_other_axes(owner: BlendOwner) -> bool:
    """Whether a bone's location acts in other axes than those that its rotation starts from."""
    if not owner.bone:
        return False
    bone = owner.data.bone
    inherits_all = bone.use_inherit_rotation and bone.inherit_scale == "FULL"
    return not (bone.use_local_location and (inherits_all or not bone.parent))


def _location_space(owner: BlendOwner, parent: Matrices) -> Matrices:
    """Whatever a bone inherits, its location follows its parent in full."""
    bone = owner.data.bone
    rest = np.array(bone.matrix) if bone.use_local_location else np.eye(3)
    return kinematics.times(parent[:, :3], rest)


def _additive_modifiers(owner: BlendOwner) -> list[bpy.types.FModifier]:
    """The F-curve modifiers, such as Noise, that add to an owner's keys, and will to new ones."""
    path = owner.path(owner.mode.property_name)
    found = []
    for clip in assigned_clips(owner.object, live=True):
        container = clip.container()
        for index in range(owner.mode.size) if container else ():
            if curve := container.fcurves.find(path, index=index):
                found += [m for m in curve.modifiers if not m.mute and m.type != "CYCLES"]
    return found
