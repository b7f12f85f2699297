"""Steady's options."""

from dataclasses import dataclass
from math import pi

from ..baking.axis_options import AXIS_CHOICES, NO_LIMIT, require_crossing_axes
from ..baking.options import RangeBakeOptions
from ..base.options import option
from ..base.shared_options import FRAME_LIMIT, ChannelOptions
from ..feet.keeping import keep_planted_option


@dataclass(frozen=True, kw_only=True)
class SteadyOptions(ChannelOptions, RangeBakeOptions):
    mode: str = option(
        "SMOOTH",
        "Mode",
        "What to do with the rotation that shows in the world",
        choices={
            "SMOOTH": ("Calm", "Take out the shake, and keep the slow turns"),
            "HOLD": ("Hold", "Keep the world rotation of one frame"),
            "LEVEL": ("Level", "Take out the roll, and keep the aim"),
        },
    )
    cutoff: float = option(
        1.0, "Cutoff (Hz)", "Sway that is faster than this is taken out. Lower is steadier",
        low=0.01, high=1000, unit="hertz", shown_if={"mode": ("SMOOTH",)},
    )  # fmt: skip
    hold_at: str = option(
        "CURRENT",
        "Hold",
        "Which frame has the rotation to keep",
        choices={
            "CURRENT": ("Current Frame", "The frame that is showing"),
            "FRAME": ("Given Frame", "The frame that is given as Hold Frame"),
        },
        shown_if={"mode": ("HOLD",)},
    )
    hold_frame: float = option(
        1.0, "Hold Frame", "The frame whose rotation is kept, if not the current one",
        low=-FRAME_LIMIT, high=FRAME_LIMIT, shown_if={"mode": ("HOLD",), "hold_at": ("FRAME",)},
    )  # fmt: skip
    forward_axis: str = option(
        "AUTO", "Forward", "The axis that keeps its aim", choices=AXIS_CHOICES,
        shown_if={"mode": ("LEVEL",)},
    )  # fmt: skip
    up_axis: str = option(
        "AUTO", "Up", "The axis that is kept up", choices=AXIS_CHOICES,
        shown_if={"mode": ("LEVEL",)},
    )  # fmt: skip
    limit: float = option(
        pi, "Limit", "How far it may stray from its animation. 180° is no limit",
        low=0, high=pi, unit="angle",
    )  # fmt: skip

    keep_planted: bool = keep_planted_option(False)

    @property
    def is_limited(self) -> bool:
        return self.limit < NO_LIMIT

    def __post_init__(self) -> None:
        super().__post_init__()
        require_crossing_axes(self.forward_axis, self.up_axis)
