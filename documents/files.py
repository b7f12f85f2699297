"""What holds for any file that the command line reads or writes."""

import codecs
import filecmp
import os
from pathlib import Path

VRM = (".vrm", ".vrma")  # GLBs, which their extensions make avatars and avatars' clips
GLB = (".glb", *VRM)
GLTF = (".gltf", *GLB)
SUFFIXES = (".blend", ".bvh", ".fbx", *GLTF)
# Files round their frame time: 0.0083333 means 120, but 29.97, a thousandth off 30, is meant.
_WHOLE_FPS_ROUNDING = 2e-4  # as a share of the rate


def require_content(path: Path) -> None:
    if not path.stat().st_size:
        raise ValueError("it is empty")
    require_fetched(path)


def require_fetched(path: Path, subject: str = "it") -> None:
    with path.open("rb") as file:
        head = file.read(64).removeprefix(codecs.BOM_UTF8)
    if head.startswith(b"version https://git-lfs"):
        raise ValueError(f'{subject} is a Git LFS pointer, not the file. Run "git lfs pull"')


def is_copy_of(place: Path, file: Path) -> bool:
    """Whether it has that file's content already, and so need not be written."""
    return place.is_file() and (place.samefile(file) or filecmp.cmp(place, file, shallow=False))


def legible(name: str) -> str:
    """A file's name as text that Blender takes. Bytes that are not UTF-8 are read as Latin-1."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("latin-1")
    return name


def meant_rate(fps: float) -> float:
    """A file's frames a second: a whole number, if it is one but for rounding."""
    return float(round(fps)) if abs(round(fps) / fps - 1) < _WHOLE_FPS_ROUNDING else fps


def real(path: Path) -> Path:
    """Where symbolic links lead. Unlike `resolve`, it never raises on a loop of them."""
    return Path(os.path.realpath(path))
