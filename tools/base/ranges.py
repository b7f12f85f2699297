"""The options that say which frames a tool works on."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...curves.keys import CannotEdit
from ...curves.scope import Scope
from ...rig import timeline
from ...rig.fcurves.read import Channels
from ...rig.fcurves.read_cache import ReadCache
from ...rig.tracks import Track
from .options import Options, option

FRAME_LIMIT = 1_048_574  # Blender's own
SCENE = "Scene", "The scene's frame range, or the preview range if that is on"
CUSTOM = "Custom", "From Start to End"


def frame_option(default: int, label: str) -> int:
    return option(
        default,
        label,
        f"{'First' if label == 'Start' else 'Last'} frame of a custom range",
        low=-FRAME_LIMIT,
        high=FRAME_LIMIT,
        shown_if={"frames": ("CUSTOM",)},
    )


def require_frames(start: int, end: int) -> None:
    if end < start:
        raise ValueError(f"The range is empty: it starts at frame {start} and ends at {end}")


@dataclass(frozen=True, kw_only=True)
class RangeOptions(Options):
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
    frame_start: int = frame_option(1, "Start")
    frame_end: int = frame_option(250, "End")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.frames == "CUSTOM":
            require_frames(self.frame_start, self.frame_end)

    def scope(self, channels: Channels) -> Scope:
        if self.frames == "SELECTED":
            return Scope(selected=channels.selected_frames())
        if self.frames == "ALL":
            channels.keys.release_ends()
            return Scope()
        ends = (
            timeline.scene_range() if self.frames == "SCENE" else (self.frame_start, self.frame_end)
        )
        start, end = sorted(float(channels.clock.to_action(frame)) for frame in ends)
        return Scope(start, end)

    def sizes(self, tracks: list[Track], reads: ReadCache) -> Iterator[tuple[float, int]]:
        """How many frames and how many segments each track has in range, times its curves."""
        for track in tracks:
            with suppress(CannotEdit):
                if track.owner.exists:
                    channels = Channels(track, reads)
                    keys = channels.keys
                    lengths = np.diff(keys.frames)[self.scope(channels).segments(keys)]
                    size = len(channels.curves)
                    yield lengths.sum() * abs(keys.clock.scale) * size, len(lengths) * size
