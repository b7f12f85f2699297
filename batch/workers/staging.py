"""An output appears whole or not at all: it is written beside its place, and then renamed."""

import errno
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ...documents.files import is_copy_of, legible, real

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_BACKUP_NAME = 50  # characters of a file's name, so that its backup's is never too long


class Stage(NamedTuple):
    """Where an output is written before it takes its place."""

    path: Path  # to be written
    output: Path
    folder: Path  # for the files that go with it, such as a .gltf's buffer

    def publish(self, needed: set[Path]) -> None:
        """Put all the staged files in place, or leave every place as it was.

        The main file goes last, since --skip-existing takes it as the sign of a finished job.
        `needed` are the files that go with the run's earlier outputs. It gains this one's.
        """
        side_files = {
            file: real(self.output.parent / file.relative_to(self.folder))
            for file in self.folder.rglob("*")
            if file.is_file() and file != self.path
        }
        places = {file: place for file, place in side_files.items() if not is_copy_of(place, file)}
        if taken := needed.intersection(places.values()):  # by a job that ran at the same time
            remedy = "Use --jobs 1, or another folder"
            raise OSError(errno.EEXIST, f"another output has its own {min(taken).name}. {remedy}")
        places[self.path] = self.output
        for place in places.values():
            _require_writable(place)
        # If only a buffer has another name, that belongs to another .gltf, which needs it as it is.
        shared = _is_hard_linked(self.output)
        with ExitStack() as undo:
            for file, place in places.items():
                old = place.stat() if place.exists() else None
                if shared and _is_hard_linked(place):
                    undo.enter_context(_backed_up(place, by_copy=True))
                    _overwrite(place, file.read_bytes())
                    continue
                if not old:
                    new = (each for each in (place, *place.parents) if not each.exists())
                    undo.enter_context(_removed_on_failure(*new))
                    place.parent.mkdir(parents=True, exist_ok=True)
                elif file != self.path:  # nothing can fail after the main file's rename
                    undo.enter_context(_backed_up(place, by_copy=False))
                _move(file, place, old)
        needed.update(side_files.values())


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
        _discard(path, path.with_name(f"{path.name}@"))  # the second is Blender's, half saved


def _require_writable(place: Path) -> None:
    """A rename would replace a read-only file, and the superuser may write to any."""
    if place.is_symlink():
        raise OSError(errno.ELOOP, f"{place.name} is a link that leads back to itself")
    if place.exists() and not place.is_file():
        raise OSError(errno.EEXIST, f"{place.name} is a folder or a device")
    folder = next((parent for parent in place.parents if parent.exists()), None)
    if folder is None:
        raise OSError(errno.ENOENT, f"there is no drive {place.drive}")
    if not folder.is_dir():
        raise OSError(errno.ENOTDIR, f"{folder.name} is a file, not a folder")
    if place.exists() and not (place.stat().st_mode & _WRITABLE and os.access(place, os.W_OK)):
        raise OSError(errno.EACCES, f"{place.name} is read-only")
    if os.name != "nt" and not folder.stat().st_mode & _WRITABLE:  # Windows means no such thing
        raise OSError(errno.EACCES, f"the folder {folder.name} is read-only")


def _is_hard_linked(place: Path) -> bool:
    return place.exists() and place.stat().st_nlink > 1


@contextmanager
def _backed_up(place: Path, by_copy: bool) -> Iterator[None]:
    """Move a file aside, or copy it, and put it back if the block fails."""
    backup = place.with_name(f".{place.name[:_BACKUP_NAME]}.{os.urandom(4).hex()}.old")
    if by_copy:
        with _removed_on_failure(backup):
            shutil.copy(place, backup)
    else:
        place.replace(backup)
    try:
        yield
    except BaseException as error:
        try:
            if not by_copy:
                backup.replace(place)
            elif not is_copy_of(place, backup):
                _overwrite(place, backup.read_bytes())
        except OSError:
            cause = getattr(error, "strerror", None) or error
            kept = f"{place.name} could not be put back, and is kept as {backup}"
            raise OSError(errno.EIO, f"{cause}. {kept}") from None
        _discard(backup)
        raise
    _discard(backup)


@contextmanager
def _removed_on_failure(*paths: Path) -> Iterator[None]:
    try:
        yield
    except BaseException:
        _discard(*paths)
        raise


def _discard(*paths: Path) -> None:
    """Files and empty folders. One that can't be removed must not hide how the job went."""
    for path in paths:
        with suppress(OSError):
            (os.rmdir if path.is_dir() else os.unlink)(path)


def _move(file: Path, place: Path, old: os.stat_result | None) -> None:
    """Into place, with the owner and permissions of the `old` file there."""
    _inherit(file, old)
    try:
        file.replace(place)
    except OSError as error:
        if error.errno != errno.EXDEV:  # a link has led to another disk
            raise
        _overwrite(place, file.read_bytes())
        _inherit(place, old)


def _inherit(file: Path, old: os.stat_result | None) -> None:
    if not old:
        return
    if hasattr(os, "chown"):
        with suppress(OSError):  # anyone may keep a group of theirs; few, the owner
            os.chown(file, -1, old.st_gid)
            os.chown(file, old.st_uid, -1)
    with suppress(OSError):  # some file systems have no modes
        file.chmod(stat.S_IMODE(old.st_mode))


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
