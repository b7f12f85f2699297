"""The JSON of a .gltf or .glb, and the chunks that a .glb wraps it in."""

import json
import re
import struct
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from . import uris
from .fields import Json, children

Bytes = bytes | memoryview

BIN = b"BIN\0"
_HEAD = struct.Struct("<4sII")  # magic, version, the file's length
_CHUNK_HEAD = struct.Struct("<I4s")  # length, type
_FIRST_INDENT = re.compile(rb"\{ *(\r?\n)([ \t]*)")
_STRING_OR_INFINITY = re.compile(r'("(?:[^"\\]++|\\.)*+")|Infinity')


class Chunk(NamedTuple):
    type: bytes
    pieces: Sequence[Bytes]  # not joined, so that writing copies nothing


def read(path: Path) -> Json:
    """Without reading a .glb's other chunks."""
    with path.open("rb") as file:
        head = file.read(_HEAD.size + _CHUNK_HEAD.size)
        if not is_glb(head):
            return parse(head + file.read())
        return parse(file.read(_json_length(head, path.stat().st_size)))


def read_if_sound(path: Path) -> Json:
    """Empty if the file is damaged."""
    with suppress(OSError, ValueError):
        return read(path)
    return {}


def buffer_files(path: Path) -> list[Path]:
    """The files that hold a glTF's numbers, and may be read. Opening it will name any fault."""
    with suppress(ValueError):
        named = (buffer.get("uri") for buffer in children(read_if_sound(path), "buffers"))
        external = (uri for uri in named if isinstance(uri, str) and not uris.is_embedded(uri))
        return [file for uri in external if (file := uris.locate(path, uri))]
    return []


def order_clips(path: Path, rank: Callable[[str], int]) -> None:
    data = path.read_bytes()
    text, chunks = split(data)
    document = parse(text)
    document.get("animations", []).sort(key=lambda clip: rank(clip.get("name", "")))
    text = unparse(document, like=text)
    write(path, join(text, chunks) if is_glb(data) else [text])


def is_glb(data: bytes) -> bool:
    return data.startswith(b"glTF")


def split(data: bytes) -> tuple[bytes, list[Chunk]]:
    """The JSON's text, and in a .glb the chunks after it."""
    if not is_glb(data):
        return data, []
    start = _HEAD.size + _CHUNK_HEAD.size
    end = start + _json_length(data, len(data))
    text, chunks = data[start:end], []
    file_end = min(len(data), _HEAD.unpack_from(data)[2])
    while end + _CHUNK_HEAD.size <= file_end:
        length, chunk_type = _CHUNK_HEAD.unpack_from(data, end)
        start = end + _CHUNK_HEAD.size
        end = start + length
        if end > len(data):
            raise ValueError(_cut_short(len(data), end))
        if not chunk_type.strip(b"\0") and not length:  # the rest is padding
            break
        chunks.append(Chunk(chunk_type, [memoryview(data)[start:end]]))
    return text, chunks


def join(text: bytes, chunks: Sequence[Chunk]) -> list[Bytes]:
    """The pieces of a .glb. Its buffer starts on a multiple of 8, to suit 64-bit numbers in it."""
    text += b" " * (-(_HEAD.size + 2 * _CHUNK_HEAD.size + len(text)) % 8)
    body: list[Bytes] = []
    for chunk in (Chunk(b"JSON", [text]), *chunks):
        length = sum(map(len, chunk.pieces))
        padding = bytes(-length % 4)
        body += [_CHUNK_HEAD.pack(length + len(padding), chunk.type), *chunk.pieces, padding]
    length = _HEAD.size + sum(map(len, body))
    if length >= 2**32:
        raise ValueError("a .glb cannot hold over 4 GB. Write a .gltf")
    return [_HEAD.pack(b"glTF", 2, length), *body]


def write(path: Path, pieces: Iterable[Bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(pieces)


def parse(text: bytes) -> Json:
    try:
        document = json.loads(text.rstrip(b"\0"))  # some writers pad with zeros
    except RecursionError:
        raise ValueError("it is not a glTF file: its JSON is nested too deeply") from None
    except UnicodeError:
        raise ValueError("it is not a glTF file, or its JSON is not in UTF-8") from None
    except ValueError as error:
        raise ValueError(f"it is not a glTF file, or its JSON is damaged: {error}") from None
    if not isinstance(document, dict):
        raise ValueError("it is not a glTF file: its JSON is not an object")
    if b"null" in text:
        _drop_nulls(document)
    return document


def unparse(document: Json, like: bytes = b"") -> bytes:
    """With the indent and line ends of the text `like`, so that a diff shows only what changed."""
    indented = _FIRST_INDENT.search(like, 0, 64)
    line_end, indent = (indented[1], indented[2].decode()) if indented else (b"\n", None)
    separators = (",", ": " if b'": ' in like[:64] else ":")
    text = json.dumps(document, ensure_ascii=False, indent=indent, separators=separators)
    if "Infinity" in text:  # which is what Python makes of a number too large, and is not JSON
        text = _STRING_OR_INFINITY.sub(lambda match: match[1] or "1e999", text)
    if like.endswith(b"\n"):
        text += "\n"
    # Half a surrogate pair has no UTF-8. Python's escape for it is also JSON's.
    return text.encode(errors="backslashreplace").replace(b"\n", line_end)


def _drop_nulls(document: Json) -> None:
    """Some writers put null for a field that they leave out. In additions it may mean more."""
    pending: list[Any] = [document]
    while pending:
        part = pending.pop()
        if isinstance(part, list):
            pending += part
        elif isinstance(part, dict):
            for key, value in list(part.items()):
                if value is None and key != "extras":
                    del part[key]
                elif key not in ("extras", "extensions"):
                    pending.append(value)


def _json_length(head: bytes, file_size: int) -> int:
    start = _HEAD.size + _CHUNK_HEAD.size
    if len(head) < start:
        raise ValueError(_cut_short(file_size, start))
    version = _HEAD.unpack_from(head)[1]
    if version != 2:
        raise ValueError(f"it is glTF {version}, which cannot be read. Convert it to glTF 2")
    length, chunk_type = _CHUNK_HEAD.unpack_from(head, _HEAD.size)
    if chunk_type != b"JSON":
        raise ValueError("it is damaged: its first chunk is not JSON")
    if start + length > file_size:
        raise ValueError(_cut_short(file_size, start + length))
    return length


def _cut_short(size: int, needed: int) -> str:
    return f"it is cut short or damaged: it has {size:,} bytes, and needs at least {needed:,}"
