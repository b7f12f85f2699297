"""Which files a glTF needs, and which of the glTFs in a folder need a given file."""

import os
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

from ..files import GLTF, real
from . import gltf_json, uris
from .fields import children
from .references import Reference, References

_FEW = 200  # files in a folder


def files_of(gltf: Path) -> frozenset[Path]:
    """The buffers, images and the like that it names in its folder, with links followed.

    Empty if it is damaged.
    """
    if not gltf.is_file():
        return frozenset()
    status = gltf.stat()
    return _files_of(gltf.absolute(), (status.st_mtime_ns, status.st_size))


def users_of(file: Path, folder: Path) -> list[Path]:
    """The glTFs in `folder` that name `file`, which is a path without links."""
    return _index(folder.absolute()).users_of(file)


class _Index:
    """Each file that is written asks of its whole folder, so the answers are kept."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._seen: set[str] = set()
        self._users: dict[Path, set[str]] = defaultdict(set)

    def users_of(self, file: Path) -> list[Path]:
        listed = set(os.listdir(self._folder))  # noqa: PTH208 (a Path for each would be slow)
        # Looking at every file again, for each that is written, is too slow in a large folder.
        for name in listed if len(listed) <= _FEW else listed - self._seen:
            if name.lower().endswith(GLTF):
                for needed in files_of(self._folder / name):
                    self._users[needed].add(name)
        self._seen = listed
        once = (self._folder / name for name in self._users[file])
        return [gltf for gltf in once if file in files_of(gltf)]


_index = lru_cache(maxsize=16)(_Index)


@lru_cache(maxsize=_FEW)
def _files_of(gltf: Path, stamp: tuple[int, int]) -> frozenset[Path]:
    """`stamp` tells the cache when the file has changed."""
    document = gltf_json.read_if_sound(gltf)
    try:
        links = [*map(Reference, children(document, "buffers")), *References.of(document).files]
    except ValueError:
        return frozenset()
    named = (link.uri for link in links if isinstance(link.uri, str))
    files = (uris.locate(gltf, uri) for uri in named if not uris.is_absolute(uri))
    return frozenset(real(file) for file in files if file)
