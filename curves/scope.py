"""Which part of a track an edit may change."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Frames, Mask
from .keys import SAME_FRAME, Keys, Kind


@dataclass(frozen=True)
class Scope:
    """The segments whose two keys both lie in a range of frames, or are both selected."""

    start: float = -np.inf
    end: float = np.inf
    selected: Frames | None = None  # frames

    @property
    def is_everything(self) -> bool:
        return self.selected is None and self.start == -np.inf and self.end == np.inf

    def columns(self, keys: Keys[Kind]) -> Mask:
        inside = (keys.frames >= self.start - SAME_FRAME) & (keys.frames <= self.end + SAME_FRAME)
        if self.selected is not None:
            inside &= np.isin(keys.frames, self.selected)
            inside |= _enclosed_helpers(keys, inside)
        return inside

    def segments(self, keys: Keys[Kind]) -> Mask:
        if self.is_everything:
            return np.ones(max(len(keys) - 1, 0), bool)
        inside = self.columns(keys)
        return inside[:-1] & inside[1:]

    def edges(self, keys: Keys[Kind]) -> Mask:
        """The segments that lie partly in the range of frames."""
        start, end = keys.frames[:-1], keys.frames[1:]
        overlap = (end > self.start + SAME_FRAME) & (start < self.end - SAME_FRAME)
        return overlap & ~self.segments(keys) & (self.selected is None)

    def with_free_ends(self, keys: Keys[Kind]) -> Keys[Kind]:
        """`keys`, whose extrapolation is to follow the edit if that takes in all of them."""
        if (
            not self.is_everything or keys.one_interpolation
        ):  # a file's do not go on past their ends
            return keys
        freed = replace(keys, flags=keys.flags.copy())
        freed.unpin_ends()
        return freed

    def without_helpers(self, keys: Keys[Kind]) -> Keys[Kind]:
        """`keys` less the helpers between pose keys in scope."""
        if keys.helper.all() or not keys.helper.any():
            return keys
        if self.is_everything:
            return keys.without(keys.helper)
        return keys.without(_enclosed_helpers(keys, self.columns(keys)))

    def pose_segments(self, keys: Keys[Kind]) -> Mask:
        """The segments in scope, but for those that belong to helpers which had to stay."""
        return self.segments(keys) & ~keys.helper[:-1] & ~keys.helper[1:]

    def segments_to_reshape(self, keys: Keys[Kind]) -> Mask:
        """Stepped segments among others are cuts, and stay. With no others they are blocking."""
        segments = self.pose_segments(keys)
        flowing = segments & ~keys.stepped()
        return flowing if flowing.any() else segments


def _enclosed_helpers(keys: Keys[Kind], inside: Mask) -> Mask:
    """The helpers whose pose keys on both sides are `inside`."""
    pose_inside = np.concatenate([[False], inside[~keys.helper], [False]])
    previous_pose = np.cumsum(~keys.helper)
    return keys.helper & pose_inside[previous_pose] & pose_inside[previous_pose + 1]
