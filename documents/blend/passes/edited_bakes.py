"""Warns of an edit to keys that a pass has baked, which the next update would discard."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ....language.messages import Message
from ....tools.base.advice import APPLY_PASSES
from ....tools.base.report import Note
from ..actions import ActionSlot
from ..fcurves.read_cache import ReadCache
from ..tracks import Track
from . import originals, record, references

EDITED = Message(
    "bake_edited",
    "its keys are a pass's bake, so Update would discard this edit",
    "Apply the passes to keep it, or undo, restore the originals and edit those",
    advice=APPLY_PASSES,
)


def warnings(written: Iterable[Track]) -> Iterator[Note]:
    by_clip: dict[ActionSlot, list[Track]] = {}
    for track in written:
        by_clip.setdefault(track.clip, []).append(track)
    reads = ReadCache()
    for clip, tracks in by_clip.items():
        with suppress(ValueError):  # a record that cannot be read cannot be updated either
            replaced = record.read(clip).originals
            obj = tracks[0].object
            baked = {(references.bone_in(obj, o["bone"]), o.get("kind", "")): o for o in replaced}
            for track in tracks:
                original = baked.get((track.bone, track.kind.name if track.kind else ""))
                is_edited = (
                    original and "id" in original and originals.is_edited(original, track, reads)
                )
                if original and is_edited and not originals.carried(original, track, reads):
                    yield Note.at(track.place, EDITED)
