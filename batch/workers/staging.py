"""An output appears whole or not at all: it is written beside its place, and then renamed."""

import errno
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ..files import is_copy_of, legible

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class Stage(NamedTuple):
    """Where an output is written before it takes its place."""

    path: Path  # to be written
    output: Path
    folder: Path  # for the files that go with it, such as a .gltf's buffer

    def publish(self, needed: set[Path]) -> None:
        """The main file goes last, since --skip-existing takes it as the sign of a finished job.

        `needed` are the files that go with the run's earlier outputs. It gains this one's.
        """
        companions = {
            file: real(self.output.parent / file.relative_to(self.folder))
            for file in self.folder.rglob("*")
            if file.is_file() and file != self.path
        }
        places = {file: place for file, place in companions.items() if not is_copy_of(place, file)}
        if taken := needed.intersection(places.values()):  # by a job that ran at the same time
            remedy = "Use --jobs 1, or another folder"
            raise OSError(errno.EEXIST, f"another output has its own {min(taken).name}. {remedy}")
        needed.update(companions.values())
        places[self.path] = self.output
        for place in places.values():
            _require_writable(place)
        # If only a buffer has another name, that belongs to another .gltf, which needs it as it is.
        shared = _is_hard_linked(self.output)
        for file, place in places.items():
            place.parent.mkdir(parents=True, exist_ok=True)
            if shared and _is_hard_linked(place):
                _overwrite(place, file.read_bytes())
            else:
                _replace(place, file)


def real(path: Path) -> Path:
    """Where symbolic links lead. Unlike `resolve`, it never raises on a loop of them."""
    return Path(os.path.realpath(path))


@contextmanager
def staged(given: Path) -> Iterator[Stage]:
    """A stage for an output. Whatever has not been published is removed afterwards."""
    output = real(given)
    _require_writable(output)
    output.parent.mkdir(parents=True, exist_ok=True)
    # Not mkdtemp: on Windows, what is made in its folder keeps that folder's owner-only access.
    folder = output.parent / f".quatkey-{os.urandom(8).hex()}"
    folder.mkdir()
    # A .blend's paths to textures and libraries are relative to the folder that it is saved in.
    # Exporters may put a suffix in lower case, so it is given to them that way.
    name = legible(output.stem) + given.suffix.lower()
    path = folder.with_name(f"{folder.name}.blend") if name.endswith(".blend") else folder / name
    try:
        yield Stage(path, output, folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        half_saved = path.with_name(f"{path.name}@")  # Blender's own temporary file
        for leftover in (path, half_saved):
            leftover.unlink(missing_ok=True)


def _require_writable(place: Path) -> None:
    """A rename would replace a read-only file, and the superuser may write to any."""
    if place.is_symlink():
        raise OSError(errno.ELOOP, f"{place.name} is a link that leads back to itself")
    if place.exists() and not place.is_file():
        raise OSError(errno.EEXIST, f"{place.name} is a folder or a device")
    folder = next(parent for parent in place.parents if parent.exists())
    if not folder.is_dir():
        raise OSError(errno.ENOTDIR, f"{folder.name} is a file, not a folder")
    if place.exists() and not (place.stat().st_mode & _WRITABLE and os.access(place, os.W_OK)):
        raise OSError(errno.EACCES, f"{place.name} is read-only")
    if os.name != "nt" and not folder.stat().st_mode & _WRITABLE:  # Windows means no such thing
        raise OSError(errno.EACCES, f"the folder {folder.name} is read-only")


def _is_hard_linked(place: Path) -> bool:
    return place.exists() and place.stat().st_nlink > 1


def _replace(place: Path, file: Path) -> None:
    """Move a file into place, with the owner and permissions of the one that was there."""
    if place.exists():
        old = place.stat()
        if hasattr(os, "chown"):
            with suppress(OSError):  # anyone may keep a group of theirs; few, the owner
                os.chown(file, -1, old.st_gid)
                os.chown(file, old.st_uid, -1)
        with suppress(OSError):  # some file systems have no modes
            file.chmod(stat.S_IMODE(old.st_mode))
    try:
        file.replace(place)
    except OSError as error:
        if error.errno != errno.EXDEV:  # a link has led to another disk
            raise
        _overwrite(place, file.read_bytes())


def _overwrite(place: Path, data: bytes) -> None:
    """Write into the file itself. It grows first, so that a full disk leaves it as it was."""
    place.touch()
    size = place.stat().st_size
    try:
        with place.open("ab") as file:
            file.write(data[size:])
    except OSError:
        os.truncate(place, size)
        raise
    with place.open("r+b") as file:
        file.write(data[:size])
        file.truncate(len(data))
