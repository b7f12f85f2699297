"""What moves in a clip, and which of that travels across the floor."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ...curves.keys import CannotEdit, Keys
from ...skeleton import travel
from .actions import ActionSlot, clip_of
from .fcurves.read import CurveTrack
from .fcurves.read_cache import ReadCache
from .pose import roots
from .tracks import tracks_of
from .whole_pose import whole_pose


def moving_keys(
    obj: Any, clip: ActionSlot, reads: ReadCache, already_read: Iterable[CurveTrack] = ()
) -> dict[tuple[str, str], Keys]:
    """By bone and channel."""
    known = {each.track: each for each in already_read}
    found = tracks_of([obj], all_actions=clip != clip_of(obj.animation_data))
    moving = {}
    for track in whole_pose(found.where(lambda t: t.clip == clip), reads):
        if track.exists:
            channels = known.get(track) or CurveTrack(track, reads)
            with suppress(CannotEdit):
                if channels.moving_rows:
                    moving[track.bone, track.channel] = channels.keys
    return moving


def travelling(obj: Any, clip: ActionSlot, reads: ReadCache) -> set[tuple[str, str]]:
    """The bones and channels that Make Loop would carry on from one repeat to the next."""
    moving = moving_keys(obj, clip, reads)
    return travel.travelling(roots.grounds(obj, moving), moving)
