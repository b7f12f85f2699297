"""The files that go with a glTF that is written: its buffers, images and the like."""

import filecmp
import os
import shutil
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import count
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from . import gltf_json, uris
from .fields import Json, children
from .gltf_json import Bytes
from .references import References

Content = Path | Sequence[Bytes]  # a file to copy, or the pieces of a new one


class Companions:
    """Names and writes them, so that none takes the place of what another glTF needs.

    They are written beside `path`, and are to end up beside `destination`.
    """

    def __init__(self, source: Path, path: Path, destination: Path) -> None:
        self.renamed = False
        self._source, self._path, self._destination = source, path, _real(destination)
        self._in_place = _is_same_file(source, destination)
        self._taken = {path.name.casefold(), destination.name.casefold()}
        self._copies: dict[Path, str] = {}

    def copy(self, part: Json, file: Path, is_buffer: bool) -> None:
        """Take along the file that `part` names: under that name, if it is free."""
        name = uris.relative_name(part["uri"])
        assert name is not None  # as it has led to a file
        if file not in self._copies:
            others = self._buffer_names() if is_buffer else self._image_names(name)
            self._copies[file] = self._put(file, name, others)
        self._point(part, self._copies[file])

    def add_buffer(self, part: Json, pieces: Sequence[Bytes]) -> None:
        """A buffer with new content. It is named for the output, unless that is the input."""
        name = uris.relative_name(part["uri"]) if self._in_place and "uri" in part else None
        self._point(part, self._put(pieces, name, self._buffer_names()))

    def _put(self, content: Content, usual: str | None, others: Iterator[str]) -> str:
        name = usual or next(others)
        while not self._is_free(name, content):
            name = next(others)
        self._taken.add(name.casefold())
        if not self._is_there(name, content):
            file = self._path.parent / name
            file.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, Path):
                shutil.copyfile(content, file)
            else:
                gltf_json.write(file, content)
        return name

    def _point(self, part: Json, name: str) -> None:
        if "uri" not in part or uris.relative_name(part["uri"]) != name:
            part["uri"] = quote(name, errors="surrogateescape")
            self.renamed = True

    def _buffer_names(self) -> Iterator[str]:
        yield f"{self._path.stem}.bin"
        yield from (f"{self._path.stem}-{number}.bin" for number in count(2))

    def _image_names(self, usual: str) -> Iterator[str]:
        name = PurePosixPath(usual)
        yield f"{self._path.stem}_textures/{name.name}"
        yield from (f"{self._path.stem}-{number}_{name.name}" for number in count(2))

    def _is_there(self, name: str, content: Content) -> bool:
        place = self._destination.parent / name
        if not isinstance(content, Path) or not place.is_file():
            return False
        return place.samefile(content) or filecmp.cmp(place, content, shallow=False)

    def _is_free(self, name: str, content: Content) -> bool:
        if name.casefold() in self._taken:
            return False
        if self._is_there(name, content):
            return True
        place = self._destination.parent / name
        is_own = name == f"{self._path.stem}.bin"
        # A name that the input spells must not lead out of the output's folder either.
        if not is_own and uris.locate(self._destination, quote(os.fsencode(name))) is None:
            return False
        if not isinstance(content, Path) and self._is_shared_input(name):
            return False
        if not place.exists():
            return True
        may_replace = is_own or _real(place) in _files_of(self._destination)
        return may_replace and _real(place) not in self._needed_by_others

    def _is_shared_input(self, name: str) -> bool:
        """The input's neighbours may yet take their file of this name to the same folder."""
        file = self._source.parent / name
        return file.exists() and _real(file) in self._needed_beside_source

    @cached_property
    def _needed_beside_source(self) -> set[Path]:
        return _needed_beside(self._source)

    @cached_property
    def _needed_by_others(self) -> set[Path]:
        if self._in_place:
            return self._needed_beside_source | _needed_beside(self._destination)
        return _needed_beside(self._destination) | _files_of(self._source)


def _needed_beside(gltf: Path) -> set[Path]:
    """The files that the other glTFs in its folder name."""
    needed: set[Path] = set()
    own = gltf.stat() if gltf.exists() else None
    with os.scandir(gltf.parent) as entries:
        for entry in entries:
            if entry.name.lower().endswith((".gltf", ".glb")) and entry.is_file():
                status = entry.stat()
                stamp = (status.st_mtime_ns, status.st_size)
                if own and stamp == (own.st_mtime_ns, own.st_size) and gltf.samefile(entry):
                    continue
                needed |= _named_files(os.path.abspath(entry), stamp)  # noqa: PTH100
    return needed


def _files_of(gltf: Path) -> frozenset[Path]:
    if not gltf.is_file():
        return frozenset()
    status = gltf.stat()
    return _named_files(str(gltf.absolute()), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=50_000)
def _named_files(path: str, _stamp: tuple[int, int]) -> frozenset[Path]:
    """Remembered while the file's time and size hold, as each file of a folder asks of all."""
    document = gltf_json.read_if_sound(Path(path))
    try:
        parts = [*children(document, "buffers"), *References.of(document).files]
    except ValueError:
        return frozenset()
    named = (part["uri"] for part in parts if isinstance(part.get("uri"), str))
    files = (uris.locate(Path(path), uri) for uri in named if not uris.is_embedded(uri))
    return frozenset(_real(file) for file in files if file)


def _is_same_file(one: Path, other: Path) -> bool:
    return other.exists() and one.samefile(other)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
