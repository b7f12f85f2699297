"""The bytes of a glTF's buffers, wherever they are kept. Each is read when first asked for."""

from collections.abc import Sequence
from pathlib import Path

from . import uris
from .fields import Json, children, whole
from .gltf_json import BIN, Bytes, Chunk


class Buffers:
    def __init__(self, path: Path, document: Json, chunks: Sequence[Chunk]) -> None:
        self.files = uris.require_buffer_files(path, document)
        self._parts = [dict(part) for part in children(document, "buffers")]  # as they are now
        self._read: dict[int | Path, Bytes] = {}  # by file, where several buffers may name one
        has_chunk = bool(chunks) and chunks[0].type == BIN
        self.first_is_chunk = has_chunk and bool(self._parts) and "uri" not in self._parts[0]
        if self.first_is_chunk:
            [self._read[0]] = chunks[0].pieces
        for index, part in enumerate(self._parts):
            if not self.has_data(index):
                if "extensions" not in part:
                    raise ValueError(f"it is cut short or damaged: buffer {index} has no data")
                continue
            file = self.files.get(index)
            size = file.stat().st_size if file else len(self.data(index))
            claimed = whole(part, "byteLength", f"buffer {index}")
            if size < claimed:
                name = f"its buffer {file.name}" if file else f"buffer {index}"
                raise ValueError(f"{name} is cut short: it has {size:,} bytes of {claimed:,}")

    def __len__(self) -> int:
        return len(self._parts)

    def has_data(self, index: int) -> bool:
        """One that compressed data is unpacked into has none."""
        return "uri" in self._parts[index] or (index == 0 and self.first_is_chunk)

    def data(self, index: int) -> memoryview:
        file = self.files.get(index)
        source = file or index
        if source not in self._read:
            self._read[source] = (
                file.read_bytes()
                if file
                else uris.embedded_data(self._parts[index]["uri"], f"buffer {index}")
            )
        return memoryview(self._read[source])
