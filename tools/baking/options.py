"""The options of every bake."""

from dataclasses import dataclass

import numpy as np

from ...curves.arrays import Scalars
from ...curves.evaluate import ease
from ...language import say
from ...language.messages import Advice, Message
from ..base.options import option, tolerance_option
from ..base.shared_options import CustomRange, RangeOptions

BAKING = {"frames": ("ALL", "SELECTED", "ACTION", "SCENE", "CUSTOM")}  # for `shown_if`


@dataclass(frozen=True, kw_only=True)
class BakeOptions(CustomRange):
    frames: str = "ALL"  # a subclass declares the option, with the choices that it has
    influence: float = option(
        1.0, "Influence", "How much of the turn to make", low=0, high=1, unit="factor"
    )
    blend_in: int = option(
        0, "Blend In", "Frames over which the effect fades in", low=0, shown_if=BAKING,
        section="Bake",
    )  # fmt: skip
    blend_out: int = option(
        0, "Blend Out", "Frames over which the effect fades out", low=0, shown_if=BAKING,
        section="Bake",
    )  # fmt: skip
    new_layer: bool = option(
        False, "New NLA Layer", "Bake onto a strip of its own, and leave your keys as they are",
        shown_if=BAKING, section="Bake",
    )  # fmt: skip
    as_pass: bool = option(
        False, "As Pass", "Remember the options and the keys replaced, so that it can be updated",
        shown_if={**BAKING, "new_layer": (False,)}, section="Bake",
    )  # fmt: skip
    reduce: bool = option(
        False, "Reduce", "Keep only the keys that the bake needs", shown_if=BAKING, section="Bake"
    )
    tolerance: float = tolerance_option(
        0.1, "How far the reduced keys may be from the bake",
        shown_if={**BAKING, "reduce": (True,)}, section="Bake",
    )  # fmt: skip

    # Not options here, though a subclass may differ.
    eases_at_ends = False  # rather than keeping its speed through the first and last key
    all_actions = False

    @property
    def makes_pass(self) -> bool:
        """A pose is no bake, and a new layer replaces no keys."""
        return self.as_pass and self.frames != "CURRENT" and not self.new_layer

    @property
    def track_tolerance(self) -> float:
        """The part of the tolerance that one track may spend."""
        return self.tolerance

    def weights(self, count: int) -> Scalars:
        """The influence on each of so many frames, easing from 0 and back over the blends."""
        frames = np.arange(count)
        weights = np.ones(count)
        for length, elapsed in ((self.blend_in, frames), (self.blend_out, frames[::-1])):
            if length > 0:
                weights *= ease(np.minimum(elapsed / length, 1))
        return self.influence * weights


@dataclass(frozen=True, kw_only=True)
class RangeBakeOptions(RangeOptions, BakeOptions):
    """For a tool that always bakes, over the frames that the sidebar chooses for all tools."""

    all_actions: bool = option(
        False, "All Actions", "Bake into each of the rig's actions, as it plays by itself"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.all_actions and self.new_layer:
            raise ValueError(
                Message(
                    "layer_over_all_actions",
                    "A new layer lies over one shot",
                    "Turn All Actions or New NLA Layer off",
                    advice=Advice(say("Bake Without a New Layer"), {"new_layer": False}),
                )
            )
