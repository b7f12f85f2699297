"""Blender's own files."""

import gzip
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ....rig.fcurves.guards import file_name
from .source import Source

_MEGABYTE, _SPARE_MEGABYTES = 2**20, 64


def load(path: Path, target: str) -> Source:
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    except RuntimeError:
        if (version := _saved_by(path)) > bpy.app.version[:2]:
            raise ValueError(
                f"it was saved by Blender {version[0]}.{version[1]}, which is too new for this "
                f"Blender {bpy.app.version_string}. Run Quatkey in a newer one"
            ) from None
        raise ValueError("it is not a .blend file, or is damaged or cut short") from None

    source = Source(".blend")
    data: Any = bpy.data
    if (version := data.version[:2]) > bpy.app.version[:2]:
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
    compressed = source.suffix == ".blend" and _head(Path(bpy.data.filepath)) != b"BLENDER"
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


def _head(path: Path, size: int = 7) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _saved_by(path: Path) -> tuple[int, int]:
    head = _head(path, 17)
    with suppress(Exception):  # a damaged file simply has no version
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as file:
                head = file.read(17)
        elif not head.startswith(b"BLENDER"):
            import zstandard  # Blender bundles it

            with zstandard.open(path, "rb") as unpacked:
                head = unpacked.read(17)
    match = re.match(rb"BLENDER(?:[-_][vV]|17-01v)(\d\d?)(\d\d)(?!\d)", head)
    return (int(match[1]), int(match[2])) if match else (0, 0)
