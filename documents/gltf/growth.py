"""Estimates for which channels fewer keys would make a glTF larger.

They can: a channel that shared an accessor needs one of its own, once it keeps other keys.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from . import gltf_json
from .accessors import Numbers, encode_times
from .fields import Json
from .references import References
from .samplers import Channel

TIME_BYTES = 4
_AN_ACCESSOR = {"bufferView": 10, "byteOffset": 1000, **encode_times(np.arange(2) / 3).describe()}


class Swap(NamedTuple):
    """New numbers for a sampler's times, or for its values."""

    accessor: int  # which holds the old ones
    old_bytes: int
    new_bytes: int
    content: int  # a hash

    @classmethod
    def of(cls, accessor: int, old: Numbers, new: Numbers, row_bytes: int) -> Self:
        return cls(accessor, len(old) * row_bytes, len(new) * row_bytes, hash(new.tobytes()))


def costly(document: Json, text: bytes, swaps: Mapping[Channel, Sequence[Swap]]) -> list[Channel]:
    """The channels that cost more bytes than they save."""
    entry = len(gltf_json.unparse({"accessors": [_AN_ACCESSOR]}, like=text))
    users = Counter(
        clip["samplers"][int(channel["sampler"])][role]
        for clip in document.get("animations", [])
        for channel in clip.get("channels", [])
        for role in ("input", "output")
    )
    users.update(References.of(document).accessors)
    every = [swap for own in swaps.values() for swap in own]
    alike = Counter(swap.content for swap in every if users[swap.accessor] > 1)

    def growth(swap: Swap) -> float:
        """Channels that leave a shared accessor share a new one, if their numbers are equal."""
        if users[swap.accessor] == 1:
            return swap.new_bytes - swap.old_bytes
        return (entry + swap.new_bytes) / alike[swap.content]

    return [channel for channel, own in swaps.items() if sum(map(growth, own)) > 0]
