"""Remembers outcomes, so that a file is skipped if nothing that its outcome rests on has changed.

The cache is a folder with an entry for each job, so runs can share it and a cut run keeps its work.
An entry is JSON: {"quatkey_cache": 1, "program", "files": {path from the input's folder: digest},
"outcome"}. One that can't be read, or is of another version, counts as none.
"""

import hashlib
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from importlib import metadata
from pathlib import Path

import numpy as np

from ...documents.files import GLTF, real
from ...documents.gltf.neighbours import files_of
from ...version import VERSION as QUATKEY_VERSION
from ..job import BLENDER, Job, Outcome
from ..patterns import name_from
from .saving import save_text

VERSION = 1
_MARK = "quatkey_cache"
_SOURCE_FOLDERS = ("api", "batch", "curves", "quatcore", "rig", "tools")

Digests = dict[str, str | None]  # None for a file that is missing, which may yet appear


class Cache:
    def __init__(self, folder: Path, writes: bool) -> None:
        self._folder, self._writes = folder, writes
        self._program = f"{QUATKEY_VERSION}, source {_source_digest()}, NumPy {np.__version__}"
        self._blender = _blender_version()
        self._as_read: dict[str, Digests] = {}  # by input, from before its job ran
        self._digests: dict[tuple[object, ...], str] = {}  # many files may link one library
        if not folder.is_dir():
            save_text(folder / ".gitignore", "*\n")

    def recall(self, job: Job) -> Outcome | None:
        """The job's last outcome, if that still holds. Call it before the job runs."""
        file = Path(job.input)
        try:
            present = self._digests_of(job, _with_side_files(file))
        except OSError:  # its job will say what is wrong
            return None
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            entry = json.loads(self._entry(job).read_bytes())
            outcome = Outcome(**entry["outcome"])
            if (
                entry[_MARK] == VERSION
                and entry["program"] == self._program_behind(outcome)
                and present.items() <= entry["files"].items()  # a link may lead elsewhere now
                and all(self._digest(file.parent / n) == d for n, d in entry["files"].items())
            ):
                return replace(outcome, input=job.input, output=job.output, status="skipped")
        self._as_read[job.input] = present
        return None

    def remember(self, job: Job, outcome: Outcome) -> None:
        """A failure is not remembered: its cause may be a full disk, or a busy machine."""
        as_read = self._as_read.pop(job.input, None)
        if as_read is None or outcome.status != "done":
            return
        written = _with_side_files(Path(job.output)) if self._writes and job.output else []
        # An input that is edited in place is remembered as it has become.
        files = self._digests_of(job, map(Path, outcome.linked)) | as_read
        files |= self._digests_of(job, written)
        entry = {_MARK: VERSION, "program": self._program_behind(outcome), "files": files}
        save_text(self._entry(job), json.dumps(entry | {"outcome": asdict(outcome)}))

    def _entry(self, job: Job) -> Path:
        """Paths are taken from the cache's own place, so a project can move along with it."""
        home = self._folder.absolute().parent
        output = name_from(home, Path(job.output)) if job.output else None
        moved = replace(job, input=name_from(home, Path(job.input)), output=output)
        key = json.dumps([asdict(moved), self._writes], sort_keys=True)
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()}.json"

    def _program_behind(self, outcome: Outcome) -> str:
        return self._program + (f", Blender {self._blender}" if outcome.via == BLENDER else "")

    def _digests_of(self, job: Job, files: Iterable[Path]) -> Digests:
        folder = Path(job.input).parent
        return {name_from(folder, file): self._digest(file) for file in files}

    def _digest(self, file: Path) -> str | None:
        if not file.is_file():
            return None
        status = file.stat()
        key = real(file), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if key not in self._digests:
            with file.open("rb") as stream:
                self._digests[key] = hashlib.file_digest(stream, "sha256").hexdigest()
        return self._digests[key]


def _with_side_files(file: Path) -> list[Path]:
    is_gltf = file.suffix.lower() in GLTF
    return [file, *(files_of(file) if is_gltf else ())]


def _source_digest() -> str:
    """Between releases, the code changes while its version number does not."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    in_folders = (file for folder in _SOURCE_FOLDERS for file in (root / folder).rglob("*.py"))
    for file in sorted([*root.glob("*.py"), *in_folders]):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _blender_version() -> str:
    """Without loading Blender, which takes longer than a run that skips every file."""
    if (bpy := sys.modules.get("bpy")) and bpy.app.binary_path:  # inside the application
        return str(bpy.app.version_string)
    try:
        return metadata.version("bpy")
    except metadata.PackageNotFoundError:
        return "none"
