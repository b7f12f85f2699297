"""Aims bones and objects over a shot, in any scene that can answer `Scene`'s questions."""

from dataclasses import replace
from math import degrees
from typing import Generic

import numpy as np

from ...curves.arrays import Frames, Quats, Scalars, Vectors
from ...curves.keys import CannotEdit
from ...language import say
from ...language.wording import number
from ...quatcore import rows
from ...skeleton import aim
from ...skeleton.locks import Freedom, freedom_of
from ...skeleton.placement import Placement
from ..baking.verifying import ALLOWED_MISS, columns_to_verify
from ..base.progress import counted
from .chains import chain_of, mounts_of, require_independent
from .gaze import Gaze
from .linkage import Joint, Linkage, shared
from .options import NO_LIMIT, LookAtOptions
from .scene import AxisNames, OwnerT, Scene

_LAG_HISTORY = 6  # time constants: anything earlier has a weight of exp(-6), or 0.25%


class LookAtSolver(Generic[OwnerT]):
    """Solves parents before their children, and plays the scene again only where it must."""

    def __init__(
        self,
        scene: Scene[OwnerT],
        owners: list[OwnerT],
        settings: LookAtOptions,
        frames: Frames | None,
        target: OwnerT | None = None,
        up: OwnerT | None = None,
    ) -> None:
        """`frames` are one apart. Without them, the pose is aimed as it stands."""
        self._scene = scene
        self._settings = settings
        self._frames = frames
        self._target = target
        self._up = up
        self._points = [point for point in (target, up) if point is not None]
        self._chains = {owner: chain_of(scene, owner, owners, settings) for owner in owners}
        members = (member for chain in self._chains.values() for member in chain)
        self.turning = list(dict.fromkeys(members))  # the owners, and the rest of their chains
        self._mounts = {owner: mounts_of(scene, owner, owners) for owner in owners}
        self._locks = {owner: scene.locks(owner) for owner in self.turning}
        for point in self._points:
            require_independent(scene, point, set(self.turning))

        self._axis_names: dict[OwnerT, AxisNames] = {}
        self._placements: dict[OwnerT, Placement | None] = {}  # those that are up to date
        self._positions: dict[OwnerT, Vectors] = {}  # of the points
        self._around_frame: dict[OwnerT, Vectors] = {}  # the owners' travel, for a single frame
        self._earlier_target: Vectors | None = None
        self._gazes: dict[OwnerT, Gaze] = {}
        self._aims: dict[OwnerT, Vectors] = {}  # where each solved owner should point
        self._partial_aims: dict[OwnerT, Quats] = {}  # of locked owners that make part of a turn
        self._locked_misses: dict[OwnerT, float] = {}

    def solve(self) -> dict[OwnerT, AxisNames]:
        """Put the rotations into the scene. Gives the owners that were aimed, with their axes."""
        wanted = AxisNames(self._settings.forward_axis, self._settings.up_axis)
        self._axis_names = {owner: self._scene.axes(owner, wanted) for owner in self._chains}
        if self._settings.target_type == "TRAVEL":
            self._sample_around_single_frame()
        members = self._turnable_members()
        leaders = {owner: self._scene.leaders(owner) for owner in members}
        # An owner has all the leaders that its leader has, and one more, so it sorts later.
        order = sorted(members, key=lambda owner: len(leaders[owner]))
        for done, owner in enumerate(counted(order)):
            followers = [other for other in order[done + 1 :] if owner in leaders[other]]
            carried: dict[OwnerT, Placement] = {}
            with self._scene.skipping(owner):
                carried = self._turn(owner, order[done:], followers)
            for follower in followers:  # those that could not be carried are sampled again
                self._placements.pop(follower, None)
            self._placements.update(carried)
        if self._aims:
            self._warn_of_locks()
            self._warn_of_misses()
        return {owner: self._axis_names[owner] for owner in self._aims}

    def _sample_around_single_frame(self) -> None:
        """One frame shows no travel: take it from the frames on both sides."""
        if self._frames is None or len(self._frames) == 1:
            frame = None if self._frames is None else self._frames[0]
            self._around_frame = self._scene.positions_around(list(self._chains), frame)

    def _turnable_members(self) -> list[OwnerT]:
        """Skip those that cannot be turned, and drop the chains that end on one."""
        turnable = []
        for owner in self.turning:
            with self._scene.skipping(owner):
                self._scene.require_turnable(owner)
                turnable.append(owner)
        self._chains = {end: chain for end, chain in self._chains.items() if end in turnable}
        needed = {member for chain in self._chains.values() for member in chain}
        return [owner for owner in turnable if owner in needed]

    def _turn(
        self, owner: OwnerT, unsolved: list[OwnerT], followers: list[OwnerT]
    ) -> dict[OwnerT, Placement]:
        """Solve one owner. Gives the followers' new placements, where they can be worked out."""
        own = self._placement(owner, unsolved)
        if ends := self._served_by(owner, unsolved):
            quats = self._shared_rotation(owner, own, ends, unsolved)
        elif self._locks[owner]:
            quats = self._locked_rotation(owner, owner, unsolved)
        else:
            quats = own.turned_to(self._axes(owner), self._gaze(owner, own).facing(own)).quats
        turned = replace(own, quats=quats)
        if self._freedom(owner, own).size:
            self._scene.put(owner, own.quats, quats, heeds_locks=True)
        elif len(self._chains.get(owner, ())) == 1 and not self._mounts[owner]:
            raise CannotEdit(say("its rotation is locked on every axis. Unlock one first"))
        if owner in self._chains:
            self._aims[owner] = turned.to_world(self._axes(owner).forward)
        carried = {}
        for follower in self._scene.rigid_followers(owner, followers):
            placement = self._placements.get(follower)
            if placement is not None:
                carried[follower] = placement.carried(own, turned.quats)
        return carried

    def _placement(self, owner: OwnerT, unsolved: list[OwnerT]) -> Placement:
        """If the scene has to be played for one owner, that pass serves all the unsolved."""
        if owner not in self._placements:
            frames = None if self._frames is None else self._frames.tolist()
            self._placements, self._positions = self._scene.sample(unsolved, self._points, frames)
        placement = self._placements[owner]
        if placement is None:
            raise CannotEdit(say("it is scaled to nothing, so it has no direction"))
        return placement

    def _served_by(self, owner: OwnerT, unsolved: list[OwnerT]) -> list[OwnerT]:
        """The aimed owners that this one turns for. None, if it turns for its own aim."""
        if owner not in self._chains:
            return [end for end, chain in self._chains.items() if owner in chain]
        mounted = (end for end in self._chains if owner in self._mounts[end] and end in unsolved)
        ends = [end for end in mounted if self._linkage(owner, end, unsolved).top_is_needed()]
        return [end for end in ends if not any(end in self._mounts[other] for other in ends)]

    def _shared_rotation(
        self, parent: OwnerT, own: Placement, ends: list[OwnerT], unsolved: list[OwnerT]
    ) -> Quats:
        """A parent in several chains, such as those of two eyes, makes the mean of their turns."""
        wanted = [self._rotation_for(parent, own, end, unsolved) for end in ends]
        aligned = [rows.same_hemisphere(quats, wanted[0]) for quats in wanted]
        mean = rows.normalize(np.sum(aligned, axis=0))
        if len(ends) == 1 or not self._locks[parent]:
            return mean
        freedom = self._freedom(parent, own)
        return freedom.rotation(freedom.nearest(mean))

    def _rotation_for(
        self, parent: OwnerT, own: Placement, end: OwnerT, unsolved: list[OwnerT]
    ) -> Quats:
        """The rotation by which a parent does its share of what is left of an end's turn."""
        if self._locks[end]:
            return self._locked_rotation(parent, end, unsolved)
        placement = self._placement(end, unsolved)
        facing = self._gaze(end, placement).facing(placement)
        forward, turn = own.turn_for(self._axes(end), placement, facing)
        freedom = self._freedom(parent, own)
        return freedom.rotation(shared(freedom, forward, turn, self._chains[end][parent]))

    def _locked_rotation(self, owner: OwnerT, end: OwnerT, unsolved: list[OwnerT]) -> Quats:
        """The rotation of a locked `end`, or of a parent that turns for it."""
        linkage = self._linkage(owner, end, unsolved)
        if end in self._partial_aims:
            return linkage.solve(lambda _: self._partial_aims[end])[0]
        gaze = self._gaze(end, self._placement(end, unsolved))
        rotations = linkage.solve(gaze.whole_aim)
        self._locked_misses[end] = (linkage.miss(rotations, gaze.whole_aim) * gaze.weight).max()
        if (gaze.weight < 1).any():
            rotations = linkage.part_of(rotations, gaze.weight)
            self._partial_aims[end] = linkage.posed(rotations)[-1].facing(gaze.axes)
        return rotations[0]

    def _linkage(self, top: OwnerT, end: OwnerT, unsolved: list[OwnerT]) -> Linkage:
        """From `top` down to `end`, with those between them that turn for it."""
        shares = dict.fromkeys(self._mounts[end], 1.0) | self._chains[end]
        joints = []
        for member in unsolved[unsolved.index(top) :]:
            if member in shares:
                placement = self._placement(member, unsolved)
                joints.append(Joint(placement, self._freedom(member, placement), shares[member]))
        return Linkage(joints, self._axes(end))

    def _freedom(self, owner: OwnerT, own: Placement) -> Freedom:
        locks = self._locks[owner]
        if locks and owner in self._chains:
            locks = locks.for_aiming(self._axes(owner).forward)
        return freedom_of(locks, own.quats)

    def _axes(self, owner: OwnerT) -> aim.Axes:
        names = self._axis_names[owner]
        return aim.Axes(rows.AXES[names.forward], rows.AXES[names.up])

    def _gaze(self, owner: OwnerT, own: Placement) -> Gaze:
        """Made once, before anything in the chain turns: limit and influence count from there."""
        if owner not in self._gazes:
            settings = self._settings
            axes = self._axes(owner)
            target = self._target_for(owner, own)
            self._gazes[owner] = Gaze(
                axes=axes,
                before=own.facing(axes),
                target=self._lagged(target) if settings.lag else target,
                target_is_direction=settings.target_type == "TRAVEL",
                up=self._up_vectors(),
                up_is_point=self._up is not None,
                carries_roll=settings.roll == "CARRY",
                weight=self._weights(),
                eye=np.array(settings.eye_offset)[:, None],
                keep_offset=settings.keep_offset and self._frames is not None,
                acting=own.acting(axes) if settings.keep_acting else None,
                limit=settings.limit if settings.limit < NO_LIMIT else None,
                softness=settings.limit_softness,
            )
        return self._gazes[owner]

    def _target_for(self, owner: OwnerT, own: Placement) -> Vectors:
        if owner in self._around_frame:
            return aim.travel_directions(self._around_frame[owner])[:, 1:2]  # the middle frame
        if self._settings.target_type == "TRAVEL":
            return aim.travel_directions(own.head)
        if self._target is not None:
            return self._positions[self._target]
        return self._scene.cursor().repeat(own.head.shape[1], axis=1)

    def _up_vectors(self) -> Vectors | None:
        if self._up is not None:
            return self._positions[self._up]
        return None if self._settings.roll == "KEEP" else rows.AXES[self._settings.world_up]

    def _weights(self) -> Scalars:
        settings = self._settings
        if self._frames is None:
            return settings.influence * np.ones(1)
        return settings.weights(len(self._frames))

    def _lagged(self, target: Vectors) -> Vectors:
        """The gaze was already trailing a target object before the first frame."""
        lag = self._scene.to_frames(self._settings.lag)
        if self._target is None or self._frames is None:
            return aim.lagged(target, lag)
        if self._earlier_target is None:
            earlier = self._frames[0] - np.arange(np.ceil(_LAG_HISTORY * lag), 0, -1)
            _, positions = self._scene.sample([], [self._target], earlier.tolist())
            self._earlier_target = positions[self._target]
        whole_path = np.hstack([self._earlier_target, target])
        return aim.lagged(whole_path, lag)[:, -len(self._frames) :]

    def _warn_of_locks(self) -> None:
        for owner in self._aims:
            locks, miss = self._locks[owner], self._locked_misses.get(owner, 0.0)
            if locks and miss > ALLOWED_MISS:
                far = f"{number(degrees(miss))}°"
                if self._frames is not None:
                    far = say("up to {angle}", angle=far)
                self._scene.warn(
                    owner,
                    say(
                        "its locked rotation ({axes}) keeps it {far} off its aim",
                        axes=", ".join(locks.names),
                        far=far,
                    ),
                )

    def _warn_of_misses(self) -> None:
        """Look at what really plays: constraints and the NLA have the last word."""
        if self._frames is None:
            columns = np.zeros(1, int)
            frames = None
        else:
            columns = columns_to_verify(self._frames)
            frames = self._frames[columns].tolist()
        allowed = ALLOWED_MISS
        if self._settings.reduce:  # it, and each aimed parent, may be off by the tolerance
            allowed += 2 * self._settings.tolerance * len(self._aims)
        owners = list(self._aims)
        for owner, world in zip(owners, self._scene.played(owners, frames), strict=True):
            played = np.einsum("ijn,j->in", world, self._axes(owner).forward[:, 0])
            wanted = self._aims[owner][:, columns]
            miss = np.arctan2(rows.norm(rows.cross(played, wanted)), rows.dot(played, wanted)).max()
            if miss > allowed:
                obstacle = self._scene.obstacle(owner)
                self._scene.warn(
                    owner,
                    say(
                        "{obstacle} keeps it {angle}° off its aim",
                        obstacle=obstacle,
                        angle=number(degrees(miss)),
                    ),
                )
