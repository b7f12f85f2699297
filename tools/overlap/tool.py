"""Overlap's entry: it samples the animation, and bakes what the springs make of it."""

from collections.abc import Iterator
from math import ceil, degrees
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Vectors
from ...curves.value_kind import LOCATION
from ...language import say
from ...language.messages import Message
from ...language.wording import first_few, number, quoted
from ...quatcore import rows
from ...skeleton.owner import Owner
from ..baking.axis_options import NO_LIMIT
from ..baking.bake import Bake
from ..baking.tool import BakingTool
from ..base.advice import AS_LOOP
from ..base.progress import counted
from .chain import Physics, Sampling, trailing
from .colliders import Collider, fitted
from .links import chains_of, spread
from .options import OverlapOptions
from .seam import ends_as_it_starts, flows_round, landing
from .spring import Spring

_SAMPLE_RATE = 120  # a second, at least: what happens between frames pulls on a spring too
_STILL = np.radians(0.01)


class Trail(NamedTuple):
    """What Overlap does to one bone or object."""

    turn: Vectors  # the log of the world turn from its animation, on each frame
    shift: Vectors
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
        trails = _simulate(bake, order, options)
        moved = bake.admit(
            [o for o, trail in trails.items() if trail.shift.any()], LOCATION.channel
        )
        for owner in counted(order):
            with bake.skipping(owner):
                animated, trail = bake.before(owner).facing(), trails[owner]
                if owner in moved:
                    bake.move(owner, bake.now(owner).head + trail.shift)
                bake.turn_freely(owner, rows.multiply(rows.exp(trail.turn), animated))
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
        is_still = furthest < _STILL and not any(trail.shift.any() for trail in trails)
        if is_still and options.lag and options.influence:
            yield Message("nothing_moves", "Nothing moves on these frames, so nothing trails")
        elif any(trail.lands for trail in trails):
            yield Message(
                "eased_back",
                "It is eased back onto its first pose at the end",
                "To carry the swing over the seam instead, set Ends to Loop",
                advice=AS_LOOP,
            )


def _simulate(bake: Bake, order: list[Owner], options: OverlapOptions) -> dict[Owner, Trail]:
    """The trails of those owners that are not scaled to nothing."""
    skeleton, frames = bake.skeleton, bake.frames
    per_frame = ceil(round(_SAMPLE_RATE / skeleton.fps, 1)) or 1  # 23.976 counts as 24
    sampling = Sampling(1 / (skeleton.fps * per_frame), per_frame)
    moments = np.linspace(frames[0], frames[-1], (len(frames) - 1) * per_frame + 1)
    physics = Physics(
        Spring(options.lag, options.bounce, options.drag),
        options.limit if options.limit < NO_LIMIT else np.inf,
        options.falloff,
        options.gravity,
        _colliders(bake, order, options.colliders, len(moments)),
        options.radius,
    )
    may_hang, trails = bool(physics.gravity or physics.colliders), {}
    for chain in chains_of(bake, order, moments, options.is_whole_pose, may_hang):
        owners, links = list(chain), list(chain.values())
        loops, may_land = options.ends == "LOOP", False
        if options.ends == "AUTO":
            loops = skeleton.repeats(owners, frames) or flows_round(links, per_frame)
            may_land = not loops and ends_as_it_starts(links)
            if may_land and may_hang:  # it does not rest on its animation, so only a loop closes
                loops, may_land = True, False
        weights = np.interp(moments, frames, options.weights(len(frames)))
        found = list(trailing(links, physics, sampling, loops, weights))
        eased = landing(len(frames), options.lag * skeleton.fps) if may_land else 1
        for owner, (turn, shift) in zip(owners, found, strict=True):
            # It starts on the animation, and so has no seam if it ends there too.
            lands = may_land and bool(2 * np.linalg.norm(turn[:, -1]) > _STILL)
            trails[owner] = Trail(
                turn[:, ::per_frame] * eased, shift[:, ::per_frame] * eased, loops, lands
            )
    return trails


def _colliders(bake: Bake, chain: list[Owner], name: str, count: int) -> list[Collider]:
    """Those of a collection on so many samples, but for any that the chain itself moves."""
    skeleton = bake.skeleton
    members = skeleton.collection(name) if name else []
    if members is None:
        raise ValueError(
            Message("no_such_collection", 'There is no collection "{name}"', name=name)
        )
    solid = [
        each
        for each in members
        if skeleton.shown_box(each).any() and not skeleton.rests(each)
        if {each, *skeleton.leaders(each)}.isdisjoint(chain)
    ]
    worlds = skeleton.world(solid, bake.frames)
    return [
        fitted(skeleton.shown_box(o), spread(w, count)) for o, w in zip(solid, worlds, strict=True)
    ]
