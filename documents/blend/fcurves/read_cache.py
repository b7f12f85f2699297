"""What one edit finds out once, and then remembers."""

from functools import cache

import bpy

from ....tools.base.track import Timing
from .. import timeline
from ..actions import ActionSlot, assigned_clips, clip_of, is_layered
from ..pose.hierarchy import driven_paths
from ..pose.skeleton import BlendSkeleton
from ..pose.unkeyed import PoseKeeper
from .kept_index import KeptIndex


class ReadCache:
    """Remembers, for the length of one edit, what takes a pass over an action or a rig to find."""

    def __init__(self, pose: PoseKeeper | None = None) -> None:
        self.pose = pose or PoseKeeper()
        self.shown = cache(lambda: BlendSkeleton(self.pose))
        self.alone = cache(lambda obj, clip: BlendSkeleton(self.pose, {obj: clip}))
        self.curves = cache(ActionSlot.by_path)
        self.kept = cache(lambda clip, channel: KeptIndex(clip, channel, self.curves(clip)))
        self.driven = cache(driven_paths)
        self.timing = cache(_timing)
        self.clock = cache(timeline.clock)
        self.frame_range = cache(timeline.frame_range)
        self.layered = cache(lambda obj: is_layered(obj.animation_data))
        self.unlayered_clips = cache(_unlayered_clips)
        self._players = cache(_players)

    def players(self, action: bpy.types.Action) -> list[bpy.types.Object]:
        """The objects that play an action."""
        return self._players().get(action, [])


def _players() -> dict[bpy.types.Action, list[bpy.types.Object]]:
    """The objects that play each action."""
    players: dict[bpy.types.Action, list[bpy.types.Object]] = {}
    for obj in bpy.data.objects:
        for action in {clip.action for clip in assigned_clips(obj, live=True)}:
            players.setdefault(action, []).append(obj)
    return players


def _timing() -> Timing:
    return Timing(timeline.fps(), timeline.played_frame(), timeline.scene_range())


def _unlayered_clips() -> set[ActionSlot | None]:
    """The clips that some object plays without its NLA."""
    animations = (obj.animation_data for obj in bpy.data.objects)
    return {clip_of(animation) for animation in animations if not is_layered(animation)}
