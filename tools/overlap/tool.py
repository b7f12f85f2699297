"""Overlap's entry: it samples the animation, and bakes what the springs make of it."""

from collections.abc import Iterator
from math import ceil, degrees
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Frames, Vectors
from ...language import say
from ...language.wording import first_few, number, quoted
from ...quatcore import rows
from ...skeleton.placement import Placement
from ..baking.root_to_tip import OWN_AXES, RootToTip
from ..baking.tool import BakingTool
from ..baking.wording import Written, about_bake
from ..base.advice import AS_LOOP, advised
from ..base.progress import counted
from ..look_at.scene import OwnerT, Scene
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


Overlapped = dict[Any, Trail]  # by owner


class Overlap(BakingTool[OverlapOptions, Overlapped]):
    """Bake drag and follow-through onto these objects, or the named `bones` of theirs."""

    name = "overlap"
    label = "Overlap"
    description = "Bake drag and follow-through onto a tail, ears or a loose arm"
    options = OverlapOptions
    slider = "influence"
    verb = result = say("overlap")

    def bake(
        self, scene: Scene[Any], owners: list[Any], options: OverlapOptions, frames: Frames
    ) -> Overlapped:
        keying = RootToTip(scene, owners, options, frames)
        trails = _simulate(scene, keying.order, options, frames)
        for owner in counted(keying.order):
            with scene.skipping(owner):
                animated = keying.before(owner).facing(OWN_AXES)
                keying.turn(owner, rows.multiply(rows.exp(trails[owner].turn), animated))
        baked = {owner: trails[owner] for owner in keying.finish()}
        if not options.new_layer:
            scene.repeat_new_keys([owner for owner in baked if baked[owner].loops], frames)
        return baked

    def summary(
        self, facts: Overlapped, options: OverlapOptions, frames: Frames, written: Written
    ) -> Iterator[str]:
        if not facts:
            yield say("Nothing was overlapped")
            return
        names, trails = first_few(quoted(owner.name for owner in facts)), facts.values()
        furthest = 2 * max(rows.norm(trail.turn).max() for trail in trails)
        angle = number(degrees(furthest))
        if any(trail.loops for trail in trails):
            yield say("Overlapped {names} as a loop, by up to {angle}°", names=names, angle=angle)
        else:
            yield say("Overlapped {names}, by up to {angle}°", names=names, angle=angle)
        yield from about_bake(options, frames, written, self.result)
        if furthest < _STILL and options.lag and options.influence:
            yield say("Nothing moves on these frames, so nothing trails")
        elif any(trail.lands for trail in trails):
            yield advised(
                say(
                    "It is eased back onto its first pose at the end. "
                    "To carry the swing over the seam instead, set Ends to Loop"
                ),
                AS_LOOP,
            )


def _simulate(
    scene: Scene[OwnerT], order: list[OwnerT], options: OverlapOptions, frames: Frames
) -> dict[OwnerT, Trail]:
    """The trails of those owners that are not scaled to nothing."""
    frame_rate = scene.to_frames(1.0)
    per_frame = ceil(round(_SAMPLE_RATE / frame_rate, 1)) or 1  # 23.976 counts as 24
    sampling = Sampling(1 / (frame_rate * per_frame), per_frame)
    moments = np.linspace(frames[0], frames[-1], (len(frames) - 1) * per_frame + 1)
    placements = scene.sample_as_led(order, moments.tolist())
    solid = {owner: placement for owner in order if (placement := placements[owner])}
    spring = Spring(options.lag, options.bounce)

    trails = {}
    for chain in _chains(scene, solid):
        owners, links = list(chain), list(chain.values())
        loops, may_land = options.ends == "LOOP", False
        if options.ends == "AUTO":
            loops = scene.repeats(owners, frames) or flows_round(links, per_frame)
            may_land = not loops and ends_as_it_starts(links)
        weights = options.weights(len(frames))
        if may_land:  # it starts on the animation, and so has no seam if it ends there too
            weights = weights * landing(len(frames), options.lag * frame_rate)
        for owner, turn in zip(owners, trailing_turns(links, spring, sampling, loops), strict=True):
            lands = may_land and bool(2 * np.linalg.norm(turn[:, -1]) > _STILL)
            trails[owner] = Trail(turn[:, ::per_frame] * weights, loops, lands)
    return trails


def _chains(scene: Scene[OwnerT], placements: dict[OwnerT, Placement]) -> list[dict[OwnerT, Link]]:
    """The owners, which come parents first, in groups that hang together."""
    chains: list[dict[OwnerT, Link]] = []
    for owner, placement in placements.items():
        parent = scene.parent_of(owner)
        while parent is not None and parent not in placements:
            parent = scene.parent_of(parent)
        chain = next((each for each in chains if parent in each), {})
        if not chain:
            chains.append(chain)
        chain[owner] = Link(
            facing=placement.facing(OWN_AXES),
            joint=placement.head,
            reach=placement.to_world(scene.tip(owner)),
            parent=next((i for i, other in enumerate(chain) if other == parent), None),
        )
    return chains
