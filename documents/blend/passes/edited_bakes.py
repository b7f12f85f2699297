"""Warns of an edit to keys that a pass has baked, which the next update would discard."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ....language import say
from ....tools.base.advice import APPLY_PASSES, advised
from ....tools.base.report import Note
from ..actions import ActionSlot
from ..fcurves.read_cache import ReadCache
from ..tracks import Track
from . import originals, record, references

EDITED = advised(
    say(
        "its keys are a pass's bake, so Update would discard this edit. "
        "Apply the passes to keep it, or undo, restore the originals and edit those"
    ),
    APPLY_PASSES,
)


def warnings(written: Iterable[Track]) -> Iterator[Note]:
    by_clip: dict[ActionSlot, list[Track]] = {}
    for track in written:
        if not track.kind:  # passes bake rotations alone
            by_clip.setdefault(track.clip, []).append(track)
    reads = ReadCache()
    for clip, tracks in by_clip.items():
        with suppress(ValueError):  # a record that cannot be read cannot be updated either
            replaced = record.read(clip).originals
            baked = {references.bone_in(tracks[0].object, each["bone"]): each for each in replaced}
            for track in tracks:
                if track.bone in baked and originals.is_edited(baked[track.bone], track, reads):
                    yield Note.at(track.place, EDITED)
