"""Puts new keys into a glTF's animations, and finds accessors for them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from .accessors import Encoded
from .fields import Json

Channel = tuple[int, int]  # the index of an animation, and of a channel in it


class SamplerEdit(NamedTuple):
    """What is to be written for a channel. None stands for the accessor that it has."""

    input: Encoded | None
    output: Encoded | None
    interpolation: str


def apply(
    document: Json, edits: Mapping[Channel, SamplerEdit], pinned: set[int]
) -> dict[int, Encoded]:
    """Point the samplers at accessors, and return what those are to hold, by index.

    An accessor that only changed samplers used, and that is not `pinned`, goes to the first of
    them, so none is left unused. Beyond that, equal arrays share an accessor.
    """
    wanted: list[tuple[Json, str, Encoded]] = []
    for sampler, edit in _own_samplers(document["animations"], edits):
        if edit.interpolation != sampler.get("interpolation", "LINEAR"):
            sampler["interpolation"] = edit.interpolation
        roles = (("input", edit.input), ("output", edit.output))
        wanted += [(sampler, role, encoded) for role, encoded in roles if encoded]

    samplers = (sampler for clip in document["animations"] for sampler in clip.get("samplers", []))
    users = Counter(sampler.get(role) for sampler in samplers for role in ("input", "output"))
    users.subtract(sampler.get(role) for sampler, role, _ in wanted)
    new: dict[int, Encoded] = {}
    unplaced = []
    for sampler, role, encoded in wanted:
        old = sampler.get(role)
        if old is None or users[old] or old in pinned or old in new:
            unplaced.append((sampler, role, encoded))
        else:
            new[int(old)] = encoded

    accessors = document.setdefault("accessors", [])
    index_of = {encoded: index for index, encoded in new.items()}
    for sampler, role, encoded in unplaced:
        if encoded not in index_of:
            index_of[encoded] = len(accessors)
            new[len(accessors)] = encoded
            accessors.append({})
        sampler[role] = index_of[encoded]
    return new


def _own_samplers(
    clips: list[Json], edits: Mapping[Channel, SamplerEdit]
) -> list[tuple[Json, SamplerEdit]]:
    """A sampler for each edit. Channels that shared one go on sharing it only if they agree."""
    found = []
    for animation in sorted({animation for animation, _ in edits}):
        samplers = clips[animation]["samplers"]
        parties: dict[int, dict[SamplerEdit | None, list[Json]]] = defaultdict(dict)
        for index, channel in enumerate(clips[animation]["channels"]):
            edit = edits.get((animation, index))
            parties[int(channel["sampler"])].setdefault(edit, []).append(channel)
        for index, by_edit in parties.items():
            keeper = None if None in by_edit else next(iter(by_edit))
            for edit, channels in by_edit.items():
                if edit is None:
                    continue
                sampler = samplers[index]
                if edit != keeper:
                    sampler = dict(sampler)
                    for channel in channels:
                        channel["sampler"] = len(samplers)
                    samplers.append(sampler)
                found.append((sampler, edit))
    return found
