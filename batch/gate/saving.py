"""Writes the gate's own files."""

from pathlib import Path

from ..workers.staging import staged


def save_text(path: Path, text: str) -> None:
    """Whole or not at all, and as the same bytes on every system.

    What UTF-8 can't hold, as in a file name of another encoding, becomes an escape that JSON reads.
    """
    try:
        with staged(path) as stage:
            stage.path.write_bytes(text.encode("utf-8", "backslashreplace"))
            stage.publish(needed=set())
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
