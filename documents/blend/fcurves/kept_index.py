"""Finds the entry of each track in an action's record, also after its bone was renamed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....curves.rotation_modes import MODES
from ....skeleton.owner import ROTATION
from ..actions import ActionSlot, clips_in
from ..buffers import KEY, KeyframeBuffers
from ..owner import ROTATIONS, split_path
from . import kept_record

CurvesByPath = Mapping[str, Mapping[int, Any]]


class KeptIndex:
    """The kept index of one channel of one clip."""

    def __init__(self, clip: ActionSlot, channel: str, by_path: CurvesByPath) -> None:
        self.clip, self._channel = clip, channel
        self.rigs_section, self.tracks_section = kept_record.section_names(channel)
        properties = ROTATIONS if channel == ROTATION else (channel,)
        # The curves of each bone ("" is the object), by property.
        self.curves: dict[str, dict[str, Mapping[int, Any]]] = {}
        for path, curves in by_path.items():
            if path.endswith(properties):
                bone, name = split_path(path)
                if name in properties:
                    self.curves.setdefault(bone, {})[name] = curves
        self.names: dict[str, str] = {}  # of the entries, by bone
        self._off: set[str] = set()
        self._slot = clip.handle
        self._is_whole = self.rig_name() is not None
        self._read_entries()

    def entry(self, bone: str) -> Any:
        name = self.names.get(bone)
        return (
            kept_record.section(self.clip.action, self.tracks_section).get(name) if name else None
        )

    def rig_name(self) -> str | None:
        """The name of the item in "rigs" which keeps this clip whole."""
        return self.clip.name_among(kept_record.section(self.clip.action, self.rigs_section))

    def options(self, bone: str) -> dict[str, Any] | None:
        """The options that a track is kept with, if it is."""
        if entry := self.entry(bone):
            return None if "off" in entry else entry["options"].to_dict()
        name = self.rig_name()
        return (
            kept_record.section(self.clip.action, self.rigs_section)[name].to_dict()
            if name
            else None
        )

    def kept_bones(self) -> list[str]:
        return [bone for bone in self.curves if self.is_kept(bone)]

    def is_kept(self, bone: str) -> bool:
        """As the record was when this was made."""
        return bone not in self._off and (self._is_whole or bone in self.names)

    def place(self, bone: str) -> int:
        return [*self.curves, bone].index(bone)

    def _read_entries(self) -> None:
        entries = kept_record.section(self.clip.action, self.tracks_section)
        slots = [clip.handle for clip in clips_in(self.clip.action)]
        orphans = []
        for name, entry in entries.items():
            slot, bone = entry["slot"], entry["bone"]
            if slot != self._slot and (slot in slots or self._slot != slots[0]):
                continue
            if bone not in self.curves:
                orphans.append((name, entry))
            self._adopt(bone, name, entry)
        for name, entry in orphans:
            if (bone := self._renamed(entry)) is not None:
                del self.names[entry["bone"]]
                self._adopt(bone, name, entry)

    def _adopt(self, bone: str, name: str, entry: Any) -> None:
        self.names[bone] = name
        if "off" in entry:
            self._off.add(bone)

    def _renamed(self, entry: Any) -> str | None:
        """The bone without an entry that has most of an entry's keys, and at least half."""
        if "solved" not in entry:
            return None
        mode, old = MODES.get(entry["solved"]["mode"]), kept_record.buffers_in(entry["solved"])
        name = mode.property_name if mode else self._channel
        scores = {}
        for place, (bone, by_property) in enumerate(self.curves.items()):
            if bone in self.names or name not in by_property:
                continue
            curves = [by_property[name].get(row) for row in range(len(old.spans))]
            count = sum(len(curve.keyframe_points) for curve in curves if curve)
            if old.count and old.count / 2 <= count <= 2 * old.count:
                shared = np.isin(_points(old), _points(KeyframeBuffers.read(curves))).mean()
                # Bones that hardly move have most of their keys in common: the rank tells.
                if shared == 1 or (shared >= 0.5 and place == entry["place"]):
                    scores[bone] = shared, place == entry["place"]
        return max(scores, key=scores.__getitem__, default=None)


def _points(buffers: KeyframeBuffers) -> Any:
    """One comparable item for each key's frame and value."""
    return buffers.points[KEY].copy().view(np.uint64).ravel()
