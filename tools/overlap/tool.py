"""Overlap's entry: it samples the animation, and bakes what the springs make of it."""

from collections.abc import Iterator
from math import ceil, degrees
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Vectors
from ...language import say
from ...language.messages import Message
from ...language.wording import first_few, number, quoted
from ...quatcore import rows
from ...skeleton.owner import Owner
from ...skeleton.placement import Placement
from ...skeleton.sizes import tip_of
from ...skeleton.skeleton import Skeleton
from ..baking.bake import Bake
from ..baking.tool import BakingTool
from ..base.advice import AS_LOOP
from ..base.progress import counted
from .chain import Link, Sampling, trailing_turns
from .options import OverlapOptions
from .seam import ends_as_it_starts, flows_round, landing
from .spring import Spring

_SAMPLE_RATE = 120  # a second, at least: what happens between frames pulls on a spring too
_STILL = np.radians(0.01)


class Trail(NamedTuple):
    """What Overlap does to one bone or object."""

    turn: Vectors  # the log of the world turn from its animation, on each frame
    loops: bool
    lands: bool  # it would not have settled by the last frame, and is eased onto the animation


Overlapped = dict[Owner, Trail]  # by owner


class Overlap(BakingTool[OverlapOptions, Overlapped]):
    """Bake drag and follow-through onto these objects, or the named `bones` of theirs."""

    name = "overlap"
    label = "Overlap"
    description = "Bake drag and follow-through onto a tail, ears or a loose arm"
    options = OverlapOptions
    slider = "influence"
    verb = result = say("overlap")

    def bake(self, bake: Bake, owners: list[Owner], options: OverlapOptions) -> Overlapped:
        order = bake.admit(owners)
        trails = _simulate(bake.skeleton, order, options, bake.frames)
        for owner in counted(order):
            with bake.skipping(owner):
                animated = bake.before(owner).facing()
                bake.turn(owner, rows.multiply(rows.exp(trails[owner].turn), animated))
        bake.writer.repeat([owner for owner in bake.changed if trails[owner].loops])
        return {owner: trails[owner] for owner in bake.changed}

    def describe_bake(self, facts: Overlapped, options: OverlapOptions) -> Iterator[str]:
        names, trails = first_few(quoted(owner.name for owner in facts)), facts.values()
        furthest = 2 * max(rows.norm(trail.turn).max() for trail in trails)
        angle = number(degrees(furthest))
        if any(trail.loops for trail in trails):
            yield Message(
                "overlapped_as_loop",
                "Overlapped {names} as a loop, by up to {angle}°",
                names=names,
                angle=angle,
            )
        else:
            yield Message(
                "overlapped", "Overlapped {names}, by up to {angle}°", names=names, angle=angle
            )
        if furthest < _STILL and options.lag and options.influence:
            yield Message("nothing_moves", "Nothing moves on these frames, so nothing trails")
        elif any(trail.lands for trail in trails):
            yield Message(
                "eased_back",
                "It is eased back onto its first pose at the end",
                "To carry the swing over the seam instead, set Ends to Loop",
                advice=AS_LOOP,
            )


def _simulate(
    skeleton: Skeleton, order: list[Owner], options: OverlapOptions, frames: Frames
) -> dict[Owner, Trail]:
    """The trails of those owners that are not scaled to nothing."""
    frame_rate = skeleton.fps
    per_frame = ceil(round(_SAMPLE_RATE / frame_rate, 1)) or 1  # 23.976 counts as 24
    sampling = Sampling(1 / (frame_rate * per_frame), per_frame)
    moments = np.linspace(frames[0], frames[-1], (len(frames) - 1) * per_frame + 1)
    placements = skeleton.placements(order, moments)
    solid = {owner: placement for owner in order if (placement := placements[owner])}
    spring = Spring(options.lag, options.bounce)

    trails = {}
    for chain in _chains(skeleton, solid):
        owners, links = list(chain), list(chain.values())
        loops, may_land = options.ends == "LOOP", False
        if options.ends == "AUTO":
            loops = skeleton.repeats(owners, frames) or flows_round(links, per_frame)
            may_land = not loops and ends_as_it_starts(links)
        weights = options.weights(len(frames))
        if may_land:  # it starts on the animation, and so has no seam if it ends there too
            weights = weights * landing(len(frames), options.lag * frame_rate)
        for owner, turn in zip(owners, trailing_turns(links, spring, sampling, loops), strict=True):
            lands = may_land and bool(2 * np.linalg.norm(turn[:, -1]) > _STILL)
            trails[owner] = Trail(turn[:, ::per_frame] * weights, loops, lands)
    return trails


def _chains(skeleton: Skeleton, placements: dict[Owner, Placement]) -> list[dict[Owner, Link]]:
    """The owners, which come parents first, in groups that hang together."""
    chains: list[dict[Owner, Link]] = []
    for owner, placement in placements.items():
        parent = next((each for each in skeleton.ancestors(owner) if each in placements), None)
        chain = next((each for each in chains if parent in each), {})
        if not chain:
            chains.append(chain)
        chain[owner] = Link(
            facing=placement.facing(),
            joint=placement.head,
            reach=placement.to_world(tip_of(skeleton, owner)),
            parent=next((i for i, other in enumerate(chain) if other == parent), None),
        )
    return chains
