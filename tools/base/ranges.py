"""The options that say which frames a tool works on."""

from dataclasses import dataclass

from ...curves.scope import Scope
from ...language.messages import Message
from .options import Options, option
from .track import TrackData

FRAME_LIMIT = 1_048_574  # Blender's own
SCENE = "Scene", "The scene's frame range, or the preview range if that is on"
CUSTOM = "Custom", "From Start to End"


@dataclass(frozen=True, kw_only=True)
class CustomRange(Options):
    """Start and End, for tools whose option `frames` can be CUSTOM."""

    frame_start: int = option(
        1, "Start", "First frame of a custom range", low=-FRAME_LIMIT, high=FRAME_LIMIT,
        shown_if={"frames": ("CUSTOM",)},
    )  # fmt: skip
    frame_end: int = option(
        250, "End", "Last frame of a custom range", low=-FRAME_LIMIT, high=FRAME_LIMIT,
        shown_if={"frames": ("CUSTOM",)},
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        start, end = self.frame_start, self.frame_end
        if getattr(self, "frames", "CUSTOM") == "CUSTOM" and end < start:
            raise ValueError(
                Message(
                    "empty_range",
                    "The range is empty: it starts at frame {start} and ends at {end}",
                    start=start,
                    end=end,
                )
            )


@dataclass(frozen=True, kw_only=True)
class RangeOptions(CustomRange):
    frames: str = option(
        "ALL",
        "Frames",
        "Which keys to work on. Motion outside them stays as it is",
        choices={
            "ALL": ("All", "Every key"),
            "SELECTED": ("Selected Keys", "Between neighbouring keys that are both selected"),
            "SCENE": SCENE,
            "CUSTOM": CUSTOM,
        },
    )

    @property
    def is_ranged(self) -> bool:
        return self.frames != "ALL"

    def scope(self, track: TrackData) -> Scope:
        """The part of a track that these options choose."""
        if self.frames == "ALL":
            return Scope()
        if self.frames == "SELECTED":
            return Scope(selected=track.selected_frames())
        ends = self.frame_start, self.frame_end
        if self.frames == "SCENE":
            ends = track.timing.scene_range
        start, end = sorted(float(track.clock.to_action(frame)) for frame in ends)
        return Scope(start, end)
