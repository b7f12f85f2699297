"""Aims bones and objects over a shot."""

from dataclasses import replace
from math import degrees

import numpy as np

from ...curves.arrays import Frames, Quats, Vectors
from ...curves.keys import CannotEdit
from ...language import say
from ...language.messages import Message
from ...language.wording import number
from ...quatcore import rows
from ...skeleton import aim
from ...skeleton.facing import AxisNames, facing_of
from ...skeleton.locks import Freedom, freedom_of
from ...skeleton.owner import Owner
from ...skeleton.placement import Axes, Placement
from ..baking.axis_options import NO_LIMIT
from ..baking.bake import ALLOWED_MISS, Bake
from ..base.progress import counted
from .chains import chain_of, mounts_of, require_independent
from .eyes import aim_eyes, eyes_of
from .gaze import Gaze
from .linkage import AimedJoint, Linkage, shared
from .options import LookAtOptions

_LAG_HISTORY = 6  # time constants: anything earlier has a weight of exp(-6), or 0.25%


class LookAtSolver:
    """Solves parents before their children."""

    def __init__(
        self,
        bake: Bake,
        owners: list[Owner],
        options: LookAtOptions,
        target: Owner | None,
        up: Owner | None,
    ) -> None:
        self._bake, self._options, self._frames = bake, options, bake.frames
        self._skeleton = skeleton = bake.skeleton
        self._target, self._up = target, up
        self._eyes = {owner: eyes for owner in owners if (eyes := eyes_of(skeleton, owner))}
        owners = [owner for owner in owners if owner not in self._eyes]
        self._chains = {owner: chain_of(skeleton, owner, owners, options) for owner in owners}
        self._mounts = {owner: mounts_of(skeleton, owner, owners) for owner in owners}
        self._locks = {each: skeleton.locks(each) for c in self._chains.values() for each in c}
        points = [point for point in (target, up) if point is not None]
        for point in points:
            require_independent(skeleton, point, {*self._locks, *self._all_eyes().values()})
        wanted = AxisNames(options.forward_axis, options.up_axis)
        self._facings = {owner: facing_of(skeleton, owner, wanted) for owner in owners}
        self._positions = self._heads(points, self._frames)
        self._around_frame = self._travel_around_single_frame()
        self._earlier_target: Vectors | None = None
        self._gazes: dict[Owner, Gaze] = {}
        self._partial_aims: dict[Owner, Quats] = {}  # of locked owners that make part of a turn
        self._locked_misses: dict[Owner, float] = {}

    def solve(self) -> dict[Owner, AxisNames | None]:
        """Put the rotations into the bake. Gives the owners that were aimed, with their axes."""
        turnable = self._bake.admit(self._locks)
        self._chains = {end: chain for end, chain in self._chains.items() if end in turnable}
        order = [each for each in turnable if any(each in c for c in self._chains.values())]
        aimed: dict[Owner, AxisNames | None] = {}
        for done, owner in enumerate(counted(order)):
            with self._bake.skipping(owner):
                self._turn(owner, order[done:])
                if owner in self._chains:
                    aimed[owner] = self._facings[owner][1]
                    self._warn_of_locks(owner)
        if self._eyes:
            turned = aim_eyes(self._bake, self._all_eyes(), self._eyes, self._eye_facing)
            aimed |= {
                o: None for o, eyes in self._eyes.items() if not eyes.keys().isdisjoint(turned)
            }
        return aimed

    def _all_eyes(self) -> dict[Owner, Owner]:
        return {eye: control for eyes in self._eyes.values() for eye, control in eyes.items()}

    def _eye_facing(self, eye: Owner, own: Placement, axes: Axes, before: Quats) -> Quats:
        gaze = self._new_gaze(eye, own, axes, before)
        return replace(gaze, up=None, eye=np.zeros((3, 1)), acting=None).facing(own)

    def _heads(self, owners: list[Owner], frames: Frames | None) -> dict[Owner, Vectors]:
        worlds = self._skeleton.world(owners, frames)
        return {owner: world[:, 3] for owner, world in zip(owners, worlds, strict=True)}

    def _travel_around_single_frame(self) -> dict[Owner, Vectors]:
        """One frame shows no travel, so this gives each head on the frames on both sides too."""
        document, frames = self._bake.edit.document, self._frames
        if self._options.target_type != "TRAVEL" or (frames is not None and len(frames) > 1):
            return {}
        frame = document.current_frame if frames is None else frames[0]
        heads = self._heads([*self._chains, *self._all_eyes()], frame + np.arange(-1.0, 2))
        document.show()  # which brings back unkeyed poses, if the scene had to be played
        return heads

    def _turn(self, owner: Owner, unsolved: list[Owner]) -> None:
        own = self._bake.now(owner)
        if ends := self._served_by(owner, unsolved):
            quats = self._shared_rotation(owner, own, ends, unsolved)
        elif self._locks[owner]:
            quats = self._locked_rotation(owner, owner, unsolved)
        else:
            quats = own.turned_to(self._axes(owner), self._gaze(owner, own).facing(own)).quats
        if self._freedom(owner, own).size:
            self._bake.put(owner, quats, heeds_locks=True)
        elif len(self._chains.get(owner, ())) == 1 and not self._mounts[owner]:
            raise CannotEdit(
                Message(
                    "all_axes_locked", "its rotation is locked on every axis", "Unlock one first"
                )
            )
        if owner in self._chains:
            axes = self._axes(owner)
            self._bake.expect(owner, replace(own, quats=quats).facing(axes), axes, is_aim=True)

    def _served_by(self, owner: Owner, unsolved: list[Owner]) -> list[Owner]:
        """The aimed owners that this one turns for. None, if it turns for its own aim."""
        if owner not in self._chains:
            return [end for end, chain in self._chains.items() if owner in chain]
        mounted = (end for end in self._chains if owner in self._mounts[end] and end in unsolved)
        ends = [end for end in mounted if self._linkage(owner, end, unsolved).top_is_needed()]
        return [end for end in ends if not any(end in self._mounts[other] for other in ends)]

    def _shared_rotation(
        self, parent: Owner, own: Placement, ends: list[Owner], unsolved: list[Owner]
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
        self, parent: Owner, own: Placement, end: Owner, unsolved: list[Owner]
    ) -> Quats:
        """The rotation by which a parent does its share of what is left of an end's turn."""
        if self._locks[end]:
            return self._locked_rotation(parent, end, unsolved)
        placement = self._bake.now(end)
        facing = self._gaze(end, placement).facing(placement)
        forward, turn = own.turn_for(self._axes(end), placement, facing)
        freedom = self._freedom(parent, own)
        return freedom.rotation(shared(freedom, forward, turn, self._chains[end][parent]))

    def _locked_rotation(self, owner: Owner, end: Owner, unsolved: list[Owner]) -> Quats:
        """The rotation of a locked `end`, or of a parent that turns for it."""
        linkage = self._linkage(owner, end, unsolved)
        if end in self._partial_aims:
            return linkage.solve(lambda _: self._partial_aims[end])[0]
        gaze = self._gaze(end, self._bake.now(end))
        rotations = linkage.solve(gaze.whole_aim)
        self._locked_misses[end] = (linkage.miss(rotations, gaze.whole_aim) * gaze.weight).max()
        if (gaze.weight < 1).any():
            rotations = linkage.part_of(rotations, gaze.weight)
            self._partial_aims[end] = linkage.posed(rotations)[-1].facing(gaze.axes)
        return rotations[0]

    def _linkage(self, top: Owner, end: Owner, unsolved: list[Owner]) -> Linkage:
        """From `top` down to `end`, with those between them that turn for it."""
        shares = dict.fromkeys(self._mounts[end], 1.0) | self._chains[end]
        joints = []
        for member in unsolved[unsolved.index(top) :]:
            if member in shares:
                placement = self._bake.now(member)
                joints.append(
                    AimedJoint(placement, self._freedom(member, placement), shares[member])
                )
        return Linkage(joints, self._axes(end))

    def _freedom(self, owner: Owner, own: Placement) -> Freedom:
        locks = self._locks[owner]
        if locks and owner in self._chains:
            locks = locks.for_aiming(self._axes(owner).forward)
        return freedom_of(locks, own.quats)

    def _axes(self, owner: Owner) -> Axes:
        return self._facings[owner][0]

    def _gaze(self, owner: Owner, own: Placement) -> Gaze:
        """Made once, before anything in the chain turns: limit and influence count from there."""
        if owner not in self._gazes:
            axes = self._axes(owner)
            self._gazes[owner] = self._new_gaze(owner, own, axes, own.facing(axes))
        return self._gazes[owner]

    def _new_gaze(self, owner: Owner, own: Placement, axes: Axes, before: Quats) -> Gaze:
        options = self._options
        target = self._target_for(owner, own)
        return Gaze(
            axes=axes,
            before=before,
            target=self._lagged(target) if options.lag else target,
            target_is_direction=options.target_type == "TRAVEL",
            up=self._up_vectors(),
            up_is_point=self._up is not None,
            carries_roll=options.roll == "CARRY",
            weight=self._bake.weights,
            eye=np.array(options.eye_offset)[:, None],
            keep_offset=options.keep_offset and self._frames is not None,
            acting=own.acting(axes) if options.keep_acting else None,
            limit=options.limit if options.limit < NO_LIMIT else None,
            softness=options.limit_softness,
        )

    def _target_for(self, owner: Owner, own: Placement) -> Vectors:
        if owner in self._around_frame:
            return aim.travel_directions(self._around_frame[owner])[:, 1:2]  # the middle frame
        if self._options.target_type == "TRAVEL":
            return aim.travel_directions(own.head)
        if self._target is not None:
            return self._positions[self._target]
        return self._bake.cursor.repeat(own.head.shape[1], axis=1)

    def _up_vectors(self) -> Vectors | None:
        if self._up is not None:
            return self._positions[self._up]
        return None if self._options.roll == "KEEP" else rows.AXES[self._options.world_up]

    def _lagged(self, target: Vectors) -> Vectors:
        """The gaze was already trailing a target object before the first frame."""
        lag = self._options.lag * self._skeleton.fps
        if self._target is None or self._frames is None:
            return aim.lagged(target, lag)
        if self._earlier_target is None:
            earlier = self._frames[0] - np.arange(np.ceil(_LAG_HISTORY * lag), 0, -1)
            self._earlier_target = self._heads([self._target], earlier)[self._target]
        whole_path = np.hstack([self._earlier_target, target])
        return aim.lagged(whole_path, lag)[:, -len(self._frames) :]

    def _warn_of_locks(self, owner: Owner) -> None:
        locks, miss = self._locks[owner], self._locked_misses.get(owner, 0.0)
        if locks and miss > ALLOWED_MISS:
            far = f"{number(degrees(miss))}°"
            locked = Message(
                "locked_miss",
                "its locked rotation ({axes}) keeps it {far} off its aim",
                axes=", ".join(locks.names),
                far=far if self._frames is None else say("up to {angle}", angle=far),
            )
            self._bake.edit.warn(owner, locked)
