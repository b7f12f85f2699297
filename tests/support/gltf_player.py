"""Plays a glTF as its specification says, with neither Blender nor Quatkey."""

import base64
import json
import struct
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

Z_UP = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])  # from glTF's Y up
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_FORMATS = {5120: "b", 5121: "B", 5122: "h", 5123: "H", 5125: "I", 5126: "f"}  # for struct
_ONE = {5120: 127, 5121: 255, 5122: 32767, 5123: 65535}  # what a normalised 1 is stored as
_REST = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}


class Gltf:
    def __init__(self, path):
        self.path, self.chunks = Path(path), []  # (type, data), after the JSON
        data = self.path.read_bytes()
        if data.startswith(b"glTF"):
            assert struct.unpack_from("<I", data, 8)[0] == len(data)
            start = 12
            while start < len(data):
                length, kind = struct.unpack_from("<I4s", data, start)
                self.chunks.append((kind, data[start + 8 : start + 8 + length]))
                start += 8 + length
            data = self.chunks.pop(0)[1]
        self.json = json.loads(data)
        self._buffers = {}
        self.nodes = self.json["nodes"]
        self.names = [node.get("name") for node in self.nodes]
        animations = self.json.get("animations", [])
        self.clips = {clip.get("name", i): clip for i, clip in enumerate(animations)}
        self._parents = {
            c: i for i, node in enumerate(self.nodes) for c in node.get("children", [])
        }

    def channels(self, clip):
        """By node name and property: the times, the values and the interpolation."""
        return {(self.names[node], path): keys for (node, path), keys in self.by_node(clip).items()}

    def by_node(self, clip):
        """As `channels`, but by the node's index, since names may repeat."""
        clip, found = self.clips[clip], {}
        for channel in clip["channels"]:
            sampler, target = clip["samplers"][channel["sampler"]], channel["target"]
            if "node" in target:
                found[target["node"], target["path"]] = (
                    self.accessor(sampler["input"])[:, 0],
                    self.accessor(sampler["output"]),
                    sampler.get("interpolation", "LINEAR"),
                )
        return found

    def play(self, clip, name, path, seconds):
        """One property of a node, (n, width). A rotation is x, y, z, w, of unit length."""
        values = sample(*self.channels(clip)[name, path], np.asarray(seconds, float))
        return Rotation.from_quat(values).as_quat() if path == "rotation" else values

    def span(self, clip):
        times = np.concatenate([times for times, _, _ in self.channels(clip).values()])
        return times.min(), times.max()

    def world(self, name, seconds, *clips):
        """A node's world matrices (n, 4, 4), while these clips play, or else all of them."""
        channels = {k: v for clip in clips or self.clips for k, v in self.by_node(clip).items()}
        index, matrices = self.names.index(name), np.eye(4)
        while index is not None:
            matrices = self._local(index, channels, np.asarray(seconds, float)) @ matrices
            index = self._parents.get(index)
        return matrices

    def _local(self, index, channels, seconds):
        node = self.nodes[index]
        if "matrix" in node:
            return np.tile(np.reshape(node["matrix"], (4, 4)).T, (len(seconds), 1, 1))
        place, turn, scale = (
            sample(*channels[index, path], seconds)
            if (index, path) in channels
            else np.tile(node.get(path, rest), (len(seconds), 1))
            for path, rest in _REST.items()
        )
        matrices = np.tile(np.eye(4), (len(seconds), 1, 1))
        matrices[:, :3, :3] = Rotation.from_quat(turn).as_matrix() * scale[:, None]
        matrices[:, :3, 3] = place
        return matrices

    def accessor(self, index):
        """(count, width)"""
        accessor = self.json["accessors"][index]
        kind, count, width = accessor["componentType"], accessor["count"], _WIDTHS[accessor["type"]]
        values = np.zeros((count, width))
        if "bufferView" in accessor:
            values[:] = self._unpack(accessor, kind, count, width)
        if sparse := accessor.get("sparse"):
            indices = sparse["indices"]
            rows = self._unpack(indices, indices["componentType"], sparse["count"], 1)
            values[np.ravel(rows)] = self._unpack(sparse["values"], kind, sparse["count"], width)
        return np.maximum(values / _ONE[kind], -1) if accessor.get("normalized") else values

    def view(self, index):
        return self.bytes_of(self.json["bufferViews"][index])

    def bytes_of(self, part):
        """Of anything with a buffer, a byteOffset and a byteLength."""
        start = part.get("byteOffset", 0)
        data = self.buffer(part["buffer"])[start : start + part["byteLength"]]
        assert len(data) == part["byteLength"]
        return data

    def buffer(self, index):
        if index not in self._buffers:
            uri = self.json["buffers"][index].get("uri")
            self._buffers[index] = self.fetch(uri) if uri else dict(self.chunks)[b"BIN\0"]
        return self._buffers[index]

    def fetch(self, uri):
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        return (self.path.parent / unquote(uri)).read_bytes()

    def _unpack(self, holder, kind, count, width):
        row, data = struct.Struct(f"<{width}{_FORMATS[kind]}"), self.view(holder["bufferView"])
        stride = self.json["bufferViews"][holder["bufferView"]].get("byteStride", row.size)
        return [
            row.unpack_from(data, holder.get("byteOffset", 0) + i * stride) for i in range(count)
        ]


def sample(times, values, interpolation, seconds):
    seconds = np.clip(seconds, times[0], times[-1])
    if interpolation == "CUBICSPLINE":
        arriving, values, leaving = values[0::3], values[1::3], values[2::3]
    if interpolation == "STEP" or len(times) == 1:
        return values[np.searchsorted(times, seconds + 1e-6) - 1]  # times are float32
    if interpolation == "LINEAR" and values.shape[1] == 4:
        return Slerp(times, Rotation.from_quat(values))(seconds).as_quat()  # the short way
    i = np.clip(np.searchsorted(times, seconds) - 1, 0, len(times) - 2)
    length = (times[i + 1] - times[i])[:, None]
    u = (seconds - times[i])[:, None] / length
    if interpolation == "LINEAR":
        return values[i] + u * (values[i + 1] - values[i])
    eased = values[i] + u * u * (3 - 2 * u) * (values[i + 1] - values[i])
    return eased + length * u * (1 - u) * ((1 - u) * leaving[i] - u * arriving[i + 1])
