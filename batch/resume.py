"""What --skip-existing skips: outputs that exist, but for those that a cut run had yet to replace.

Such a run names these in a note in each output folder: {"quatkey_resume": 1, "outputs": [name]}.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..documents.files import real
from .gate.saving import save_text
from .job import Job
from .workers import signals

VERSION = 1
_NOTE = ".quatkey-resume.json"
_MARK = "quatkey_resume"


class Resume:
    def __init__(self, jobs: list[Job], skips_existing: bool, writes: bool) -> None:
        self._writes = writes
        self._outputs = {job.input: real(Path(job.output)) for job in jobs if job.output}
        folders = {place.parent for place in self._outputs.values()}
        self._noted = {folder / name for folder in folders for name in _read(folder)}
        stamps = {place: _stamp(place) for place in self._outputs.values()}
        existing = {place for place, stamp in stamps.items() if stamp}
        self._skipped = existing - self._noted if skips_existing else set()
        self._to_do = {place: stamps[place] for place in stamps.keys() - self._skipped}
        if jobs and all(self.skips(job) and real(Path(job.input)) in self._skipped for job in jobs):
            raise ValueError(
                "--skip-existing would skip every file: each is its own output, and no "
                "interrupted run has left any to do. To edit them all, leave it out"
            )

    def skips(self, job: Job) -> bool:
        return self._outputs.get(job.input) in self._skipped

    def done(self, job: Job) -> None:
        """Take it off its note at once, since a run that is killed gets no later chance."""
        if self._writes and (place := self._outputs.get(job.input)):
            if place in self._noted:
                _amend(place.parent, {place.name: False})
            self._to_do.pop(place, None)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """If the block is cut short, write the notes. An interruption gains the advice."""
        try:
            yield
        except BaseException as stop:
            if self._writes:
                self._note()
                stop.add_note("Finished files are kept: resume with --skip-existing")
            raise

    def _note(self) -> None:
        with signals.deferred(), ExitStack() as each_folder:  # even if one of them fails
            is_stale: dict[Path, dict[str, bool]] = defaultdict(dict)
            for place, stamp in self._to_do.items():  # it may be published, and not yet reported
                is_stale[place.parent][place.name] = bool(stamp) and _stamp(place) == stamp
            for folder, changes in is_stale.items():
                each_folder.callback(_amend, folder, changes)


def _stamp(place: Path) -> tuple[int, ...] | None:
    """A stamp that changes when the file is replaced. None if the file can't be looked at."""
    try:
        status = place.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _amend(folder: Path, is_stale: dict[str, bool]) -> None:
    """Other names stay on the note: other runs may share the folder."""
    old = _read(folder)
    new = {name for name in old | is_stale.keys() if is_stale.get(name, True)}
    if new:
        save_text(folder / _NOTE, json.dumps({_MARK: VERSION, "outputs": sorted(new)}, indent=2))
    elif old:
        (folder / _NOTE).unlink(missing_ok=True)


def _read(folder: Path) -> set[str]:
    note = folder / _NOTE
    if not _stamp(note):
        return set()
    with suppress(ValueError, LookupError, TypeError):
        document = json.loads(note.read_bytes())
        if document[_MARK] == VERSION:
            return set(map(str, document["outputs"]))
    raise ValueError(f"{note} is damaged, or of another version. Delete it to start afresh")
