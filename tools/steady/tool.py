"""Steady: smooths, holds or levels a rotation as it shows in the world."""

from dataclasses import replace
from math import degrees
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Frames, Quats
from ...curves.horizon import Horizon
from ...curves.keys import CannotEdit
from ...curves.noise.spaces import ROTATIONS
from ...language import say
from ...language.wording import first_few, number, quoted
from ...quatcore import rows
from ...skeleton.aim import Axes
from ...skeleton.facing import AUTO
from ...skeleton.placement import Placement
from ..baking.root_to_tip import OWN_AXES, RootToTip
from ..baking.tool import BakingTool
from ..baking.wording import Written, about_bake
from ..base.advice import briefly
from ..base.progress import counted
from ..base.slider import Travel, usual_travel
from ..look_at.scene import AxisNames, Scene
from ..look_at.wording import with_axes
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

    def travel(self, options: SteadyOptions) -> Travel:
        return usual_travel("cutoff" if options.mode == "SMOOTH" else "influence", options)

    def settled(self, options: SteadyOptions, current_frame: float) -> SteadyOptions:
        if options.hold_at == "FRAME":
            return options
        return replace(options, hold_at="FRAME", hold_frame=current_frame)

    def bake(
        self, scene: Scene[Any], owners: list[Any], options: SteadyOptions, frames: Frames
    ) -> list[Steadied]:
        chain = RootToTip(scene, owners, options, frames)
        fps = scene.to_frames(1)
        to_hold: dict[Any, Placement | None] = {}
        if options.mode == "HOLD":
            to_hold = scene.sample_as_led(chain.order, [options.hold_frame])
        facts = []
        for owner in counted(chain.order):
            with scene.skipping(owner):
                axes, names = OWN_AXES, None
                if options.mode == "LEVEL":
                    names = scene.axes(owner, AxisNames(options.forward_axis, options.up_axis))
                    axes = Axes(rows.AXES[names.forward], rows.AXES[names.up])
                before = chain.before(owner).facing(axes)
                if options.mode == "SMOOTH":
                    forward, up = (rows.AXES[name] for name in scene.axes(owner, AUTO))
                    horizon = Horizon(forward, up, rows.AXES["Z"])
                    after = goals.smoothed(before, horizon, fps, options)
                elif options.mode == "LEVEL":
                    after = goals.levelled(before, axes, options)
                elif (placement := to_hold[owner]) is not None:
                    after = goals.towards(before, placement.facing(axes), options)
                else:
                    raise CannotEdit(
                        say("it is scaled to nothing on the frame to hold. Choose another")
                    )
                chain.turn(owner, after, axes)
                strays = float(rows.angle_between(before, after).max())
                speeds = _speed(before, fps), _speed(after, fps)
                facts.append(Steadied(owner.name, strays, *speeds, names))
        chain.finish()
        return facts

    def summary(
        self, facts: list[Steadied], options: SteadyOptions, frames: Frames, written: Written
    ) -> list[str]:
        if not facts:
            return [say("Nothing was steadied")]
        who = first_few(quoted(each.name for each in facts))
        if options.mode == "HOLD":
            brief = done = say(
                "Held {names} as on frame {frame}", names=who, frame=number(options.hold_frame)
            )
        elif options.mode == "LEVEL":
            brief = say("Levelled {names}", names=who)
            done = with_axes(brief, (each.axes for each in facts if each.axes))
        else:
            before, after = np.degrees(np.mean([(f.speed_before, f.speed_after) for f in facts], 0))
            brief = say("Steadied {names}", names=who)
            done = say(
                "Steadied {names} from {before:.1f}° to {after:.1f}° a second",
                names=who,
                before=before,
                after=after,
            )
        strays = number(degrees(max(each.strays for each in facts)))
        done = say("{done}, turning by at most {angle}°", done=done, angle=strays)
        return [briefly(brief, done), *about_bake(options, frames, written)]


def _speed(quats: Quats, fps: float) -> float:
    steps = ROTATIONS.step_sizes(quats)
    return fps * float(steps.mean()) if len(steps) else 0.0
