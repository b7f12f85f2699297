"""Where some limbs are in the world, frame by frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..curves.arrays import Frames, Matrices, Numbers, Quats, Scalars, Vectors
from ..quatcore import rows
from . import kinematics
from .limbs import Figure, Limb
from .owner import Owner
from .placement import OWN_AXES
from .skeleton import Skeleton

HEEL, BALL = 0, 1  # the points of a sole. The heel is the ankle joint, or for a hand the wrist
_SAME_POSE = 0.004  # of a limb's length, between the ends of a loop


@dataclass(frozen=True)
class LimbMotion:
    """One limb on n frames."""

    limb: Limb
    joints: Vectors  # (3, joints, n), from the hip on
    sole: Vectors  # (3, HEEL and BALL, n)
    pull: Vectors  # where its IK wants the ankle; without IK, where that is
    facing: Quats  # the end's
    length: float  # in the world's units
    clearance: Scalars  # (HEEL and BALL,): their heights above the sole at rest

    @property
    def hip(self) -> Vectors:
        return self.joints[:, 0]

    @property
    def ankle(self) -> Vectors:
        return self.sole[:, HEEL]

    @property
    def points(self) -> list[Vectors]:
        return [*self.joints.swapaxes(0, 1), self.ankle]

    def carried(self, by: Matrices) -> Self:
        """This motion after a rigid transform (3, 4, n), which may be the same on all frames."""

        def moved(points: Vectors) -> Vectors:
            origin = by[:, 3] if points.ndim == 2 else by[:, 3, None]
            return np.einsum("ij...,j...->i...", by[:, :3], points) + origin

        return replace(
            self,
            joints=moved(self.joints),
            sole=moved(self.sole),
            pull=moved(self.pull),
            facing=rows.multiply(rows.from_matrix(by[:, :3]), self.facing),
        )

    def repeated(self, carry: Matrices) -> Self:
        """A loop with the repeats before and after it, which a rigid `carry` leads from and to."""
        before, after = self.carried(kinematics.rigid_inverse(carry)), self.carried(carry)

        def joined(name: str) -> Numbers:
            first, middle, last = (getattr(each, name) for each in (before, self, after))
            return np.concatenate([first[..., :-1], middle, last[..., 1:]], axis=-1)

        return replace(
            self,
            joints=joined("joints"),
            sole=joined("sole"),
            pull=joined("pull"),
            facing=joined("facing"),
        )


def three_repeats(values: Numbers, carry: Matrices | None = None) -> Numbers:
    """A loop's values on each frame of three repeats. Vectors turn with its `carry`."""
    turn = np.eye(3) if carry is None else carry[:, :3, 0]
    before, after = (values, values) if carry is None else (turn.T @ values, turn @ values)
    return np.concatenate([before[..., :-1], values, after[..., 1:]], axis=-1)


def middle_repeat(array: NDArray[Any]) -> NDArray[Any]:
    """Of values for each frame of a `repeated` motion, those of the loop itself."""
    period = (array.shape[-1] - 1) // 3
    return array[..., period : 2 * period + 1]


def motions_of(
    skeleton: Skeleton, figure: Figure, limbs: Sequence[Limb], frames: Frames
) -> list[LimbMotion]:
    """How these limbs play. One that is scaled to nothing, or has no numbers, is left out."""
    bones = [bone for limb in limbs for bone in (*limb.joints, limb.end, limb.toe, limb.pull)]
    owners = list(dict.fromkeys(bone for bone in bones if bone))
    worlds = dict(zip(owners, skeleton.world(owners, frames), strict=True))
    motions = (_motion(skeleton, figure, limb, worlds) for limb in limbs)
    return [motion for motion in motions if motion]


def loop_carry(motions: Sequence[LimbMotion]) -> Matrices | None:
    """(3, 4, 1): the turn about Z and the move from the first pose to the last, if they are one."""
    points = np.concatenate([part for each in motions for part in (each.joints, each.sole)], axis=1)
    first, last = points[..., 0], points[..., -1]
    centres = first.mean(axis=1, keepdims=True), last.mean(axis=1, keepdims=True)
    (x, y, _), (new_x, new_y, _) = first - centres[0], last - centres[1]
    heading = np.arctan2(x @ new_y - y @ new_x, x @ new_x + y @ new_y)
    turn = rows.to_matrix(rows.from_axis_angle(rows.AXES["Z"], np.array([heading])))
    shift = centres[1] - turn[..., 0] @ centres[0]
    miss = rows.norm(turn[..., 0] @ first + shift - last).max()
    is_loop = points.shape[-1] > 3 and miss < _SAME_POSE * motions[0].length
    return kinematics.transform(turn, shift) if is_loop else None


def _motion(
    skeleton: Skeleton, figure: Figure, limb: Limb, worlds: dict[Owner, Matrices]
) -> LimbMotion | None:
    end = worlds[limb.end]
    joints = np.stack([worlds[joint][:, 3] for joint in limb.joints], axis=1)
    if not (np.isfinite(end).all() and kinematics.is_solid(end[:, :3]).all()):
        return None
    ball = (
        worlds[limb.toe][:, 3] if limb.toe else kinematics.along_y(end, skeleton.length(limb.end))
    )
    # IK may stretch a limb, so its scale is the least that its first segment shows.
    at_rest = np.linalg.norm(np.subtract(*(figure.rests[each][:, 3] for each in limb.joints[:2])))
    scale = float(rows.norm(joints[:, 1] - joints[:, 0]).min() / at_rest)
    flat = figure.standing(limb)
    heights = np.array([figure.rests[flat.end][:, 3], figure.ball_of(flat)]) @ figure.stance.up
    return LimbMotion(
        limb,
        joints,
        sole=np.stack([end[:, 3], ball], axis=1),
        pull=worlds[limb.pull or limb.end][:, 3],
        facing=OWN_AXES.orient(end[:, 1], end[:, 2]),
        length=scale * limb.length,
        clearance=scale * (heights - heights.min()),
    )
