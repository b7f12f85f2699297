"""One clip of a file, as a baking tool sees it. `tools.look_at.scene` describes each method.

The tool gets Blender's world and Blender's bone axes, so that it bakes what it would there.
"""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Matrices, Quats, Vectors
from ...curves.evaluate import play_quats
from ...curves.keys import CannotEdit
from ...documents.bone_shapes import Z_UP
from ...documents.file_document import FileClip, FileDocument
from ...quatcore import rows
from ...skeleton import kinematics
from ...skeleton.owner import Place
from ...skeleton.placement import Placement, placed
from ...tools.base.edit import Edit
from ...tools.base.track import TrackData
from ...tools.look_at.scene import AxisNames, Moments, is_named_mechanism, require_found
from .baked_keys import Baker
from .facing import choose_axes


class Owner(NamedTuple):
    node: int
    place: Place

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def bone(self) -> str:
        return self.place.bone


class FileScene:
    """A file has no constraints, locks or layers: a node follows its parent, and nothing else."""

    def __init__(self, document: FileDocument, clip: FileClip, edit: Edit, baker: Baker) -> None:
        self._document, self._clip, self._edit, self._baker = document, clip, edit, baker
        self._skeleton, self._shapes = document.skeleton, document.shapes

    def owner(self, node: int) -> Owner:
        named = self._document.nodes[node]
        return Owner(node, Place(named.object, self._clip.name, named.bone))

    def parent_of(self, owner: Owner) -> Owner | None:
        parent = self._document.nodes[owner.node].parent
        return None if parent is None else self.owner(parent)

    def leaders(self, owner: Owner, of_position: bool = False) -> set[Owner]:
        return set(map(self.owner, self._skeleton.ancestors(owner.node)))

    def rigid_followers(self, owner: Owner, followers: list[Owner]) -> list[Owner]:
        """None, if the file could not hold all of the turn: a hinge says so in a warning."""
        warned = (note.name for note in self._edit.report.warnings)
        return [] if owner.name in warned else followers

    def is_mechanism(self, parent: Owner, end: Owner) -> bool:
        return is_named_mechanism(parent) and not is_named_mechanism(end)

    def find(self, name: str, bone: str, role: str) -> Owner:
        by_name = self._skeleton.by_name
        require_found(name, bone, role, (name, "") in by_name, (name, bone) in by_name)
        try:
            self._skeleton.require_playable(self._clip, by_name[name, bone])
        except CannotEdit as cause:
            raise ValueError(f"there is no telling where the {role} is, as {cause}") from None
        return self.owner(by_name[name, bone])

    def axes(self, owner: Owner, wanted: AxisNames) -> AxisNames:
        return choose_axes(self._document, owner.node, wanted)

    def tip(self, owner: Owner) -> Vectors:
        return self._shapes.own_axes(owner.node).T @ self._shapes.tip(owner.node)

    def repeats(self, owners: list[Owner], frames: Frames) -> bool:
        return False

    def cursor(self) -> Vectors:
        return np.zeros((3, 1))

    def to_frames(self, seconds: float) -> float:
        return seconds * self._document.fps

    def sample(
        self, owners: list[Owner], points: list[Owner], frames: Moments
    ) -> tuple[dict[Owner, Placement | None], dict[Owner, Vectors]]:
        at = np.array(frames, float)
        worlds = self._worlds([*owners, *points], at)
        placements = {owner: self._placement(owner, worlds[owner], at) for owner in owners}
        return placements, {point: worlds[point][:, 3] for point in points}

    def sample_as_led(
        self, owners: list[Owner], frames: Sequence[float]
    ) -> dict[Owner, Placement | None]:
        return self.sample(owners, [], frames)[0]

    def positions_around(self, owners: list[Owner], frame: float | None) -> dict[Owner, Vectors]:
        assert frame is not None, "a file has no current frame"
        return self.sample([], owners, [frame - 1, frame, frame + 1])[1]

    def locks(self, owner: Owner) -> None:
        return None

    def require_turnable(self, owner: Owner) -> None:
        self._skeleton.require_playable(self._clip, owner.node)
        self._rotation(owner).require_writable()

    def put(self, owner: Owner, before: Quats, quats: Quats, heeds_locks: bool = False) -> None:
        rest, own = self._turns_of_axes(owner)
        in_file = rows.multiply(rows.multiply(rest, quats), rows.conjugate(own))
        self._baker.bake(self._rotation(owner), in_file)

    def repeat_new_keys(self, owners: list[Owner], frames: Frames) -> None:
        pass

    def played(self, owners: list[Owner], frames: Moments) -> list[Matrices]:
        worlds = self._worlds(owners, np.array(frames, float))
        return [worlds[owner][:, :3] for owner in owners]

    def obstacle(self, owner: Owner) -> str:
        return "the way that the file stores its rotation"

    def skipping(self, owner: Owner) -> AbstractContextManager[None]:
        return self._edit.skipping(owner)

    def warn(self, owner: Owner, message: str) -> None:
        self._edit.warn(owner, message)

    def _rotation(self, owner: Owner) -> TrackData:
        return self._document.read(self._document.rotation_of(self._clip, owner.node))

    def _worlds(self, owners: Iterable[Owner], frames: Frames) -> dict[Owner, Matrices]:
        worlds = {}
        for node, world in self._skeleton.worlds(self._clip, frames, (o.node for o in owners)):
            upright = kinematics.times(Z_UP, world)
            axes = kinematics.times(upright[:, :3], self._shapes.own_axes(node))
            worlds[self.owner(node)] = kinematics.transform(axes, upright[:, 3])
        return worlds

    def _placement(self, owner: Owner, world: Matrices, frames: Frames) -> Placement | None:
        in_file = play_quats(self._rotation(owner).keys, frames)
        local = self._document.local_transforms(self._clip, owner.node, frames)
        scale = rows.dot(rows.to_matrix(in_file), local[:, :3])  # which keeps a mirror's sign
        rest, own = self._turns_of_axes(owner)
        quats = rows.multiply(rows.relative(rest, in_file), own)
        # Each of Blender's axes takes the scale of the file's axis that it lies along.
        return placed(world, quats, self._shapes.own_axes(owner.node).T ** 2 @ scale)

    def _turns_of_axes(self, owner: Owner) -> tuple[Quats, Quats]:
        """`rest` and `own`, such that Blender's rotation is rest⁻¹ · the file's · own."""
        rest, own = self._shapes.rest_axes(owner.node), self._shapes.own_axes(owner.node)
        return rows.from_matrix(rest[..., None]), rows.from_matrix(own[..., None])
