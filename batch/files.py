"""What holds for any file that the command line reads or writes."""

import codecs
import os
from pathlib import Path

SUFFIXES = (".blend", ".bvh", ".fbx", ".glb", ".gltf")


def require_fetched(path: Path, subject: str = "it") -> None:
    with path.open("rb") as file:
        head = file.read(64).removeprefix(codecs.BOM_UTF8)
    if head.startswith(b"version https://git-lfs"):
        raise ValueError(f'{subject} is a Git LFS pointer, not the file. Run "git lfs pull"')


def legible(name: str) -> str:
    """A file's name as text that Blender takes. Bytes that are not UTF-8 are read as Latin-1."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("latin-1")
    return name
