"""The files that go with a glTF that is written: its buffers, images and the like."""

import shutil
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from ..files import is_copy_of, real
from . import gltf_json, uris
from .gltf_json import Bytes
from .neighbours import files_of, users_of
from .references import Reference

Content = Path | Sequence[Bytes]  # a file to copy, or the pieces of a new one


class SideFiles:
    """Names and writes them, so that none takes the place of what another glTF needs.

    They are written beside `path`, and are to end up beside `destination`.
    """

    def __init__(self, source: Path, path: Path, destination: Path) -> None:
        self.renamed = False
        self._source, self._path, self._destination = source, path, real(destination)
        self._link_folder = destination.parent  # another folder, if the destination is a link
        self._in_place = _is_same_file(source, destination)
        self._taken = {path.name.casefold(), destination.name.casefold()}
        self._copies: dict[Path, str] = {}

    def copy(self, link: Reference, file: Path, is_buffer: bool) -> None:
        """Take along the file that `link` names: under that name, if it is free."""
        name = uris.relative_name(link.uri)
        assert name is not None  # as it has led to a file
        if file not in self._copies:
            others = self._buffer_names() if is_buffer else self._image_names(name)
            self._copies[file] = self._put(file, name, others, is_buffer)
        self._point(link, self._copies[file])

    def add_buffer(self, link: Reference, pieces: Sequence[Bytes]) -> None:
        """A buffer with new content. It is named for the output, unless that is the input."""
        name = uris.relative_name(link.uri) if self._in_place and link.uri else None
        self._point(link, self._put(pieces, name, self._buffer_names(), is_buffer=True))

    def _put(
        self, content: Content, usual: str | None, others: Iterator[str], is_buffer: bool
    ) -> str:
        name = usual or next(others)
        while not self._is_free(name, content):
            name = next(others)
        self._taken.add(name.casefold())
        file = self._path.parent / name
        # The buffers must be beside the written file even before it is moved, to let it be read.
        if not _holds(file if is_buffer else self._destination.parent / name, content):
            file.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, Path):
                shutil.copyfile(content, file)
            else:
                gltf_json.write(file, content)
        return name

    def _point(self, link: Reference, name: str) -> None:
        if not link.uri or uris.relative_name(link.uri) != name:
            link.part[link.key] = quote(name, errors="surrogateescape")
            self.renamed = True

    def _buffer_names(self) -> Iterator[str]:
        yield f"{self._path.stem}.bin"
        yield from (f"{self._path.stem}-{number}.bin" for number in count(2))

    def _image_names(self, usual: str) -> Iterator[str]:
        name = PurePosixPath(usual)
        yield f"{self._path.stem}_textures/{name.name}"
        yield from (f"{self._path.stem}-{number}_{name.name}" for number in count(2))

    def _is_free(self, name: str, content: Content) -> bool:
        if name.casefold() in self._taken:
            return False
        place, by_link = self._destination.parent / name, self._link_folder / name
        if by_link.exists() and real(by_link) != real(place) and not _holds(by_link, content):
            return False  # that file would be read instead
        if _holds(place, content):
            return True
        is_own = name == f"{self._path.stem}.bin"
        # A name that the input spells must not lead out of the output's folder either.
        if not is_own and not real(place).is_relative_to(self._destination.parent):
            return False
        if not isinstance(content, Path) and self._is_shared_input(name):
            return False
        if not place.exists():
            return True
        may_replace = is_own or real(place) in files_of(self._destination)
        return may_replace and not self._is_needed_by_another(real(place))

    def _is_shared_input(self, name: str) -> bool:
        """The input's neighbours may yet take their file of this name to the same folder."""
        file = self._source.parent / name
        users = users_of(real(file), self._source.parent) if file.exists() else []
        own = (self._source, self._destination)
        return not all(any(_is_same_file(user, gltf) for gltf in own) for user in users)

    def _is_needed_by_another(self, file: Path) -> bool:
        users = users_of(file, self._destination.parent)
        if file in files_of(self._source):
            users.append(self._source)
        return not all(_is_same_file(user, self._destination) for user in users)


def _holds(place: Path, content: Content) -> bool:
    return isinstance(content, Path) and is_copy_of(place, content)


def _is_same_file(one: Path, other: Path) -> bool:
    return other.exists() and one.samefile(other)
