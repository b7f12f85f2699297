"""One channel of a glTF animation, as the tools see it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ...curves.arrays import Frames, Scalars, Values
from ...curves.evaluate import play
from ...curves.key_poses import KeyStyle
from ...curves.keys import AUTO_CLAMPED, LINEAR, Keys
from ...curves.rotation_modes import RotationMode
from ...curves.value_kind import ValueKind
from ...skeleton.owner import Place
from ...tools.base.finding_kinds import finding_in
from ...tools.base.report import Finding
from ..node_document import NodeDocument, NodeTrack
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


class Decoded:
    """A sampler as keys, which are made once however often it is read. Without one, no keys."""

    def __init__(self, sampler: Sampler | None, kind: ValueKind, rest: Scalars, fps: float) -> None:
        self.sampler, self.kind, self._rest, self._fps = sampler, kind, rest, fps
        self._last_played: tuple[Frames, Values] | None = None

    @cached_property
    def keys(self) -> Keys[Any]:
        if self.sampler is None:
            return self.stored().keys.take(np.empty(0, int)).read_only()
        return read_keys.keys_of(self.sampler, self.kind, self._rest, self._fps)

    @cached_property
    def still_pose(self) -> Values | None:
        """(c, 1), if it never moves."""
        if not (self.sampler and read_keys.is_still(self.sampler)):
            return None
        return read_keys.by_curve(read_keys.poses_of(self.sampler)[:1])

    def played(self, frames: Frames) -> Values:
        """(c, n), or its `still_pose`. A skeleton asks for the same frames again and again."""
        if self.still_pose is not None:
            return self.still_pose.copy()
        if not (self._last_played and np.array_equal(self._last_played[0], frames)):
            self._last_played = frames.copy(), play(self.keys, frames)
        return self._last_played[1].copy()

    def stored(self) -> SamplerKeys:
        """To have no sampler is as good as to have one key, at rest."""
        if self.sampler:
            return SamplerKeys(self.sampler, self.keys)
        at_rest = Sampler(np.zeros(1), read_keys.by_key(self._rest[:, None]), "LINEAR")
        return SamplerKeys(at_rest, read_keys.keys_of(at_rest, self.kind, self._rest, self._fps))


class SamplerTrack(NodeTrack):
    """A key of a sampler holds a whole rotation, location or scale, and counts as one."""

    def __init__(self, document: NodeDocument, name: GltfTrack, decoded: Decoded) -> None:
        super().__init__(document, name.place)
        self.name, self.decoded, self.sampler = name, decoded, decoded.sampler
        self.mode = cast(RotationMode, decoded.kind)

    @property
    def keys(self) -> Keys:
        return self.decoded.keys

    @property
    def key_count(self) -> int:
        return len(self.sampler.times) if self.sampler else 0

    def is_idle(self) -> bool:
        return self.decoded.still_pose is not None

    def still_pose(self) -> Values | None:
        pose = self.decoded.still_pose
        return None if pose is None else pose[:, 0]

    def key_style(self) -> KeyStyle:
        interpolation = self.sampler.interpolation if self.sampler else ""
        return KeyStyle(read_keys.INTERPOLATIONS.get(interpolation, LINEAR), AUTO_CLAMPED)

    def storage_findings(self) -> Iterable[Finding]:
        if self.sampler and (key := read_keys.first_bad_key(self.sampler)) is not None:
            frame = float(self.sampler.times[key]) * self._document.fps
            yield finding_in(self, "bad_key", frame, frame)

    def sampler_for(self, keys: Keys[Any], linear_within: float) -> Sampler | None:
        """The very `sampler` that it has, if these keys would be stored the same."""
        if keys is self.keys:
            return self.sampler
        old, document = self.sampler, self._document
        new = sampler_of(keys, document.fps, self.decoded.stored(), linear_within)
        is_same = (
            old is not None
            and old.interpolation == new.interpolation
            and np.array_equal(old.times, new.times)
            and np.array_equal(old.values, new.values)
        )
        return old if is_same else new
