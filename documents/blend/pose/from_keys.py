"""Works out world transforms from the keys, for all frames at once, without playing the scene."""

from typing import Any

import numpy as np

from ....curves.arrays import Frames, Matrices, Numbers, Quats, Scalars, Values, Vectors
from ....curves.rotation_modes import AXIS_ANGLE
from ....quatcore import rows
from ....skeleton import kinematics
from ..owner import BlendOwner
from .hierarchy import parent_of
from .keyed_motion import KeyedMotion

_KEYS_PER_EVALUATION = 10  # about so many can be read in bulk in the time of one `evaluate`
_NO_LENGTH = 1e-15  # float32 can hardly square less


class KeyedPoses:
    """The scene's owners on some frames. It remembers its results, so it is stale after an edit."""

    def __init__(self, frames: Frames) -> None:
        self._frames = np.array(frames, np.float32)  # as Blender has them
        self._motion = KeyedMotion()
        self._values: dict[tuple[BlendOwner, str], Values] = {}
        self._placed: dict[
            BlendOwner, Matrices
        ] = {}  # objects in the world, bones in their armature

    def world(self, owner: BlendOwner) -> Matrices | None:
        """(3, 4, n), or None if only playing the scene can tell."""
        if not self._motion.decides(owner):
            return None
        with np.errstate(invalid="ignore", over="ignore"):  # a key may be infinite, or no number
            self._place_with_parents(owner)
            world = self._in_world(owner)
        return self._on_every_frame(world) if np.isfinite(world).all() else None

    def own(self, owner: BlendOwner) -> Values:
        """The location, the scale and the rotation's values, of an owner that has a `world`."""
        scale = self._scale(owner)
        if owner.bone and owner.data.bone.inherit_scale == "ALIGNED":
            scale = np.copysign(rows.norm(self._placed[owner][:, :3]), scale)
        parts = (
            self._played(owner, "location"),
            scale,
            self._played(owner, owner.mode.property_name),
        )
        return np.vstack([self._on_every_frame(part) for part in parts])

    def _on_every_frame(self, array: Numbers) -> Numbers:
        return np.broadcast_to(array, (*array.shape[:-1], len(self._frames))).copy()

    def _in_world(self, owner: BlendOwner) -> Matrices:
        of_object = self._placed[BlendOwner(owner.object)]
        return kinematics.compose(of_object, self._placed[owner]) if owner.bone else of_object

    def _place_with_parents(self, owner: BlendOwner) -> None:
        waiting = []
        link: BlendOwner | None = owner
        while link is not None and link not in self._placed:
            waiting.append(link)
            link = parent_of(link)
        for link in reversed(waiting):
            self._placed[link] = self._bone(link) if link.bone else self._object(link)

    def _bone(self, owner: BlendOwner) -> Matrices:
        bone = owner.data.bone
        location = np.zeros((3, 1)) if bone.use_connect else self._played(owner, "location")
        own = kinematics.from_parts(location, self._quats(owner), self._scale(owner))
        if bone.parent is None:
            return kinematics.posed_bone(kinematics.IDENTITY, _joint(bone), own)
        parent = self._placed[BlendOwner(owner.object, bone.parent.name)]
        return kinematics.posed_bone(parent, _joint(bone), own)

    def _object(self, owner: BlendOwner) -> Matrices:
        location = self._played(owner, "location") + self._played(owner, "delta_location")
        quats = self._quats(owner)
        if owner.mode is not AXIS_ANGLE:  # which plays no delta
            quats = rows.multiply(self._quats(owner, prefix="delta_"), quats)
        own = kinematics.from_parts(location, quats, self._scale(owner))
        parent = parent_of(owner)
        if parent is None:
            return own
        above = self._in_world(parent)
        if parent.bone:
            tip = kinematics.along_y(above, parent.data.bone.length)
            above = kinematics.transform(above[:, :3], tip)
        above = kinematics.compose(above, _array(owner.object.matrix_parent_inverse))
        return kinematics.compose(above, own)

    def _quats(self, owner: BlendOwner, prefix: str = "") -> Quats:
        """NaN where a quaternion or an axis has no length: what plays then is Blender's choice."""
        mode = owner.mode
        values = self._played(owner, prefix + mode.property_name)
        if mode.size == 3:
            return mode.to_quats(values)
        has_length = rows.norm(values[mode.angle_count :]) > _NO_LENGTH
        return np.where(has_length, mode.to_quats(values), np.nan)

    def _scale(self, owner: BlendOwner) -> Vectors:
        scale = self._played(owner, "scale")
        return scale if owner.bone else scale * self._played(owner, "delta_scale")

    def _played(self, owner: BlendOwner, name: str) -> Values:
        """A property's values (c, n), or (c, 1) without curves. What has none stays as it is."""
        if (owner, name) not in self._values:
            values = np.array(getattr(owner.data, name)[:])[:, None]
            if curves := self._motion.curves(owner, name):
                values = self._on_every_frame(values)
                for row in curves.keys() & range(len(values)):
                    values[row] = self._evaluated(curves[row])
            self._values[owner, name] = values
        return self._values[owner, name]

    def _evaluated(self, curve: Any) -> Scalars:
        """A frame with a key plays that key, which is read in bulk. Blender does the rest."""
        frames, points = self._frames, curve.keyframe_points
        values, between = np.empty(len(frames)), np.ones(len(frames), bool)
        if 0 < len(points) <= _KEYS_PER_EVALUATION * len(frames) and not curve.modifiers:
            keys = np.empty((len(points), 2), np.float32)
            points.foreach_get("co", keys.reshape(-1))
            key_frames, key_values = keys.T
            if (key_frames[1:] > key_frames[:-1]).all():  # in a drag they can be out of order
                nearest = np.searchsorted(key_frames[:-1], frames)
                values[:], between = key_values[nearest], key_frames[nearest] != frames
        values[between] = list(map(curve.evaluate, frames[between].tolist()))
        return values


def _joint(bone: Any) -> kinematics.Mount:
    parent = bone.parent
    if parent is None:  # it has nothing to inherit
        rest = _array(bone.matrix_local)
        return kinematics.Mount(rest, rest[:, :3], True, "FULL", bone.use_local_location)
    head = np.array(bone.head[:])[:, None]
    head[1] += parent.length  # Blender measures it from the parent's tip
    return kinematics.Mount(
        offset=kinematics.transform(_array(bone.matrix), head),
        parent_rest=_array(parent.matrix_local)[:, :3],
        inherits_rotation=bone.use_inherit_rotation,
        inherit_scale=bone.inherit_scale,
        local_location=bone.use_local_location,
    )


def _array(matrix: Any) -> Matrices:
    """The top three rows, for one frame."""
    return np.array([matrix[0][:], matrix[1][:], matrix[2][:]])[..., None]
