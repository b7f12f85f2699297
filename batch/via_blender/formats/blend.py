"""Blender's own files."""

import gzip
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ....documents.blend.fcurves.guards import file_name
from .source import Source

_MEGABYTE = 2**20
_SPARE_MEGABYTES = 64
_MAGIC = b"BLENDER"  # how a file begins, unless it is compressed
_GZIP_MAGIC = b"\x1f\x8b"
# "BLENDER-v402" is version 4.2, and in the longer header of Blender 5, "BLENDER17-01v0500" is 5.0.
_HEADER = re.compile(rb"BLENDER(?:[-_][vV]|17-01v)(?P<major>\d\d?)(?P<minor>\d\d)(?!\d)")
_HEADER_BYTES = 17


def load(path: Path, target: str) -> Source:
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    except RuntimeError:
        version = _saved_by(path)
        if version > bpy.app.version[:2]:
            raise ValueError(
                f"it was saved by Blender {version[0]}.{version[1]}, which is too new for this "
                f"Blender {bpy.app.version_string}. Run Quatkey in a newer one"
            ) from None
        raise ValueError("it is not a .blend file, or is damaged or cut short") from None

    source = Source(".blend")
    data: Any = bpy.data
    version = data.version[:2]
    if version > bpy.app.version[:2]:
        newer = f"the newer Blender {version[0]}.{version[1]}"
        source.warnings.append(f"it was saved by {newer}, so saving it here may lose data")
    elif target == ".blend" and (4, 2) <= version < (4, 5) and bpy.app.version >= (5, 0):
        old = f"{version[0]}.{version[1]}"
        source.warnings.append(
            f"Blender {old}, which saved it, cannot open what Blender 5 writes. "
            f'Use "blender --command quatkey", or install bpy=={old}.*'
        )
    if bpy.context.mode == "EDIT_ARMATURE":  # in which a rig does not move
        bpy.ops.object.mode_set(mode="OBJECT")
    for library in bpy.data.libraries:
        if library.is_missing:
            name = file_name(library)
            message = f"its linked library {name} is missing (it looks for {library.filepath})"
            source.warnings.append(message)
            if any(_is_overriding(obj, library) for obj in bpy.data.objects):
                source.unsafe_to_save = f"{message}, and saving would lose overrides. Relocate it"
    return source


def save(path: Path, source: Source) -> None:
    for action in bpy.data.actions:
        if not action.users and not action.library:  # or Blender would drop it
            action.use_fake_user = True
    compressed = source.suffix == ".blend" and not _head(Path(bpy.data.filepath)).startswith(_MAGIC)
    try:
        bpy.ops.wm.save_as_mainfile(
            filepath=str(path), copy=True, relative_remap=True, compress=compressed
        )
    except RuntimeError:
        _require_room(path)
        raise


def _require_room(path: Path) -> None:
    """Blender may not say why a write failed. Write about as much, for the system to say it."""
    opened = Path(bpy.data.filepath).stat().st_size if bpy.data.filepath else 0
    with path.open("wb") as file:
        for _ in range(2 * opened // _MEGABYTE + _SPARE_MEGABYTES):
            file.write(bytes(_MEGABYTE))


def _is_overriding(obj: Any, library: Any) -> bool:
    override = obj.override_library
    return bool(override and override.reference and override.reference.library == library)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEADER_BYTES)


def _saved_by(path: Path) -> tuple[int, int]:
    """The version of Blender in a file's header, or (0, 0)."""
    head = _head(path)
    with suppress(Exception):  # a damaged file simply has no version
        if head.startswith(_GZIP_MAGIC):
            with gzip.open(path) as file:
                head = file.read(_HEADER_BYTES)
        elif not head.startswith(_MAGIC):
            import zstandard  # Blender bundles it

            with zstandard.open(path, "rb") as unpacked:
                head = unpacked.read(_HEADER_BYTES)
    match = _HEADER.match(head)
    return (int(match["major"]), int(match["minor"])) if match else (0, 0)
