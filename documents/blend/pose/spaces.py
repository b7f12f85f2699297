"""Samples what takes a track's turns or moves into the world."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from mathutils import Matrix

from ....curves.arrays import Frames, Matrices
from ....curves.evaluate import play_quats
from ....curves.keys import CannotEdit
from ....curves.rotation_modes import QUATERNION
from ....quatcore import rows
from ....skeleton.kinematics import times
from ....skeleton.placement import Placement
from ....tools.offset.spaces import NO_SIZE, for_turns
from .. import timeline
from ..actions import ActionSlot, clip_of
from ..fcurves.read import CurveTrack
from ..nla.active_layer import mix_of
from ..owner import BlendOwner, delta_rotation
from ..tracks import Track
from . import placements, world_transforms
from .unkeyed import PoseKeeper, playing_alone

Sampled = Matrices | CannotEdit


class WorldSpaces:
    """Plays the scene once for each request, so the previews of a draft share the first one's."""

    def __init__(self, keeper: PoseKeeper) -> None:
        self._keeper = keeper
        self._known: dict[tuple[Track, bytes], Sampled] = {}

    def of(self, wanted: Mapping[CurveTrack, Frames]) -> dict[CurveTrack, Sampled]:
        """The active actions play together, and any other alone on its object."""
        groups: dict[tuple[Any, ActionSlot] | None, dict[CurveTrack, Frames]] = defaultdict(dict)
        for channels, frames in wanted.items():
            track = channels.track
            if (track, frames.tobytes()) not in self._known:
                is_active = track.clip == clip_of(track.object.animation_data)
                groups[None if is_active else (track.object, track.clip)][channels] = frames
        for alone, group in groups.items():
            self._keeper.watch(timeline.scene().objects)
            if alone:
                with playing_alone(*alone):
                    sampled = _sample(group)
            else:
                sampled = _sample(group)
            for channels, frames in group.items():
                self._known[channels.track, frames.tobytes()] = sampled[channels]
        return {each: self._known[each.track, at.tobytes()] for each, at in wanted.items()}


def _sample(wanted: Mapping[CurveTrack, Frames]) -> dict[CurveTrack, Sampled]:
    shown = {each: each.clock.to_scene(frames).round(6) for each, frames in wanted.items()}
    frames = np.unique(np.concatenate(list(shown.values())))
    owners = list(dict.fromkeys(each.track.owner for each in wanted))
    placed, _ = placements.sample(owners, [], frames.tolist())
    apart = [each.track.owner for each in wanted if _moves_in_other_axes(each)]
    probes = [_location_axes_probe(owner) for owner in apart]
    readings = world_transforms.record(probes, frames.tolist(), apart) if apart else []
    location_axes = dict(zip(apart, readings, strict=True))

    sampled: dict[CurveTrack, Sampled] = {}
    for channels, at in shown.items():
        owner = channels.track.owner
        placement = placed[owner]
        if placement is None:
            sampled[channels] = CannotEdit(NO_SIZE)
            continue
        space = placement.space
        if channels.is_rotation:
            space = _for_turns(channels, placement, frames)
        elif owner in location_axes:
            space = times(space, location_axes[owner])
        elif not owner.bone:  # its delta rotation turns it, but not its location
            space = times(space, rows.to_matrix(rows.conjugate(delta_rotation(owner))))
        sampled[channels] = space[..., np.searchsorted(frames, at)]
    return sampled


def _for_turns(channels: CurveTrack, placement: Placement, frames: Frames) -> Matrices:
    space = for_turns(placement.space)
    if channels.mode is QUATERNION and mix_of(channels.track.object).blend_type == "COMBINE":
        own = play_quats(channels.keys, channels.clock.to_action(frames))
        layers_below = rows.multiply(placement.quats, rows.conjugate(own))
        return times(space, rows.to_matrix(layers_below))
    return space


def _moves_in_other_axes(channels: CurveTrack) -> bool:
    """Whether a bone's location acts in other axes than those that its rotation starts from."""
    owner = channels.track.owner
    if channels.is_rotation or not owner.bone:
        return False
    bone = owner.data.bone
    inherits_all = bone.use_inherit_rotation and bone.inherit_scale == "FULL"
    return not (bone.use_local_location and inherits_all)


def _location_axes_probe(owner: BlendOwner) -> world_transforms.Probe:
    """Gives the axes of a bone's location, as seen in those of its rotation."""
    obj, bone = owner.object, owner.data

    def in_pose(local: Any) -> Any:
        return obj.convert_space(pose_bone=bone, matrix=local, from_space="LOCAL", to_space="POSE")

    def probe() -> Any:
        back = in_pose(Matrix()).inverted_safe()
        moved = [back @ in_pose(Matrix.Translation(axis)) for axis in np.eye(3).tolist()]
        return np.transpose([matrix.translation[:] for matrix in moved])

    return probe
