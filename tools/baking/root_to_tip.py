"""Gives bones and objects new world rotations, parents before their children."""

from math import degrees, radians
from typing import Generic

import numpy as np

from ...curves.arrays import Frames, Quats
from ...curves.keys import CannotEdit
from ...language import say
from ...language.wording import number
from ...quatcore import rows
from ...skeleton.aim import Axes
from ...skeleton.placement import Placement
from ..look_at.scene import OwnerT, Scene
from .options import BakeOptions
from .verifying import ALLOWED_MISS, columns_to_verify

OWN_AXES = Axes(rows.AXES["Y"], rows.AXES["Z"])  # under shear, a bone's length is what stays true

_SUSPECT_STEP = radians(45)  # a turn of up to 315 degrees a frame shows as more than this
_LOOKS_IN_A_FRAME = 5


class RootToTip(Generic[OwnerT]):
    """`turn` the owners in `order`, then `finish`. Those that cannot be keyed are not in it."""

    def __init__(
        self, scene: Scene[OwnerT], owners: list[OwnerT], options: BakeOptions, frames: Frames
    ) -> None:
        self._scene, self._options, self._frames = scene, options, frames
        self._leaders: dict[OwnerT, set[OwnerT]] = {}
        for owner in owners:
            with scene.skipping(owner):
                scene.require_turnable(owner)
                self._leaders[owner] = scene.leaders(owner)
        # An owner has all the leaders that its leader has, and one more, so it sorts later.
        self.order = sorted(self._leaders, key=lambda owner: len(self._leaders[owner]))
        self._before = scene.sample_as_led(self.order, frames.tolist())
        self._now = dict(self._before)  # those that are up to date
        self._goals: dict[OwnerT, tuple[Axes, Quats]] = {}

    def before(self, owner: OwnerT) -> Placement:
        """Where it was before anything turned."""
        return _solid(self._before[owner])

    def now(self, owner: OwnerT) -> Placement:
        """Where the turns so far have taken it."""
        if owner not in self._now:
            unturned = self.order[self.order.index(owner) :]
            self._now |= self._scene.sample_as_led(unturned, self._frames.tolist())
        return _solid(self._now[owner])

    def turn(self, owner: OwnerT, world: Quats, axes: Axes = OWN_AXES) -> None:
        """Key it so that its `facing(axes)` is `world`, or raise CannotEdit."""
        self._require_slow_enough(owner)
        own = self.now(owner)
        turned = own.turned_to(axes, world)
        self._scene.put(owner, own.quats, turned.quats)
        self._now[owner], self._goals[owner] = turned, (axes, world)

        later = self.order[self.order.index(owner) + 1 :]
        followers = [other for other in later if owner in self._leaders[other]]
        # After reduced keys they are sampled again, so that errors do not add up along a chain.
        rigid = [] if self._options.reduce else self._scene.rigid_followers(owner, followers)
        for follower in followers:
            placement = self._now.pop(follower, None)
            if placement is not None and follower in rigid:
                self._now[follower] = placement.carried(own, turned.quats)

    def finish(self) -> list[OwnerT]:
        """Those that were turned. It warns of any that a constraint or the NLA overrules."""
        turned = list(self._goals)
        columns = columns_to_verify(self._frames)
        allowed = ALLOWED_MISS + (2 * self._options.tolerance if self._options.reduce else 0)
        played = self._scene.played(turned, self._frames[columns].tolist()) if turned else []
        for owner, matrices in zip(turned, played, strict=True):
            axes, goal = self._goals[owner]
            forward, up = (np.einsum("ijn,j->in", matrices, axis[:, 0]) for axis in axes)
            shows = rows.norm(rows.cross(forward, up)) > 0
            misses = rows.angle_between(axes.orient(forward, up), goal[:, columns])
            miss = misses[shows].max(initial=0)
            if miss > allowed:
                obstacle = self._scene.obstacle(owner)
                self._scene.warn(
                    owner,
                    say(
                        "{obstacle} keeps it {angle}° off its bake",
                        obstacle=obstacle,
                        angle=number(degrees(miss)),
                    ),
                )
        return turned

    def _require_slow_enough(self, owner: OwnerT) -> None:
        """Keys a frame apart take the short way, so a faster spin would lose its turns."""
        quats = self.before(owner).quats
        fast = np.flatnonzero(rows.angle_between(quats[:, :-1], quats[:, 1:]) > _SUSPECT_STEP)
        if not len(fast):
            return
        moments = self._frames[fast, None] + np.linspace(0, 1, _LOOKS_IN_A_FRAME)
        placement = _solid(self._scene.sample([owner], [], moments.ravel().tolist())[0][owner])
        within = placement.quats.reshape(4, *moments.shape)
        steps = rows.angle_between(within[..., :-1], within[..., 1:])
        # A flip between two baked keys goes as far, but on one frame alone.
        spinning = self._frames[fast[steps.sum(axis=1) > np.pi + ALLOWED_MISS]]
        if len(lasting := spinning[:-1][np.diff(spinning) == 1]):
            raise CannotEdit(
                say(
                    "it spins over half a turn a frame at frame {frame}, "
                    "which a key on each frame cannot hold. Bake the frames before or after",
                    frame=number(lasting[0]),
                )
            )


def _solid(placement: Placement | None) -> Placement:
    if placement is None:
        raise CannotEdit(say("it is scaled to nothing, so it has no direction"))
    return placement
