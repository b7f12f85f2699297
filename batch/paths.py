"""Which files to read, and where each result goes."""

import unicodedata
from pathlib import Path

from ..documents.files import SUFFIXES, legible, real

_KNOWN = ", ".join(SUFFIXES)


def find_inputs(given: list[Path], output: Path | None) -> dict[Path, Path]:
    """Each file, with its path from the folder that it was found in."""
    found: dict[Path, Path] = {}
    for path in (match for each in given for match in _expanded(each)):
        if not path.is_dir():
            found.setdefault(path, Path(path.name))
            continue
        files = _files_in(path, output)
        if not files:
            raise ValueError(f"{path} holds no {_KNOWN} file")
        found |= {file: file.relative_to(path) for file in files}
    # A file that is reached by several paths is taken once, by the last of them.
    by_real_path = {real(file): file for file in found}
    return {file: found[file] for file in by_real_path.values()}


def _files_in(folder: Path, output: Path | None) -> list[Path]:
    """The animation files at any depth, apart from hidden ones and an earlier run's results."""
    results = real(output) if output and real(folder) in real(output).parents else None
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.suffix.lower() in SUFFIXES
        and file.is_file()
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
        and results not in real(file).parents
    ]


def _expanded(path: Path) -> list[Path]:
    """Windows leaves patterns such as *.glb to the program. A file of that name comes first."""
    if path.exists() or not _is_pattern(path):
        return [path]
    root = Path(path.anchor)
    matches = root.glob(str(path.relative_to(root)))
    return sorted(match for match in matches if not match.name.startswith(".")) or [path]


def _is_pattern(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?[")


def unreadable(path: Path) -> str | None:
    """Why a path is no input, if it is none."""
    if path.is_symlink() and not path.exists():
        return f"it is a link to {path.readlink()}, which is missing"
    if not path.exists() and _is_pattern(path):
        return "no file has that name or matches that pattern"
    if not path.is_file():
        return "there is no such file"
    return None if path.suffix.lower() in SUFFIXES else f"it is not one of {_KNOWN}"


def place_outputs(
    inputs: dict[Path, Path], output: Path | None, single: bool, suffix: str | None, in_place: bool
) -> dict[Path, Path]:
    """`output` is a file if there is a `single` input and it has a suffix, or else a folder."""
    if output is None:
        places = {file: file for file in inputs}
    elif output.is_dir() or not output.suffix:
        places = {file: output / name for file, name in inputs.items()}
    elif single and output.suffix.lower() in SUFFIXES:
        places = dict.fromkeys(inputs, output)
    elif single:
        raise ValueError(f"The output {output} must end in one of {_KNOWN}, or be a folder")
    elif output.suffix.lower() in SUFFIXES:
        raise ValueError(f"Several inputs cannot go to the one file {output}. Give a folder")
    else:
        places = {file: output / name for file, name in inputs.items()}
    if suffix:
        places = {file: place.with_suffix(suffix) for file, place in places.items()}

    sources = {_identity(file): file for file in reversed(inputs)}  # the first name of each
    if output is None and not suffix:  # one edit serves all the hard links to a file
        places = {file: file for file in inputs if sources[_identity(file)] == file}
    taken: dict[str, Path] = {}
    for file, place in places.items():
        key = _identity(place)
        if key in taken:
            raise ValueError(f"{taken[key]} and {file} would both be written to {place}")
        taken[key] = file
        if key in sources and not (in_place and sources[key] == file):
            remedy = (
                "Pass --in-place to allow that" if sources[key] == file else "Choose another output"
            )
            raise ValueError(f"{place} is an input, and would be overwritten. {remedy}")
    _require_spared_buffers(places)
    return places


def require_spared(excluded: list[Path], places: dict[Path, Path]) -> None:
    """To exclude a file is to have it left alone."""
    spared = {_identity(file) for file in excluded}
    for file, place in places.items() if spared else ():
        if _identity(place) in spared:
            raise ValueError(f"{file} would be written to {place}, which is excluded")


def _require_spared_buffers(places: dict[Path, Path]) -> None:
    """A .gltf is written with a .bin of its name, in which an input may keep its numbers."""
    written = {
        _identity(real(place).with_name(f"{legible(real(place).stem)}.bin")): place
        for place in places.values()
        if place.suffix.lower() == ".gltf"
    }
    if not written:
        return
    from ..documents.gltf import gltf_json  # only now, since start-up counts

    for file in places:
        if file.suffix.lower() != ".gltf":
            continue
        for buffer in gltf_json.buffer_files(file):
            place = written.get(_identity(buffer))
            if place and _identity(place) != _identity(file):
                raise ValueError(
                    f"{place} would overwrite {buffer}, which {file} needs. Choose another output"
                )


def _identity(path: Path) -> str:
    """Equal for paths that are one file on any usual file system, hard links too."""
    if path.is_file():
        status = path.stat()
        if status.st_ino:  # which is 0 on a file system without such numbers
            return f"{status.st_dev}:{status.st_ino}"
    return unicodedata.normalize("NFC", str(real(path))).casefold()
