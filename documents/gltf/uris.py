"""Where a glTF's URIs lead. None is followed out of the file's folder, or onto a network."""

import binascii
import os
import posixpath
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from ..files import real, require_fetched
from .fields import Json, children

_EMBEDDED = re.compile(r"data:[^,]*;base64,")
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|/")


def is_absolute(uri: str) -> bool:
    """Whether it means the same from any folder: it has a scheme, a drive or a root."""
    return _ABSOLUTE.match(uri) is not None


def is_embedded(uri: str) -> bool:
    return _EMBEDDED.match(uri) is not None


def embedded_data(uri: str, owner: str) -> bytes:
    try:
        return binascii.a2b_base64(uri.partition(",")[2] + "==")  # some writers leave out padding
    except ValueError:
        raise ValueError(f"{owner} is damaged: its data is not base64") from None


def embed(data: bytes, like: str = "data:application/octet-stream;base64,") -> str:
    """With the media type of the URI `like`."""
    return like[: like.index(",") + 1] + binascii.b2a_base64(data, newline=False).decode()


def relative_name(uri: str) -> str | None:
    """The path that a URI spells, if that lies within the folder."""
    name = posixpath.normpath(unquote(uri).replace("\\", "/"))
    if is_absolute(uri) or "\0" in name:
        return None
    if name.partition("/")[0] in ("", ".", "..") or (os.name == "nt" and ":" in name):
        return None
    return name


def locate(gltf: Path, uri: str) -> Path | None:
    """The file that a URI names, which may be missing. None if it, or a link, leads elsewhere."""
    name = relative_name(uri)
    if name is None:
        return None
    # If the glTF is itself a link, its files may be beside either end.
    folders = [gltf.parent, real(gltf).parent]
    with suppress(OSError, UnicodeError):  # a name that no file can have
        file = next((f / name for f in folders if (f / name).exists()), gltf.parent / name)
        if any(real(file).is_relative_to(real(folder)) for folder in folders):
            return file
    return None


def require_buffer_files(gltf: Path, document: Json) -> dict[int, Path]:
    """The buffers that are files, by index. Raises if one is missing, or may not be read."""
    files = {}
    for index, buffer in enumerate(children(document, "buffers")):
        if "uri" not in buffer:
            continue
        uri = buffer["uri"]
        if not (uri and isinstance(uri, str)):
            raise ValueError(f'buffer {index} has no valid "uri"')
        if is_embedded(uri):
            continue
        file = locate(gltf, uri)
        if file is None:
            raise ValueError(
                f"its buffer {uri[:200]!r} is outside the file's folder, and is not read. "
                "Put it in that folder, and name it by a relative path"
            )
        if not file.is_file():
            raise ValueError(f"its buffer {file.name} is missing")
        require_fetched(file, f"its buffer {file.name}")
        files[index] = file
    return files
