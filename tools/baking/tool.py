"""A tool that works out rotations in the world, and has them baked as keys.

    @dataclass(frozen=True, kw_only=True)
    class FreezeOptions(RangeBakeOptions):
        pass

    class Freeze(BakingTool[FreezeOptions, list[str]]):
        name, label, description = "freeze", "Freeze", "Keep the first frame's world rotation"
        options = FreezeOptions
        slider = "influence"

        def bake(self, scene, owners, options, frames):
            weights = options.weights(len(frames))  # the influence and the blends
            chain = RootToTip(scene, owners, options, frames)
            for owner in chain.order:
                with scene.skipping(owner):
                    world = chain.before(owner).facing(OWN_AXES)
                    turn = share_of(rows.relative(world, world[:, :1]), weights)
                    chain.turn(owner, rows.multiply(world, turn))
            return [owner.name for owner in chain.finish()]

        def summary(self, names, options, frames, written):
            return [f"Froze {first_few(quoted(names))}", *about_bake(options, frames, written)]

With `Freeze()` in `TOOLS` there is `api.freeze(objects, bones)`, an operator, a sidebar panel, a
slider and a command. They all come to `rig.keying.run.run_bake`, which chooses the frames, and
writes, reduces and layers the keys.
"""

from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from ...language import say
from ..base.tool import Tool
from ..look_at.scene import OwnerT, Scene
from .options import BakeOptions
from .wording import BAKE, Written

Chosen = TypeVar("Chosen", bound=BakeOptions)
Facts = TypeVar("Facts")


class BakingTool(Tool[Chosen], Generic[Chosen, Facts]):
    """It takes bones and objects rather than tracks, so they need no keys.

    `frames` are one apart. They are None only if the option `frames` is CURRENT, to pose.
    """

    verb = say("bake")  # in messages: "There is nothing to bake"
    result = BAKE  # "its X rotation is locked, and the bake needs it"

    def settled(self, options: Chosen, current_frame: float) -> Chosen:
        """Options that give the same bake later, wherever the playhead is by then."""
        return options

    def turning(self, scene: Scene[OwnerT], owners: list[OwnerT], options: Chosen) -> list[OwnerT]:
        """All whose rotation `bake` may change. Raise ValueError to refuse the request."""
        return owners

    def followed(self, scene: Scene[OwnerT], options: Chosen) -> list[OwnerT | None]:
        """What the result depends on, beside the owners' own parents. None is a fixed point."""
        return []

    def bake(self, scene: Scene[Any], owners: list[Any], options: Chosen, frames: Any) -> Facts:
        """Sample the scene, and `put` the new rotations. Gives what the summary needs."""
        raise NotImplementedError

    def summary(
        self, facts: Facts, options: Chosen, frames: Any, written: Written
    ) -> Iterable[str]:
        """The sentences of the message."""
        raise NotImplementedError
