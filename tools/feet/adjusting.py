"""A bake that adjusts a clip's own keys, and adds only those that the tolerance needs."""

from dataclasses import dataclass
from math import radians
from typing import Any

import numpy as np

from ...curves import key_poses
from ...curves.arrays import Frames, Indices, Numbers, Values
from ...curves.evaluate import play
from ...curves.keys import BREAKDOWN, ONE_FRAME, SCENE_TIME, Keys
from ...curves.remap import Remapping, Stretch
from ...curves.value_kind import LOCATION
from ...language import say
from ...quatcore import rows
from ...skeleton.owner import Owner
from ..baking.bake import Bake
from ..baking.options import BakeOptions
from ..baking.shot import Writer, Written
from ..base.clip import Clip
from ..base.edit import Edit
from ..base.helper_history import CARRIED_ALONG
from ..base.solution import Handles, Solution
from ..base.track import require_unlocked, space_of

_TOLERANCE = radians(0.12)  # the hip and the knee of a person then miss by under 3 mm together
_UNCHANGED = 1e-6


def adjusting_bake(edit: Edit, clip: Clip, frames: Frames) -> Bake:
    options = BakeOptions(reduce=True, tolerance=_TOLERANCE)
    return Bake(edit, clip.skeleton, _Adjuster(edit, clip, frames), options, frames, say("contact"))


@dataclass
class _Adjuster(Writer):
    edit: Edit
    clip: Clip
    frames: Frames

    def admit(self, owner: Owner, channel: str) -> None:
        self.clip.track_of(owner, channel).require_editable()

    def put(
        self, owner: Owner, channel: str, before: Numbers, after: Numbers, heeds_locks: bool
    ) -> None:
        track = self.clip.track_of(owner, channel)
        change: Numbers = after - before
        if track.is_rotation:
            change = rows.log(rows.positive(rows.multiply(after, rows.conjugate(before))))
        changed = np.flatnonzero(rows.norm(change) > _UNCHANGED * space_of(track).unit)
        if not len(changed):
            return
        keys = track.keys
        if not len(keys):
            ends = self.frames[[0, -1]]
            keys, _ = key_poses.bake(keys, ends, play(keys, ends), np.empty(0), may_respell=False)
        curve = _through(self.frames, change)

        def alter(frames: Frames, poses: Values) -> Values:
            by = play(curve, frames)
            return rows.multiply(rows.exp(by), poses) if track.is_rotation else poses + by

        stretch, tolerance = self._stretch(changed), _TOLERANCE * space_of(track).unit
        remapping = Remapping(keys, stretch, alter)
        new, is_baked = remapping.keys, (remapping.keys.durations <= ONE_FRAME).all()
        if not (keys.is_handleless() and is_baked):  # a game clip stays linear, on its frames
            new, _ = remapping.refitted(tolerance, stretch, BREAKDOWN, helpers=False)
        new = remapping.spared(new)
        require_unlocked(track, play(keys, new.frames), new.values)
        solution: Solution[None] = Solution(
            new, handles=Handles.SHAPED, smoothing=CARRIED_ALONG, linear_within=_TOLERANCE
        )
        furthest = float(rows.norm(change).max())  # a logarithm is half of its angle
        self.edit.apply_again(track, solution, 2 * furthest if track.is_rotation else furthest)

    def finish(self) -> Written:
        return Written()

    def _stretch(self, changed: Indices) -> Stretch:
        first, last = max(changed[0] - 1, 0), min(changed[-1] + 1, len(self.frames) - 1)
        start, end = self.frames[[first, last]].tolist()
        return Stretch(start, end, holds_start=first < changed[0], holds_end=last > changed[-1])


def _through(frames: Frames, values: Values) -> Keys:
    """A smooth curve through three rows of values. If they end as they start, it has no seam."""
    is_closed = np.abs(values[:, 0] - values[:, -1]).max() < 100 * _UNCHANGED and len(frames) > 2
    beyond = values[:, [-2, 1]] if is_closed else 2 * values[:, [0, -1]] - values[:, [1, -2]]
    wider = np.concatenate([[frames[0] - 1], frames, [frames[-1] + 1]])
    like: Keys[Any] = Keys.empty(LOCATION, np.zeros(3), wider, SCENE_TIME)
    return key_poses.new_keys(like, wider, np.hstack([beyond[:, :1], values, beyond[:, 1:]]))
