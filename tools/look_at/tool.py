"""Look At: finds what to aim by, runs the solver, and says what was aimed."""

from collections.abc import Iterator

from ...language import say
from ...language.messages import Message
from ...language.wording import first_few, quoted
from ...skeleton.facing import AxisNames
from ...skeleton.owner import Owner
from ..baking.axis_options import with_axes
from ..baking.bake import Bake
from ..baking.tool import BakingTool, found
from .options import LookAtOptions
from .solver import LookAtSolver

Aimed = tuple[dict[Owner, AxisNames | None], Owner | None]  # the owners and axes, and the target


class LookAt(BakingTool[LookAtOptions, Aimed]):
    """Aim these objects, or the named `bones` of theirs. `target` is an object or its name."""

    name = "look_at"
    label = "Look At"
    description = (
        "Aim the selected bones or objects at a target, on this frame or baked over a range"
    )
    command_help = "bake an aim at a target"
    options = LookAtOptions
    verb = result = say("aim")

    def bake(self, bake: Bake, owners: list[Owner], options: LookAtOptions) -> Aimed:
        target = up = None
        if options.target_type == "OBJECT":
            target = found(bake.skeleton, options.target, options.subtarget, say("target"))
        if options.roll == "OBJECT":
            up = found(bake.skeleton, options.up_object, "", say("up object"))
        bake.writer.follow([target] * (options.target_type != "TRAVEL") + [up] * bool(up))
        return LookAtSolver(bake, owners, options, target, up).solve(), target

    def describe_bake(self, facts: Aimed, options: LookAtOptions) -> Iterator[str]:
        aimed, target = facts
        who = first_few(quoted(owner.name for owner in aimed))
        if target:
            done = Message("aimed", 'Aimed {names} at "{target}"', names=who, target=target.name)
        elif options.target_type == "CURSOR":
            done = Message("aimed", "Aimed {names} at the 3D cursor", names=who)
        else:
            done = Message("aimed", "Aimed {names} along the way of travel", names=who)
        axes = [names for names in aimed.values() if names]  # eyes have their rig's own
        yield with_axes(done, axes) if axes else done
