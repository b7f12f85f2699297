"""Offset's options."""

from dataclasses import dataclass
from math import pi

from ..base.options import option, tolerance_option
from ..base.shared_options import FRAME_LIMIT, ChannelOptions, RangeOptions
from ..feet.keeping import keep_planted_option


@dataclass(frozen=True, kw_only=True)
class OffsetOptions(ChannelOptions, RangeOptions):
    strength: float = option(
        1.0,
        "Strength",
        "How much of the change to carry. Below 0 or above 1 overshoots",
        low=-1,
        high=2,
        unit="factor",
    )
    space: str = option(
        "BONE",
        "Space",
        "Whose axes the change keeps to as the animation plays",
        choices={
            "BONE": ("Bone", "Its own axes, which turn with it"),
            "PARENT": ("Parent", "The axes that it has at rest, which turn with its parent"),
            "WORLD": ("World", "The world's axes"),
        },
    )
    keep_planted: bool = keep_planted_option(False)
    blend_in: int = option(
        0, "Blend In", "Frames over which the change fades in", low=0, high=FRAME_LIMIT
    )
    blend_out: int = option(
        0, "Blend Out", "Frames over which the change fades out", low=0, high=FRAME_LIMIT
    )
    angle: float = option(
        0.0,
        "Angle",
        "If not 0, turn by this about the axis, in place of the pose that is not keyed",
        low=-pi,
        high=pi,
        unit="angle",
        section="More",
    )
    axis: str = option(
        "Z",
        "Axis",
        "What the angle turns about",
        choices={axis: (axis, f"The {axis} axis of the space") for axis in "XYZ"},
        section="More",
    )
    tolerance: float = tolerance_option(
        0.1, "How far it may play from the true offset, where that takes new keys", section="More"
    )
