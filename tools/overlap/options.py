"""Overlap's options."""

from dataclasses import dataclass

from ..baking.options import RangeBakeOptions
from ..base.options import option


@dataclass(frozen=True, kw_only=True)
class OverlapOptions(RangeBakeOptions):
    lag: float = option(
        0.1, "Lag (s)", "How many seconds a bone trails behind its animation", low=0, high=10
    )
    bounce: float = option(
        0.3, "Bounce", "How far it swings past a stop: not at all at 0, and by 40% at 1",
        low=0, high=1, unit="factor",
    )  # fmt: skip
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
