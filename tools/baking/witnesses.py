"""Notices a bake on a control that the rig does not heed, as an FK arm that is switched to IK."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...curves.arrays import Frames, Matrices
from ...quatcore import rows
from ...skeleton.owner import Owner
from ...skeleton.skeleton import Skeleton

_NEAREST = 3  # deforming bones, of which one at least should go along with a control
_PLAIN_CHANGE = 0.02  # radians
_HEEDED = 0.05  # of the control's own change


class Witnesses:
    """The deforming bones at some controls, as they are before a bake."""

    def __init__(self, skeleton: Skeleton, owners: Iterable[Owner], frames: Frames | None) -> None:
        self._skeleton = skeleton
        self._frames = (
            None if frames is None else np.quantile(frames, [0.2, 0.5, 0.8], method="lower")
        )
        controls = (owner for owner in owners if owner.bone and not skeleton.deforms(owner))
        self._near = {each: near for each in controls if (near := _deforming_at(skeleton, each))}
        self._before = self._worlds()

    def unheeded(self) -> Iterator[Owner]:
        """The controls that have turned since, while no deforming bone at them has."""
        after = self._worlds()
        turns = {bone: _turn(self._before[bone], after[bone]) for bone in after}
        for control, near in self._near.items():
            shown = max(turns[bone] for bone in near)
            if turns[control] > _PLAIN_CHANGE and shown < _HEEDED * turns[control]:
                yield control

    def _worlds(self) -> dict[Owner, Matrices]:
        bones = list({*self._near, *(bone for near in self._near.values() for bone in near)})
        return dict(zip(bones, self._skeleton.world(bones, self._frames), strict=True))


def _deforming_at(skeleton: Skeleton, control: Owner) -> list[Owner]:
    rests = skeleton.rests(skeleton.object_of(control))
    head, length = rests[control][:, 3], skeleton.length(control)
    middle = head + rests[control][:, 1] * length / 2
    away = np.linalg.norm(np.array(list(rests.values()))[:, :, 3] - middle, axis=1)
    bones = list(rests)
    near = (bones[i] for i in np.argsort(away) if away[i] < length)
    return list(islice(filter(skeleton.deforms, near), _NEAREST))


def _turn(before: Matrices, after: Matrices) -> float:
    """About the largest angle between two transforms' axes."""
    return float(rows.norm(rows.normalize(after[:, :3]) - rows.normalize(before[:, :3])).max())
