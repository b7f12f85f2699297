"""An output appears whole or not at all: it is written beside its place, and then renamed."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple


class Stage(NamedTuple):
    path: Path  # to be written
    output: Path
    folder: Path  # for the files that go with it, such as a .gltf's buffer

    def publish(self) -> None:
        """The main file goes last, since --skip-existing takes it as the sign of a finished job."""
        for file in self.folder.rglob("*"):
            if file.is_file() and file != self.path:
                place = self.output.parent / file.relative_to(self.folder)
                place.parent.mkdir(exist_ok=True)
                file.replace(place)
        self.path.replace(self.output)


@contextmanager
def staged(output: Path) -> Iterator[Stage]:
    output.parent.mkdir(parents=True, exist_ok=True)
    folder = Path(mkdtemp(prefix=".quatkey-", dir=output.parent))
    # A .blend's paths to textures and libraries are relative to the folder that it is saved in.
    # Exporters may put a suffix in lower case, so it is given to them that way.
    name = output.stem + output.suffix.lower()
    path = folder.with_name(f"{folder.name}.blend") if name.endswith(".blend") else folder / name
    try:
        yield Stage(path, output, folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        for leftover in (path, path.with_name(f"{path.name}@")):
            leftover.unlink(missing_ok=True)
