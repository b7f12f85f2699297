"""What notices when keys change sign or gain whole turns, though their poses stay."""

from collections.abc import Iterator
from functools import cache

from ....curves.evaluate import play
from ....curves.keys import Keys
from ....language.messages import Message
from ..fcurves.drivers import drivers_reading, rotation_readers
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..owner import BlendOwner
from . import blends
from .evaluate_stack import Mixer

_RAW_VALUES = Message(
    "raw_values_mixed",
    "an NLA layer adds or multiplies its raw values, so the repaired keys play other poses",
    "Undo, and bake the layers into one action first",
)


class SignReaders:
    """Drivers, NLA layers that mix raw values, and Noise modifiers."""

    def __init__(self, reads: ReadCache) -> None:
        self._reads = reads
        self._drivers = cache(rotation_readers)

    def warnings(self, channels: CurveTrack, keys: Keys) -> Iterator[str]:
        track, mode = channels.track, channels.mode
        for obj in dict.fromkeys([track.object, *self._reads.players(track.action)]):
            owner = BlendOwner(obj, track.bone)
            for driver in drivers_reading(self._drivers(), owner, mode, keys.respelled):
                yield Message(
                    "driver_reads_sign",
                    "the driver on {driver} reads a value whose sign or turn changed",
                    driver=driver,
                )
            if blends.blend_types(obj, track.clip):
                mixer = Mixer(owner, mode, self._reads)
                if blends.mixes_raw_values(mixer, track.clip, _is_mirrored(channels.keys, keys)):
                    yield _RAW_VALUES
        if any(m.type == "NOISE" for row in keys.respelled for m in channels.modifiers[row]):
            yield Message(
                "noise_mirrored", "its Noise modifier now shakes the repaired keys the other way"
            )


def _is_mirrored(old: Keys, new: Keys) -> bool:
    """Whether a respelling did more than add whole turns."""
    if old.mode != new.mode:
        return False
    return bool(old.mode.mirror_is_nearer(play(new, old.frames), old.values).any())
