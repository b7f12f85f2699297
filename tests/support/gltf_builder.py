"""Makes small glTFs, with their numbers stored in each of the ways that the format allows."""

import base64
import json
import struct
from pathlib import Path
from urllib.parse import quote

import numpy as np

_COMPONENTS = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
PNG = base64.b64decode(  # one pixel
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


class Builder:
    def __init__(self, *names):
        """With a node for each name."""
        self.json = {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": list(range(len(names)))}],
            "nodes": [{"name": name} for name in names],
        }
        self.buffers = [bytearray()]

    def append(self, key, part):
        self.json.setdefault(key, []).append(part)
        return len(self.json[key]) - 1

    def range(self, data, buffer=0):
        self.buffers += [bytearray() for _ in range(buffer + 1 - len(self.buffers))]
        content = self.buffers[buffer]
        content += bytes(-len(content) % 4) + data
        return {"buffer": buffer, "byteOffset": len(content) - len(data), "byteLength": len(data)}

    def view(self, data, buffer=0, **fields):
        return self.append("bufferViews", self.range(data, buffer) | fields)

    def accessor(self, values, stored="plain", component="f4", buffer=0):
        """`stored` is "plain", "strided", "sparse", "over zeros", or "packed" in the last view."""
        values = np.asarray(values, float).reshape(len(values), -1)
        part = {"componentType": _COMPONENTS[component], "count": len(values)}
        part["type"] = _TYPES[values.shape[1]]
        if component != "f4":
            values, part["normalized"] = np.round(values * np.iinfo(component).max), True
        rows = values.astype("<" + component)
        if component == "f4" and rows.shape[1] <= 3:
            part["min"], part["max"] = rows.min(0).tolist(), rows.max(0).tolist()
        if stored == "strided":
            data = b"".join(b"\xff" * 4 + row.tobytes() for row in rows)
            view = self.view(data, buffer, byteStride=len(data) // len(rows))
            part |= {"bufferView": view, "byteOffset": 4}
        elif stored == "packed":
            view = self.json["bufferViews"][-1]
            offset = self.range(rows.tobytes(), view["buffer"])["byteOffset"] - view["byteOffset"]
            view["byteLength"] = offset + rows.nbytes
            part |= {"bufferView": len(self.json["bufferViews"]) - 1, "byteOffset": offset}
        elif stored == "plain":
            part["bufferView"] = self.view(rows.tobytes(), buffer)
        else:
            apart = (
                np.arange(0, len(rows), 2) if stored == "sparse" else np.flatnonzero(rows.any(1))
            )
            part["sparse"] = {
                "count": len(apart),
                "indices": {
                    "bufferView": self.view(apart.astype("<u2").tobytes(), buffer),
                    "componentType": 5123,
                },
                "values": {"bufferView": self.view(rows[apart].tobytes(), buffer)},
            }
            if stored == "sparse":
                rows[apart] = 0
                part["bufferView"] = self.view(rows.tobytes(), buffer)
        return self.append("accessors", part)

    def channel(self, node, path, times, values, interpolation="LINEAR", clip="Walk"):
        """`times` and `values` are accessors, or arrays."""
        times, values = (a if isinstance(a, int) else self.accessor(a) for a in (times, values))
        clips = self.json.setdefault("animations", [])
        if clip not in [each["name"] for each in clips]:
            clips.append({"name": clip, "channels": [], "samplers": []})
        [found] = [each for each in clips if each["name"] == clip]
        target = {"node": node, "path": path}
        found["channels"].append({"sampler": len(found["samplers"]), "target": target})
        found["samplers"].append({"input": times, "output": values, "interpolation": interpolation})
        return self

    def save(self, path, uris=None, chunks=()):
        """`uris` names a file for each buffer, or has None for one that the file holds itself."""
        path, parts, chunks = Path(path), [], list(chunks)
        path.parent.mkdir(parents=True, exist_ok=True)
        for index, data in enumerate(self.buffers):
            parts.append({"byteLength": len(data)})
            if uris and uris[index]:
                (path.parent / uris[index]).parent.mkdir(parents=True, exist_ok=True)
                (path.parent / uris[index]).write_bytes(data)
                parts[-1]["uri"] = quote(uris[index])
            elif index == 0 and path.suffix == ".glb":
                chunks.insert(0, (b"BIN\0", bytes(data) + bytes(-len(data) % 4)))
            else:
                parts[-1]["uri"] = (
                    "data:application/gltf-buffer;base64," + base64.b64encode(data).decode()
                )
        document = self.json | {"buffers": parts + self.json.get("buffers", [])}
        if path.suffix == ".glb":
            path.write_bytes(glb(document, chunks))
        else:
            path.write_bytes(json.dumps(document, indent=2).encode())
        return path


def glb(document, chunks):
    text = json.dumps(document).encode()
    chunks = [(b"JSON", text + b" " * (-len(text) % 4)), *chunks]
    body = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks)
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
