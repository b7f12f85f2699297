"""Blender's scene, as Look At's solver sees it. `tools.look_at.scene` describes each method."""

from contextlib import AbstractContextManager

import bpy
import numpy as np

from ....curves.arrays import Frames, Matrices, Quats, Vectors
from ....language import say
from ....tools.look_at.scene import Moments, require_found
from .. import timeline
from ..edit import BlenderEdit
from ..keying.repeats import is_cycle, repeat_like_leaders
from ..keying.writer import RotationWriter
from ..owner import BlendOwner, bones_of
from ..passes.record import is_only_remembered
from . import controls, hierarchy, placements, world_transforms
from .axes import choose_axes
from .sizes import tip_of


class BlenderScene:
    parent_of = staticmethod(hierarchy.parent_of)
    leaders = staticmethod(hierarchy.leaders)
    tip = staticmethod(tip_of)
    repeats = staticmethod(is_cycle)
    is_mechanism = staticmethod(controls.is_mechanism)
    locks = staticmethod(controls.locks_of)
    axes = staticmethod(choose_axes)
    sample = staticmethod(placements.sample)
    sample_as_led = staticmethod(placements.sample_as_led)

    def __init__(self, edit: BlenderEdit, writer: RotationWriter) -> None:
        self._edit = edit
        self._writer = writer

    def watch_unkeyed_poses(self) -> None:
        """Call this before solving: playing the scene drops them, on every object."""
        world_transforms.evaluate_scene()
        self._edit.pose.watch(timeline.scene().objects)

    def rigid_followers(self, owner: BlendOwner, followers: list[BlendOwner]) -> list[BlendOwner]:
        if not followers or placements.additive_modifiers(owner):
            return []
        return [each for each in followers if hierarchy.follows_rigidly(each, owner)]

    def find(self, name: str, bone: str, role: str) -> BlendOwner:
        has_object = name in bpy.data.objects and not is_only_remembered(bpy.data.objects[name])
        has_bone = has_object and bone in bones_of(bpy.data.objects[name])
        require_found(name, bone, role, has_object, has_bone)
        return BlendOwner(bpy.data.objects[name], bone)

    def cursor(self) -> Vectors:
        return np.array(timeline.scene().cursor.location)[:, None]

    def to_frames(self, seconds: float) -> float:
        return seconds * timeline.played_fps()

    def positions_around(
        self, owners: list[BlendOwner], frame: float | None
    ) -> dict[BlendOwner, Vectors]:
        if frame is None:
            frame = timeline.played_frame()
        _, positions = placements.sample([], owners, [frame - 1, frame, frame + 1])
        self._edit.pose.restore()
        return positions

    def require_turnable(self, owner: BlendOwner) -> None:
        self._writer.admit(owner)

    def put(
        self, owner: BlendOwner, before: Quats, quats: Quats, heeds_locks: bool = False
    ) -> None:
        self._writer.put(owner, before, quats, heeds_locks)

    def repeat_new_keys(self, owners: list[BlendOwner], frames: Frames) -> None:
        for owner in owners:
            repeat_like_leaders(owner, frames, self._edit.journal)

    def played(self, owners: list[BlendOwner], frames: Moments) -> list[Matrices]:
        return [world[:, :3] for world in world_transforms.world_matrices(owners, frames)]

    def obstacle(self, owner: BlendOwner) -> str:
        if constraints := hierarchy.constraints_of(owner):
            return say('the constraint "{constraint}"', constraint=constraints[-1].name)
        if placements.additive_modifiers(owner):
            return say("a modifier on its curves")
        return say("an NLA layer, or a constraint elsewhere,")

    def skipping(self, owner: BlendOwner) -> AbstractContextManager[None]:
        return self._edit.skipping(owner)

    def warn(self, owner: BlendOwner, message: str) -> None:
        self._edit.warn(owner, message)
