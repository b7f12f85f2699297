"""A .gltf or .glb as a file whose animation samplers can be read and replaced."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..files import require_fetched
from . import accessors, gltf_json, growth, output, samplers
from .accessors import Numbers
from .buffers import Buffers
from .fields import Json, child, children, pick, whole
from .gltf_json import Bytes
from .references import Reference, References
from .repack import repack
from .samplers import Channel, SamplerEdit

_ROWS_PER_KEY = {"STEP": 1, "LINEAR": 1, "CUBICSPLINE": 3}
_TYPES = {"translation": "VEC3", "rotation": "VEC4", "scale": "VEC3"}
_MOST_PADDING = 10  # bytes, after a .glb's JSON and buffer
_POINTER = re.compile(r"/nodes/([0-9]{1,9})/(\w+)")


class Sampler(NamedTuple):
    times: Numbers  # (n,) seconds
    values: Numbers  # (n, width); for a cubic spline (3n, width): in-tangent, value, out-tangent
    interpolation: str  # "STEP", "LINEAR" or "CUBICSPLINE"


class Undecodable(ValueError):
    """One channel's keys can't be read. The rest of the file may be sound."""


class GltfFile:
    """`json` is the file as it was read: edits are kept apart from it, and `write` makes them.

    Its animations have been checked: each channel has a target and a sampler that exists.
    """

    def __init__(self, path: Path, data: bytes) -> None:
        text, chunks = gltf_json.split(data)
        self._text = text
        _check_version(self.json)
        buffers = Buffers(path, self.json, chunks)
        self._original = output.Original(path, data, text, chunks, buffers)
        _check_animations(self.json)
        self._times: dict[int, Numbers] = {}  # by accessor, as many samplers share one
        self._decoded: dict[tuple[int, int, str, str], Sampler] = {}  # by accessors and meaning
        self._replaced: dict[Channel, Sampler] = {}
        self._added: dict[int, list[Json]] = {}  # targets, by animation
        self._rests: dict[int, Json] = {}  # for the nodes that had a matrix

    @classmethod
    def read(cls, path: Path) -> "GltfFile":
        require_fetched(path)
        return cls(path, path.read_bytes())

    @cached_property
    def json(self) -> Json:
        """No part of it is to be kept past a `write` or a `wasteful`."""
        return gltf_json.parse(self._text)

    def target(self, animation: int, channel: int) -> tuple[int | None, str]:
        """The node and property that a channel moves, be it through KHR_animation_pointer.

        A pointer's node may not exist.
        """
        channels = self._channels(animation)
        if channel >= len(channels):
            target = self._added[animation][channel - len(channels)]
        else:
            target = channels[channel]["target"]
        if "node" in target:
            return int(target["node"]), str(target.get("path"))
        extension = child(
            child(target, "extensions", "a target"), "KHR_animation_pointer", "a target"
        )
        found = _POINTER.fullmatch(str(extension.get("pointer")))
        return (int(found[1]), found[2]) if found else (None, str(target.get("path")))

    def accessor(self, index: int) -> Numbers:
        """(count, width), as it is in the file. Raises ValueError if it cannot be read."""
        return accessors.read(self.json, self._original.buffers, index, most_unstored=0)

    def times(self, animation: int, channel: int) -> Numbers:
        """The times in the file, without reading the values."""
        try:
            return self._read_times(int(self._part(animation, channel)["input"]))
        except ValueError as error:
            raise Undecodable(str(error)) from None

    def sampler(self, animation: int, channel: int) -> Sampler:
        """A channel's keys, as they would be written now. Times are finite, and never go back.

        Channels may share these arrays, so they are not to be changed.
        """
        return self._replaced.get((animation, channel)) or self._stored(animation, channel)

    def replace(self, animation: int, channel: int, sampler: Sampler | None) -> None:
        """None takes back what was put in: a channel that was added is then left out."""
        if sampler is None:
            self._replaced.pop((animation, channel), None)
            return
        with np.errstate(over="ignore"):
            times, values = (np.asarray(a, np.float32).astype(float) for a in sampler[:2])
        path = self.target(animation, channel)[1]
        rows = len(times) * _ROWS_PER_KEY[sampler.interpolation]
        width = accessors.WIDTHS[_TYPES[path]] if path in _TYPES else values.shape[-1]
        if not rows or values.shape != (rows, width):
            raise ValueError(
                f"values of shape {values.shape} do not fit {len(times)} keys of a {path}"
            )
        if not _rises(times):  # which is let pass only where the file has that fault already
            _require_in_order(times)
            if channel >= len(self._channels(animation)) or _rises(self.times(animation, channel)):
                raise ValueError("two keys are too close in time for glTF to tell them apart")
        self._replaced[animation, channel] = Sampler(times, values, sampler.interpolation)

    def add(
        self, animation: int, node: int, path: str, sampler: Sampler, rest: Json | None = None
    ) -> int:
        """Animate a node's "translation", "rotation" or "scale". Returns the new channel.

        An animated node may have no "matrix". For one that has, `rest` gives those three instead.
        """
        if "matrix" in self.json["nodes"][node]:
            if rest is None:
                raise ValueError(f"node {node} is placed by a matrix, which cannot be animated")
            self._rests[node] = rest
        added, target = self._added.setdefault(animation, []), {"node": node, "path": path}
        if target not in added:
            added.append(target)
        channel = len(self._channels(animation)) + added.index(target)
        self.replace(animation, channel, sampler)
        return channel

    def wasteful(
        self, new: Mapping[Channel, Sampler], kept: Mapping[Channel, Sampler]
    ) -> list[Channel]:
        """The `new` samplers to go without, for the file to be no larger than with the `kept`."""
        before = self._sizes(kept)

        def grows(channels: Iterable[Channel]) -> bool:
            after = self._sizes({**kept, **{channel: new[channel] for channel in channels}})
            return any(size > old for size, old in zip(after, before, strict=True))

        if not grows(new):
            return []
        costly = self._costly(new)
        return list(new) if grows(new.keys() - costly) else costly

    def _sizes(self, replaced: Mapping[Channel, Sampler]) -> tuple[int, int]:
        """The bytes of its buffers, and at most those of all of it, if it had these samplers."""
        document, text = self.json, len(self._text)
        if edits := self._edits(replaced):
            document, _, _ = self._edited(edits)
            like = b"" if gltf_json.is_glb(self._original.data) else self._text
            text = len(gltf_json.unparse(document, like)) + _MOST_PADDING
        data = sum(
            whole(part, "byteLength", "a buffer", 0) for part in children(document, "buffers")
        )
        return data, data + text

    def _costly(self, new: Mapping[Channel, Sampler]) -> list[Channel]:
        swaps = {}
        for channel, sampler in new.items():
            part, old = self._part(*channel), self._stored(*channel)
            like = self.json["accessors"][int(part["output"])]
            row = len(accessors.encode_values(old.values[:1], like).data)
            swaps[channel] = [
                growth.Swap.of(int(part["input"]), old.times, sampler.times, growth.TIME_BYTES),
                growth.Swap.of(int(part["output"]), old.values, sampler.values, row),
            ]
        return growth.costly(self.json, self._text, swaps)

    def write(self, path: Path, destination: Path | None = None) -> list[str]:
        """As a .glb or a .gltf, by the suffix, with its other files. Returns warnings.

        `destination` is where the file will be moved to, with those others, if it is to be.
        """
        document, changed, files = self._edited(self._edits(self._replaced))
        return output.write(self._original, document, changed, files, path, destination or path)

    def _edited(
        self, edits: dict[Channel, SamplerEdit]
    ) -> tuple[Json, dict[int, list[Bytes]] | None, list[Reference]]:
        """The JSON with these edits, the pieces of the buffers that they change, and its files."""
        document = self.json
        del self.json  # a second copy would take several times the file's size; this one is spent
        references, changed = References.of(document), None
        if edits:
            edits = self._with_added_channels(document, edits)
            new = samplers.apply(document, edits, references.accessors)
            changed = repack(document, self._original.buffers, new, references)
        return document, changed, references.files

    def _with_added_channels(
        self, document: Json, edits: dict[Channel, SamplerEdit]
    ) -> dict[Channel, SamplerEdit]:
        """Put them into `document`. Their numbers close up, where some were taken back."""
        counts = [len(clip.get("channels", [])) for clip in document["animations"]]
        renumbered = {}
        for (animation, channel), edit in edits.items():
            if channel >= counts[animation]:
                target = self._added[animation][channel - counts[animation]]
                node = document["nodes"][target["node"]]
                if node.pop("matrix", None):
                    node.update(self._rests[target["node"]])
                channel = _append_channel(document["animations"][animation], target)
            renumbered[animation, channel] = edit
        return renumbered

    def _edits(self, replaced: Mapping[Channel, Sampler]) -> dict[Channel, SamplerEdit]:
        """What differs from the file, in order."""
        edits = {}
        for (animation, channel), new in sorted(replaced.items()):
            if channel >= len(self._channels(animation)):
                like = {"type": _TYPES[self.target(animation, channel)[1]]}
                edits[animation, channel] = SamplerEdit(
                    accessors.encode_times(new.times),
                    accessors.encode_values(new.values, like),
                    new.interpolation,
                )
                continue
            old = self._stored(animation, channel)
            like = self.json["accessors"][int(self._part(animation, channel)["output"])]
            same_times, same_values = _same(old.times, new.times), _same(old.values, new.values)
            if not (same_times and same_values and old.interpolation == new.interpolation):
                edits[animation, channel] = SamplerEdit(
                    None if same_times else accessors.encode_times(new.times),
                    None if same_values else accessors.encode_values(new.values, like),
                    new.interpolation,
                )
        return edits

    def _channels(self, animation: int) -> list[Json]:
        return self.json["animations"][animation].get("channels", [])

    def _part(self, animation: int, channel: int) -> Json:
        """A channel's sampler, in the JSON."""
        index = int(self._channels(animation)[channel]["sampler"])
        return self.json["animations"][animation]["samplers"][index]

    def _stored(self, animation: int, channel: int) -> Sampler:
        part = self._part(animation, channel)
        try:
            key = (
                int(part["input"]),
                int(part["output"]),
                str(part.get("interpolation", "LINEAR")),
                self.target(animation, channel)[1],
            )
            if key not in self._decoded:
                self._decoded[key] = self._decode(*key)
        except ValueError as error:
            raise Undecodable(str(error)) from None
        return self._decoded[key]

    def _decode(self, times_index: int, index: int, interpolation: str, path: str) -> Sampler:
        if interpolation not in _ROWS_PER_KEY:
            raise ValueError(f"its interpolation, {interpolation[:40]!r}, is not one of glTF's")
        times = self._read_times(times_index)
        rows = len(times) * _ROWS_PER_KEY[interpolation]
        if path == "weights":  # a scalar for each morph target, and the JSON names each of those
            values = accessors.read(
                self.json,
                self._original.buffers,
                index,
                most_unstored=rows + len(self._original.text),
            )
            if values.size % rows == 0:
                values = values.reshape(rows, -1)
        else:
            values = accessors.read(self.json, self._original.buffers, index, most_unstored=rows)
        if path in _TYPES and self.json["accessors"][index]["type"] != _TYPES[path]:
            raise ValueError(f"accessor {index} is not a {_TYPES[path]}, as a {path} must be")
        if len(values) != rows:
            raise ValueError(f"it has {len(values):,} values for {len(times):,} times")
        return Sampler(times, values, interpolation)

    def _read_times(self, index: int) -> Numbers:
        if index not in self._times:
            # What is not stored is 0, and only one time can be that.
            numbers = accessors.read(self.json, self._original.buffers, index, most_unstored=1)
            if numbers.shape[1] != 1:
                raise ValueError(f"its times, in accessor {index}, are not scalars")
            times = numbers[:, 0]
            _require_in_order(times)
            times.flags.writeable = False
            self._times[index] = times
        return self._times[index]


