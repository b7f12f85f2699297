"""Make Loop's options."""

from dataclasses import dataclass

from ..base.options import option
from ..base.shared_options import CHANNELS, ChannelOptions, LoopOptions, RangeOptions
from ..feet.keeping import keep_planted_option


@dataclass(frozen=True, kw_only=True)
class MakeLoopOptions(ChannelOptions, RangeOptions, LoopOptions):
    find_cut: bool = option(
        False, "Find Cut", "First search for the two frames that match best in pose and speed"
    )
    min_length: float = option(
        0.5,
        "Min Length",
        "The shortest loop that Find Cut may choose, in seconds",
        low=0,
        shown_if={"find_cut": (True,)},
    )
    travel: str = option(
        "AUTO",
        "Travel",
        "What becomes of a root that gets somewhere",
        choices={
            "AUTO": ("Auto", "Go on as it does, straight or round a curve"),
            "STRAIGHT": ("Straight", "Go on without ever turning"),
            "IN_PLACE": ("In Place", "Run on the spot at the origin, for a game to move"),
        },
    )
    keep_planted: bool = keep_planted_option(True)
    channels: str = option("ALL", "Channels", "Which parts of the pose to loop", choices=CHANNELS)
