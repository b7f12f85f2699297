"""Finds a figure's legs and arms from its shape, and the controls that pose them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import dist, radians
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Vectors
from .figure import Stance, stance_of
from .owner import Owner
from .sizes import children_in
from .skeleton import Skeleton

_BRANCH = 0.12  # of the figure's size: a shorter branch is a toe, a finger or a twist bone
_ANKLE = 0.25  # of the hip's height above the sole: the first joint below this is the ankle
_SAME_FLOOR = 0.2  # of a leg's length: a limb that ends higher above the lowest one is no leg
_HANGS = 0.5  # of its length: how far a leg reaches down, at the least
_ASIDE = 0.03  # of its length: how far a foot is from the middle, unlike a tail
_STEEP = 0.7  # the sine from which a bone is a part of a leg, and not of its girdle
_GIRDLE = 0.4  # a clavicle starts this near to the spine, or is this short, beside the next bone
_BENT = radians(12)  # at rest. A fox's hind leg has two such joints
_SAME_JOINT = 0.02  # of a limb's length: a control so near to a joint belongs to it
_LOOSE_FOOT = 0.25  # likewise, for a foot that does not hang from its shin


class Limb(NamedTuple):
    """A leg or an arm. It is judged by the bones that show, and posed by its controls."""

    trunk: Owner  # the bone that it hangs from
    joints: tuple[Owner, ...]  # those whose heads are the hip and the knee; a fox has a hock too
    end: Owner  # the foot or hand
    toe: Owner | None  # whose head is the ball. Without one, the end's tip is
    turned: tuple[Owner, ...]  # the control of each joint. Under IK there are none
    handle: Owner  # the control of the end
    pull: Owner | None  # if the handle is moved, what marks where the ankle is wanted
    length: float  # at rest, from the hip to the ankle
    bends_to: Vectors  # (3,), at rest: the way that the end goes when a straight limb bends

    @property
    def controls(self) -> tuple[Owner, ...]:
        return *self.turned, self.handle


class Figure:
    """An armature at rest, which is all that it takes to find its limbs."""

    def __init__(self, skeleton: Skeleton, rig: Owner) -> None:
        self._skeleton, self.rig, self.rests = skeleton, rig, skeleton.rests(rig)
        self._heads = {bone: rest[:, 3] for bone, rest in self.rests.items()}
        self._heads[rig] = np.zeros(3)  # some importers make the hips the armature itself
        self._shown = [bone for bone in self.rests if skeleton.deforms(bone)] or list(self.rests)
        self._children = children_in(skeleton, rig)

    @cached_property
    def stance(self) -> Stance:
        return stance_of(self._skeleton, self.rig)

    @cached_property
    def feet(self) -> list[Limb]:
        """The limbs that hang down to the floor, if there are two or more."""
        if len(self._shown) < 5:
            return []
        legs = [leg for chain in self._outer_chains() if (leg := self._leg_along(chain))]
        floor = min((self.sole_height(leg) for leg in legs), default=0.0)
        legs = [leg for leg in legs if self.sole_height(leg) - floor < _SAME_FLOOR * leg.length]
        if len(legs) == 1:  # a clip without a skin may rest in mid-stride
            legs += self._twins(legs[0])
        return legs if len(legs) > 1 else []

    def standing(self, limb: Limb) -> Limb:
        """The limb, or its twin if only that one is on the floor at rest."""
        lowest = min(self.feet, key=self.sole_height, default=limb)
        is_lifted = self.sole_height(limb) - self.sole_height(lowest) > _SAME_FLOOR * limb.length
        return lowest if is_lifted and limb.end in (leg.end for leg in self.feet) else limb

    @cached_property
    def body(self) -> Owner | None:
        """The control that carries the legs and all above them, but is no root on the floor."""
        if not self.feet:
            return None
        skeleton, leg = self._skeleton, self.feet[0]
        carriers = set.intersection(*(self.carriers(each) for each in self.feet))
        lowest = self.sole_height(leg) + _HANGS * leg.length
        able = [
            bone
            for bone in self._heads
            if bone in carriers and self._height(self._heads[bone]) > lowest
            if not skeleton.is_mechanism(bone, leg.end)
        ]
        return min(
            able, key=lambda each: (not each.bone, len(skeleton.leaders(each))), default=None
        )

    def carriers(self, limb: Limb) -> set[Owner]:
        """The bones and objects that move a limb as a whole."""
        return {limb.trunk, *self._skeleton.leaders(limb.trunk)}

    def limb_at(self, bone: Owner) -> Limb | None:
        """The leg that a bone or control is part of, or else the limb that ends in it."""
        skeleton = self._skeleton
        for leg in self.feet:
            below = {leg.end, leg.handle}.intersection(skeleton.ancestors(bone))
            if below or bone in (leg.end, *leg.joints, *leg.controls):
                return leg
        near = sorted(self._shown, key=lambda each: self._apart(each, bone))
        led = (each for each in near if each == bone or bone in skeleton.leaders(each))
        end = bone if bone in self._shown else next(led, None)
        if end is None:
            return None
        chain: list[Owner] = []
        for above in skeleton.ancestors(end):
            if above not in self._shown or self.is_fork(above):
                break
            chain.insert(0, above)
        return self._limb(self._without_girdle(chain), end, self.stance.front)

    def starts_at_tip(self, bone: Owner, other: Owner, share: float) -> bool:
        """Whether a bone's head is at another's tip, within this share of that one's length."""
        away = np.linalg.norm(self._heads[bone] - self._tip(other))
        return bool(away < share * self._skeleton.length(other))

    def ball_of(self, limb: Limb) -> Vectors:
        """(3,): where a limb's ball is at rest."""
        return self._heads[limb.toe] if limb.toe else self._tip(limb.end)

    def sole_height(self, limb: Limb) -> float:
        return min(self._height(self._heads[limb.end]), self._height(self.ball_of(limb)))

    def _outer_chains(self) -> Iterator[list[Owner]]:
        """From each fork, the longest way out through bones that show, if no fork is on it."""
        shown = set(self._shown)
        for fork in filter(self.is_fork, self._children):
            for top in self._children[fork]:
                chain = [top]
                while below := [each for each in self._children[chain[-1]] if each in shown]:
                    chain.append(max(below, key=self._reach_through))
                if top in shown and not any(map(self.is_fork, chain)):
                    yield chain

    def _leg_along(self, chain: list[Owner]) -> Limb | None:
        chain = self._without_girdle(chain)
        if len(chain) < 2:
            return None
        heights = [self._height(self._heads[bone]) for bone in chain]
        if len(chain) > 4 and heights[0] - heights[1] < _STEEP * self._apart(*chain[:2]):
            chain, heights = chain[1:], heights[1:]  # an animal's pelvis or shoulder blade
        # A last bone's length is a guess in most files, so it counts only where it is the shin.
        sole = min(heights) if len(chain) > 2 else self._height(self._tip(chain[-1]))
        low = sole + _ANKLE * (heights[0] - sole)
        ankle = next((i for i in range(2, len(chain)) if heights[i] <= low), len(chain))
        end = chain[ankle] if ankle < len(chain) else self._loose_foot(chain)
        leg = end and self._limb(chain[:ankle], end, -self.stance.front)
        if not leg or heights[0] - self.sole_height(leg) < _HANGS * leg.length:
            return None
        return leg if self._aside(leg.end, leg.trunk) > _ASIDE * leg.length else None

    def _twins(self, leg: Limb) -> list[Limb]:
        """The other limbs whose bones are as long as a leg's, however they lie."""
        chains = list(self._outer_chains())
        own = next(chain for chain in chains if leg.joints[0] in chain)
        if leg.end not in own:
            return []

        def is_twin(chain: list[Owner]) -> bool:
            if chain == own or len(chain) != len(own):
                return False
            lengths = [list(map(self._apart, each, each[1:])) for each in (own, chain)]
            return np.allclose(lengths[0], lengths[1], atol=_SAME_JOINT * leg.length)

        hip, ankle = own.index(leg.joints[0]), own.index(leg.end)
        twins = (self._limb(c[hip:ankle], c[ankle], leg.bends_to) for c in filter(is_twin, chains))
        return [twin for twin in twins if twin]

    def _loose_foot(self, chain: list[Owner]) -> Owner | None:
        """The bone that starts where a shin ends, though it hangs from something else."""
        tip = self._tip(chain[-1])
        away = {b: np.linalg.norm(self._heads[b] - tip) for b in self._shown if b not in chain}
        nearest = min(away, key=away.__getitem__)
        length = np.linalg.norm(self._heads[chain[0]] - tip)
        return nearest if away[nearest] < _LOOSE_FOOT * length else None

    def _without_girdle(self, chain: list[Owner]) -> list[Owner]:
        """A chain less its clavicle, or the bone that joins a capture's hip to its pelvis."""
        trunk = self._skeleton.parent_of(chain[0]) if len(chain) > 2 else None
        if trunk is None:
            return chain
        is_inward = self._aside(chain[0], trunk) < _GIRDLE * self._aside(chain[1], trunk)
        is_short = self._apart(*chain[:2]) < _GIRDLE * self._apart(*chain[1:3])
        return chain[1:] if is_inward or is_short else chain

    def _limb(self, chain: list[Owner], end: Owner, bends_to: Vectors) -> Limb | None:
        trunk = self._skeleton.parent_of(chain[0]) if len(chain) > 1 else None
        joints = self._real_joints(chain, end) if trunk else ()
        if not (trunk and joints):
            return None
        length = sum(map(self._apart, joints, (*joints[1:], end)))
        toes = [each for each in self._children[end] if each in self._shown]
        toe = max(toes, key=self._reach_through, default=None)
        turned, handle, pull = self._controls(chain, joints, end, trunk, _SAME_JOINT * length)
        return Limb(trunk, joints, end, toe, turned, handle, pull, length, bends_to)

    def _real_joints(self, chain: list[Owner], end: Owner) -> tuple[Owner, ...]:
        """The hip and the joints that bend, without twist bones. Empty if it has no length."""
        steps = np.diff([self._heads[bone] for bone in (*chain, end)], axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        if not lengths.all():
            return ()
        ways = steps / lengths[:, None]
        bent = np.flatnonzero((ways[:-1] * ways[1:]).sum(axis=1) < np.cos(_BENT))
        middle = np.abs(np.cumsum(lengths)[:-1] - lengths.sum() / 2).argmin()
        return chain[0], *(chain[i + 1] for i in (bent if len(bent) > 1 else [middle]))

    def _controls(
        self, chain: list[Owner], joints: Sequence[Owner], end: Owner, trunk: Owner, near: float
    ) -> tuple[tuple[Owner, ...], Owner, Owner | None]:
        """A limb's `turned`, `handle` and `pull`."""
        skeleton = self._skeleton
        carriers = {trunk, *skeleton.leaders(trunk)}

        def controls_above(bone: Owner) -> list[Owner]:
            above = (each for each in skeleton.ancestors(bone) if each not in carriers)
            return [each for each in above if not skeleton.is_mechanism(each, end)]

        def is_at(bone: Owner, joint: Owner) -> bool:
            return bone in self._heads and self._apart(bone, joint) < near

        works = {chain[-1], *skeleton.leaders(chain[-1])} - carriers
        for bone in filter(works.__contains__, self.rests):
            if target := skeleton.ik_target(bone):
                handle = [target, *controls_above(target)][-1]
                return (), handle, target if is_at(target, end) else end
        if chain[-1] not in skeleton.ancestors(end):
            return tuple(joints), end, end
        works = {end, *skeleton.leaders(end)}
        for handle in (bone for bone in self.rests if bone in works and is_at(bone, end)):
            above = controls_above(handle)
            turned = [next((each for each in above if is_at(each, j)), None) for j in joints]
            if all(turned) and not skeleton.is_mechanism(handle, end):
                return tuple(filter(None, turned)), handle, None
        return tuple(joints), end, None

    @cached_property
    def _reaches(self) -> dict[Owner, float]:
        """The longest way from each bone's head, through its children, to a tip."""
        reaches: dict[Owner, float] = {}
        for bone in reversed(list(self.rests)):
            ways = (self._apart(bone, child) + reaches[child] for child in self._children[bone])
            reaches[bone] = max(ways, default=self._skeleton.length(bone))
        return reaches

    def _reach_through(self, bone: Owner) -> float:
        parent = self._skeleton.parent_of(bone)
        return self._reaches[bone] + self._apart(bone, parent or bone)

    @cached_property
    def _shortest_branch(self) -> float:
        return _BRANCH * float(np.ptp([self._heads[bone] for bone in self._shown], axis=0).max())

    def is_fork(self, bone: Owner) -> bool:
        chains = (each for each in self._children[bone] if self._children[each])
        return sum(self._reaches[each] > self._shortest_branch for each in chains) > 1

    def _aside(self, bone: Owner, trunk: Owner) -> float:
        return abs(float((self._heads[bone] - self._heads[trunk]) @ self._left))

    @cached_property
    def _left(self) -> Vectors:
        return np.cross(self.stance.up, self.stance.front)

    def _apart(self, one: Owner, other: Owner) -> float:
        return dist(self._heads[one].tolist(), self._heads[other].tolist())

    def _tip(self, bone: Owner) -> Vectors:
        return self._heads[bone] + self.rests[bone][:, 1] * self._skeleton.length(bone)

    def _height(self, point: Vectors) -> float:
        return float(point @ self.stance.up)