def _check_version(document: Json) -> None:
    major = str(child(document, "asset", "it").get("version")).partition(".")[0]
    if not major.isdecimal():
        raise ValueError("it is not a glTF file: it states no version")
    if major != "2":
        raise ValueError(f"it is glTF {major[:20]}, which cannot be read. Convert it to glTF 2")


def _check_animations(document: Json) -> None:
    """And that the lists which they index hold objects."""
    nodes, _, _ = (children(document, key) for key in ("nodes", "accessors", "bufferViews"))
    for index, clip in enumerate(children(document, "animations")):
        owner = f"animation {index}"
        clip_samplers = children(clip, "samplers", owner)
        for sampler in clip_samplers:
            whole(sampler, "input", owner)
            whole(sampler, "output", owner)
        for channel in children(clip, "channels", owner):
            pick(clip_samplers, channel, "sampler", owner)
            if not isinstance(channel.get("target"), dict):
                raise ValueError(f"{owner} has a channel without a target")
            if "node" in channel["target"]:
                pick(nodes, channel["target"], "node", owner)


def _append_channel(clip: Json, target: Json) -> int:
    clip_samplers, channels = clip.setdefault("samplers", []), clip.setdefault("channels", [])
    channels.append({"sampler": len(clip_samplers), "target": target})
    clip_samplers.append({})
    return len(channels) - 1


def _rises(times: Numbers) -> bool:
    """Strictly, and within bounds."""
    return (
        math.isfinite(times[0])
        and math.isfinite(times[-1])
        and bool((times[1:] > times[:-1]).all())
    )


def _require_in_order(times: Numbers) -> None:
    if not np.isfinite(times).all():
        raise ValueError("one of its times is not a number")
    if (times[1:] < times[:-1]).any():
        raise ValueError("its times are out of order")


def _same(old: Numbers, new: Numbers) -> bool:
    """To the precision of the file. Adding 0 makes -0 equal to 0; as bytes, NaN equals NaN."""
    if old.shape != new.shape:
        return False
    return (old.astype(np.float32) + 0).tobytes() == (new.astype(np.float32) + 0).tobytes()
