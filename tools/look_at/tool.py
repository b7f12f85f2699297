"""Look At's entry."""

from typing import Any

from ...curves.arrays import Frames
from ...language import say
from ..baking.tool import BakingTool
from ..baking.wording import Written
from .options import LookAtOptions
from .scene import AxisNames, Named, OwnerT, Scene
from .solver import LookAtSolver
from .wording import AIM, sentences

Aimed = tuple[dict[Any, AxisNames], Named | None]  # the owners with their axes, and the target


class LookAt(BakingTool[LookAtOptions, Aimed]):
    """Aim these objects, or the named `bones` of theirs. `target` is an object or its name."""

    name = "look_at"
    label = "Look At"
    description = (
        "Aim the selected bones or objects at a target, on this frame or baked over a range"
    )
    command_help = "bake an aim at a target"
    options = LookAtOptions
    verb = result = AIM

    def turning(
        self, scene: Scene[OwnerT], owners: list[OwnerT], options: LookAtOptions
    ) -> list[OwnerT]:
        return LookAtSolver(scene, owners, options, None, *_points(scene, options)).turning

    def followed(self, scene: Scene[OwnerT], options: LookAtOptions) -> list[OwnerT | None]:
        target, up = _points(scene, options)
        return [target] * (options.target_type != "TRAVEL") + [up] * bool(up)

    def bake(
        self, scene: Scene[Any], owners: list[Any], options: LookAtOptions, frames: Frames | None
    ) -> Aimed:
        target, up = _points(scene, options)
        return LookAtSolver(scene, owners, options, frames, target, up).solve(), target

    def summary(
        self, facts: Aimed, options: LookAtOptions, frames: Frames | None, written: Written
    ) -> list[str]:
        return sentences(*facts, options, frames, written)


def _points(scene: Scene[OwnerT], options: LookAtOptions) -> tuple[OwnerT | None, OwnerT | None]:
    """The target and the up object, where the options call for them."""
    target = None
    if options.target_type == "OBJECT":
        target = scene.find(options.target, options.subtarget, say("target"))
    up = scene.find(options.up_object, "", say("up object")) if options.roll == "OBJECT" else None
    return target, up
