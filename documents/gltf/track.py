"""One channel of a glTF animation, as the tools see it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Scalars, Values
from ...curves.key_poses import KeyStyle
from ...curves.keys import AUTO_CLAMPED, Keys
from ...curves.value_kind import ValueKind
from ...skeleton.owner import Place
from ...tools.base.finding_kinds import finding_in
from ...tools.base.report import Finding
from ...tools.base.solution import Solution
from ..stored_track import StoredKeys, StoredTrack
from . import read_keys
from .container import Sampler
from .write_keys import SamplerKeys, sampler_of


class Address(NamedTuple):
    animation: int
    node: int
    path: str  # one of KINDS


@dataclass(frozen=True, eq=False)
class GltfTrack:
    place: Place
    address: Address
    channel: int | None  # None if the file has none for it
    exists: bool = True


class Decoded(StoredKeys):
    """A key of a sampler holds a whole rotation, location or scale, and counts as one."""

    def __init__(self, sampler: Sampler | None, kind: ValueKind, rest: Scalars, fps: float) -> None:
        self.sampler, self.mode, self._rest, self._fps = sampler, kind, rest, fps
        self.key_count = len(sampler.times) if sampler else 0

    @cached_property
    def keys(self) -> Keys[Any]:
        if self.sampler is None:
            return self._with_keys().keys.take(np.empty(0, int)).read_only()
        return read_keys.keys_of(self.sampler, self.mode, self._rest, self._fps)

    @cached_property
    def still_pose(self) -> Values | None:
        if not (self.sampler and read_keys.is_still(self.sampler)):
            return None
        return read_keys.by_curve(read_keys.poses_of(self.sampler)[:1])

    def holding(self, solution: Solution[Any]) -> "Decoded":
        old = self.sampler
        new = sampler_of(solution.keys, self._fps, self._with_keys(), solution.linear_within)
        is_same = (
            old is not None
            and old.interpolation == new.interpolation
            and np.array_equal(old.times, new.times)
            and np.array_equal(old.values, new.values)
        )
        return self if is_same else Decoded(new, self.mode, self._rest, self._fps)

    def _with_keys(self) -> SamplerKeys:
        """To have no sampler is as good as to have one key, at rest."""
        if self.sampler:
            return SamplerKeys(self.sampler, self.keys)
        at_rest = Sampler(np.zeros(1), read_keys.by_key(self._rest[:, None]), "LINEAR")
        return SamplerKeys(at_rest, read_keys.keys_of(at_rest, self.mode, self._rest, self._fps))


class SamplerTrack(StoredTrack):
    stored: Decoded

    def key_style(self) -> KeyStyle:
        interpolation = self.stored.sampler.interpolation if self.stored.sampler else "LINEAR"
        return KeyStyle(read_keys.INTERPOLATIONS[interpolation], AUTO_CLAMPED)

    def storage_findings(self) -> Iterable[Finding]:
        sampler = self.stored.sampler
        if sampler and (key := read_keys.first_bad_key(sampler)) is not None:
            frame = float(sampler.times[key]) * self._document.fps
            yield finding_in(self, "bad_key", frame, frame)
