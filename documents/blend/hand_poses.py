"""Tells how the animator has posed a bone or object away from its keys."""

from collections.abc import Sequence

import numpy as np

from ...curves.arrays import Values
from ...curves.evaluate import play
from ...tools.base.track import Posed
from . import timeline
from .actions import clip_of
from .active_layer import mix_of
from .fcurves.read import CurveTrack
from .nla.invert_stack import own_values
from .pose.playing import record, values_probe
from .pose.unkeyed import PoseKeeper
from .tracks import Track

_BY_HAND = 1e-5  # radians, or a share of the values: more than float32 rounding


class HandPoses:
    """Each is read once, from what the `keeper` noted before any preview."""

    def __init__(self, keeper: PoseKeeper) -> None:
        self._keeper = keeper
        self._found: dict[Track, Posed | None] = {}
        self._played: dict[Track, Values] = {}

    def of(self, channels: CurveTrack, among: Sequence[CurveTrack]) -> Posed | None:
        """If the scene has to be played for it, that is done for all of `among` at once."""
        if channels.track not in self._found:
            self._found[channels.track] = self._read(channels, among)
        return self._found[channels.track]

    def _read(self, channels: CurveTrack, among: Sequence[CurveTrack]) -> Posed | None:
        obj, kind = channels.track.object, channels.mode
        self._keeper.watch([obj])
        noted = self._keeper.noted(obj, channels.path)
        if noted is None:  # nothing that plays animates it, so there is nothing to differ from
            return None
        posed = np.reshape(noted, (-1, 1))
        frame = float(channels.clock.to_action(channels.timing.frame))
        keyed = channels.evaluate(frame)[:, None]
        played = keyed if _plays_alone(channels) else self._played_now(channels, among)
        size = 1 if kind.is_rotation else max(1, np.abs(played).max())
        if kind.apart(played, posed)[0] < _BY_HAND * size:
            return None
        if channels.track.clip != clip_of(obj.animation_data):
            return Posed(played, posed, is_showing=False)
        if not (mix_of(obj).is_plain and kind.apart(played, keyed)[0] < _BY_HAND * size):
            self._keeper.watch(timeline.scene().objects)
            posed = own_values(channels, np.array([channels.timing.frame]), posed)
        added = _added_by_modifiers(channels, frame, keyed)
        return Posed(keyed - added, posed - added)

    def _played_now(self, channels: CurveTrack, among: Sequence[CurveTrack]) -> Values:
        """What all the layers together give it."""
        if channels.track not in self._played:
            mixed = [each for each in among if not _plays_alone(each)]
            self._keeper.watch(timeline.scene().objects)
            probes = [values_probe(each.owner, each.mode) for each in mixed]
            readings = record(probes, np.array([channels.timing.frame]))
            self._played.update(zip((each.track for each in mixed), readings, strict=True))
        return self._played[channels.track]


def _plays_alone(channels: CurveTrack) -> bool:
    obj = channels.track.object
    return not channels.reads.layered(obj) and channels.track.clip == clip_of(obj.animation_data)


def _added_by_modifiers(channels: CurveTrack, frame: float, keyed: Values) -> Values:
    """What Noise and its like add to the keys, and will add to the new ones."""
    keys = channels.keys
    if not channels.is_modified:
        return np.zeros_like(keyed)
    if channels.repeats and not keys.frames[0] <= frame <= keys.frames[-1]:
        return np.zeros_like(keyed)
    return keyed - play(keys, np.array([frame]))
