"""The options that several tools have: which frames, which channels, and which clips loop."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from ...curves.scope import Scope
from ...language.messages import Message
from .options import Options, option
from .track import TrackData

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


FRAME_LIMIT = 1_048_574  # Blender's own
SCENE = "Scene Range", "The scene's frame range, or the preview range if that is on"
CUSTOM = "Start to End", "From Start to End"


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
            "ALL": ("All Frames", "Every key"),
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


# The last word of a name, before any number: "Run_loop", "WalkCycle.001", but not "Bicycle".
_NAMED_AS_LOOP = re.compile(r"(?i:(?<!bi)(?<!tri)(?<!uni)(?<!motor)(?<!^re)cycle|loop)(\.\d+)?$")


@dataclass(frozen=True, kw_only=True)
class LoopOptions(Options):
    loops: str = option(
        "",
        "Loops",
        'Clips that are meant to loop, such as "walk*, run", beside those whose names end in '
        '"loop" or "cycle"',
        unit="patterns",
        section="More",
    )

    def is_loop(self, clip: str) -> bool:
        """Whether the clip of this name is meant to loop."""
        # A comma may part two patterns, or belong to a name.
        given = self.loops.splitlines()
        patterns = [*given, *(part.strip() for each in given for part in each.split(","))]
        is_given = clip in patterns or any(fnmatchcase(clip, each) for each in patterns)
        return is_given or bool(_NAMED_AS_LOOP.search(clip))
