"""The open .blend's scene as it plays, for a bake."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....curves.arrays import Frames, Vectors
from ....skeleton.skeleton import Span
from ....tools.baking.options import BakeOptions
from ....tools.baking.shot import Shot, Writer
from .. import timeline
from ..actions import clip_of
from ..owner import BlendOwner
from ..pose.skeleton import BlendSkeleton
from ..store import BlendEdit
from ..tracks import Track
from .repeats import is_cycle
from .writer import BlendWriter


class _ShotSkeleton(BlendSkeleton):
    def find(self, name: str, bone: str = "") -> BlendOwner | None:
        """An object that was deleted may linger in the file, as the target of a pass."""
        owner = super().find(name, bone)
        return owner if owner and (owner.object.users_collection or owner.object.library) else None

    def repeats(self, owners: Sequence[BlendOwner], frames: Frames) -> bool:
        return is_cycle(list(owners), frames)


class BlendShot(Shot):
    edit: BlendEdit

    def __init__(self, edit: BlendEdit) -> None:
        self.edit, self.scene_range = edit, timeline.scene_range()
        self.skeleton = _ShotSkeleton(edit.document.pose)

    def cursor(self) -> Vectors:
        return np.array(timeline.scene().cursor.location)[:, None]

    def selected_frames(self, owner: BlendOwner) -> Frames:
        if clip := clip_of(owner.object.animation_data):
            track = self.edit.document.read(Track(owner, clip))
            return track.clock.to_scene(track.selected_frames())
        return np.empty(0)

    def whole_frames(self, start: float, end: float) -> Span:
        return round(start), round(end)

    def writer(self, tool: Any, options: BakeOptions, frames: Frames | None) -> Writer:
        return BlendWriter(self.edit, tool, options, frames)
