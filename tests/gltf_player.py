"""Plays a glTF as its specification says, with neither Blender nor Quatkey."""

import json
import struct
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

Z_UP = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])  # from glTF's Y up
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_REST = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}


class Gltf:
    def __init__(self, path):
        path = Path(path)
        data = path.read_bytes()
        if data.startswith(b"glTF"):
            end = 20 + struct.unpack_from("<I", data, 12)[0]
            self.json, self._buffers = json.loads(data[20:end]), [data[end + 8 :]]
        else:
            self.json = json.loads(data)
            files = (path.parent / unquote(buffer["uri"]) for buffer in self.json["buffers"])
            self._buffers = [file.read_bytes() for file in files]
        self.nodes = self.json["nodes"]
        self.names = [node.get("name") for node in self.nodes]
        self.clips = {clip["name"]: clip for clip in self.json.get("animations", [])}
        self._parents = {
            c: i for i, node in enumerate(self.nodes) for c in node.get("children", [])
        }

    def channels(self, clip):
        """By node name and property: the times, the values and the interpolation."""
        clip, found = self.clips[clip], {}
        for channel in clip["channels"]:
            sampler, target = clip["samplers"][channel["sampler"]], channel["target"]
            found[self.names[target["node"]], target["path"]] = (
                self._floats(sampler["input"])[:, 0],
                self._floats(sampler["output"]),
                sampler.get("interpolation", "LINEAR"),
            )
        return found

    def span(self, clip):
        times = np.concatenate([times for times, _, _ in self.channels(clip).values()])
        return times.min(), times.max()

    def world(self, name, seconds, *clips):
        """A node's world matrices (n, 4, 4), while these clips play, or else all of them."""
        channels = {k: v for clip in clips or self.clips for k, v in self.channels(clip).items()}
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
            _sample(*channels[node.get("name"), path], seconds)
            if (node.get("name"), path) in channels
            else np.tile(node.get(path, rest), (len(seconds), 1))
            for path, rest in _REST.items()
        )
        matrices = np.tile(np.eye(4), (len(seconds), 1, 1))
        matrices[:, :3, :3] = Rotation.from_quat(turn).as_matrix() * scale[:, None]
        matrices[:, :3, 3] = place
        return matrices

    def _floats(self, index):
        accessor = self.json["accessors"][index]
        view, width = self.json["bufferViews"][accessor["bufferView"]], _WIDTHS[accessor["type"]]
        assert accessor["componentType"] == 5126 and "sparse" not in accessor
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides, buffer = (view.get("byteStride", 4 * width), 4), self._buffers[view["buffer"]]
        return np.ndarray((accessor["count"], width), "<f4", buffer, start, strides).astype(float)


def _sample(times, values, interpolation, seconds):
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
