"""Overlap's options."""

from dataclasses import dataclass
from math import pi

from ..baking.options import RangeBakeOptions
from ..base.options import option
from ..base.shared_options import ChannelOptions


@dataclass(frozen=True, kw_only=True)
class OverlapOptions(ChannelOptions, RangeBakeOptions):
    lag: float = option(
        0.1,
        "Lag (s)",
        "How many seconds a bone trails behind its animation",
        low=0,
        high=10,
        unit="seconds",
    )
    bounce: float = option(
        0.3, "Bounce", "How far it swings past a stop: not at all at 0, and by 40% at 1",
        low=0, high=1, unit="factor",
    )  # fmt: skip
    limit: float = option(
        pi, "Limit", "How far each bone may stray from its animation. 180° is no limit",
        low=0, high=pi, unit="angle",
    )  # fmt: skip
    falloff: float = option(
        0.0, "Falloff", "How much looser the tip is than the root: four times at 1",
        low=0, high=1, unit="factor", section="Physics",
    )  # fmt: skip
    drag: float = option(
        0.0, "Drag", "How far steady travel blows it back, as in a wind",
        low=0, high=1, unit="factor", section="Physics",
    )  # fmt: skip
    gravity: float = option(
        0.0, "Gravity", "How far it hangs: straight down at 1",
        low=0, high=1, unit="factor", section="Physics",
    )  # fmt: skip
    colliders: str = option(
        "", "Colliders", "A collection to stay out of, as spheres, capsules and floors",
        unit="collection", section="Physics",
    )  # fmt: skip
    radius: float = option(
        0.0, "Radius", "How far it keeps from colliders", low=0, unit="length", section="Physics"
    )
    ends: str = option(
        "AUTO",
        "Ends",
        "How the motion starts",
        choices={
            "AUTO": ("Auto", "Loop a cycle. Otherwise start at rest, and end so if the clip does"),
            "REST": ("Rest", "Start at rest, in the animated pose"),
            "LOOP": ("Loop", "Start as the last frame leaves off"),
        },
    )
