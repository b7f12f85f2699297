"""The option that takes location and scale along with the rotation."""

from dataclasses import dataclass

from .options import Options, option

CHANNELS = {
    "ROTATION": ("Rotation", "Work on the rotation alone"),
    "ALL": ("Whole Pose", "Work on location, scale and float properties too"),
}


@dataclass(frozen=True, kw_only=True)
class ChannelOptions(Options):
    """With these, a tool's `solve` is also given tracks that are not `is_rotation`."""

    channels: str = option(
        "ROTATION", "Channels", "Which parts of the pose to work on", choices=CHANNELS
    )

    @property
    def is_whole_pose(self) -> bool:
        return self.channels == "ALL"
