"""Steady: smooths, holds or levels a rotation as it shows in the world."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import degrees
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Quats
from ...curves.horizon import Horizon
from ...curves.keys import CannotEdit
from ...curves.noise.spaces import ROTATIONS
from ...curves.value_kind import LOCATION
from ...language import say
from ...language.messages import Message
from ...language.wording import first_few, number, quoted
from ...quatcore import rows
from ...skeleton.facing import AxisNames, facing_of
from ...skeleton.owner import Owner
from ...skeleton.placement import OWN_AXES, is_placed
from ..baking.axis_options import with_axes
from ..baking.bake import Bake
from ..baking.tool import BakingTool
from ..base.progress import counted
from ..base.slider import SliderRange, usual_range
from ..feet.keeping import Footing
from . import goals
from .options import SteadyOptions


class Steadied(NamedTuple):
    name: str
    strays: float  # the furthest from its old world rotation, in radians
    speed_before: float  # the mean, in radians a second
    speed_after: float
    axes: AxisNames | None  # if it was levelled


class Steady(BakingTool[SteadyOptions, list[Steadied]]):
    """Smooth, hold or level the world rotation of these objects, or of their named `bones`."""

    name = "steady"
    label = "Steady"
    description = (
        "Smooth, hold or level the selected bones or objects in the world, "
        "whatever their parents do"
    )
    command_help = "smooth, hold or level a rotation in world space"
    options = SteadyOptions
    slider = "cutoff"
    verb = say("steady")

    def slider_range(self, options: SteadyOptions) -> SliderRange:
        return usual_range("cutoff" if options.mode == "SMOOTH" else "influence", options)

    def settled(self, options: SteadyOptions, current_frame: float) -> SteadyOptions:
        if options.hold_at == "FRAME":
            return options
        return replace(options, hold_at="FRAME", hold_frame=current_frame)

    def retimed(
        self, keywords: dict[str, Any], new_frame: Callable[[float], float]
    ) -> dict[str, Any]:
        return super().retimed(keywords, new_frame) | {
            "hold_frame": new_frame(keywords["hold_frame"])
        }

    def bake(self, bake: Bake, owners: list[Owner], options: SteadyOptions) -> list[Steadied]:
        skeleton, order = bake.skeleton, bake.admit(owners)
        held = order if options.mode == "HOLD" else []
        to_hold = skeleton.placements(held, np.array([options.hold_frame]))
        rigs = dict.fromkeys(map(skeleton.object_of, order))
        footings = [Footing(skeleton, rig, set(order), bake.frames) for rig in rigs]
        placed = _placed(bake, order) if options.is_whole_pose and options.mode != "LEVEL" else []
        facts = []
        for owner in counted(order):
            with bake.skipping(owner):
                axes, names = OWN_AXES, None
                if options.mode == "LEVEL":
                    wanted = AxisNames(options.forward_axis, options.up_axis)
                    axes, names = facing_of(skeleton, owner, wanted)
                before = bake.before(owner).facing(axes)
                if options.mode == "SMOOTH":
                    horizon = Horizon(*facing_of(skeleton, owner)[0], rows.AXES["Z"])
                    after = goals.smoothed(before, horizon, skeleton.fps, options)
                elif options.mode == "LEVEL":
                    after = goals.levelled(before, axes, options)
                elif (placement := to_hold[owner]) is not None:
                    after = goals.towards(before, placement.facing(axes), options)
                else:
                    raise CannotEdit(
                        Message(
                            "no_size",
                            "it is scaled to nothing on the frame to hold",
                            "Choose another",
                        )
                    )
                if owner in placed:
                    bake.move(
                        owner,
                        goals.path(bake.before(owner), to_hold.get(owner), skeleton.fps, options),
                    )
                bake.turn(owner, after, axes)
                strays = float(rows.angle_between(before, after).max())
                speeds = _speed(before, skeleton.fps), _speed(after, skeleton.fps)
                facts.append(Steadied(owner.name, strays, *speeds, names))
        for footing in footings:
            new_bake = bake.afresh if options.keep_planted else None
            footing.settle(bake.edit, skeleton, new_bake, stays=True)
        return facts

    def describe_bake(self, facts: list[Steadied], options: SteadyOptions) -> Iterator[str]:
        who = first_few(quoted(each.name for each in facts))
        if options.mode == "HOLD":
            frame = number(options.hold_frame)
            done = Message("held", "Held {names} as on frame {frame}", names=who, frame=frame)
        elif options.mode == "LEVEL":
            levelled = Message("levelled", "Levelled {names}", names=who)
            done = with_axes(levelled, (each.axes for each in facts if each.axes))
        else:
            before, after = np.degrees(np.mean([(f.speed_before, f.speed_after) for f in facts], 0))
            done = Message(
                "steadied",
                "Steadied {names} from {before:.1f}° to {after:.1f}° a second",
                short="Steadied {names}",
                names=who,
                before=before,
                after=after,
            )
        yield Message(
            "largest_change",
            "{done}, turning by at most {angle}°",
            short=done.short,
            done=done,
            angle=number(degrees(max(each.strays for each in facts))),
        )


def _placed(bake: Bake, owners: list[Owner]) -> list[Owner]:
    """The owners whose location is to be steadied too. Any other bone would leave its joint."""
    placed = []
    for owner in owners:
        with suppress(CannotEdit):
            placed += [owner] if is_placed(owner, bake.before(owner)) else []
    return bake.admit(placed, LOCATION.channel)


def _speed(quats: Quats, fps: float) -> float:
    steps = ROTATIONS.step_sizes(quats)
    return fps * float(steps.mean()) if len(steps) else 0.0
