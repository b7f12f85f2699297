"""A .bvh as a document: one skeleton and one clip, with a key on every frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, degrees, floor, hypot, log10, radians
from pathlib import Path
from typing import Any

import numpy as np

from ...curves.arrays import Frames, Numbers, Values
from ...curves.evaluate import play
from ...curves.keys import SAME_FRAME, CannotEdit, Keys
from ...language.messages import Message
from ...language.wording import amount, span
from ...quatcore import rows
from ...skeleton import kinematics
from ...skeleton.owner import CHANNEL_NAMES, ROTATION, Place
from ...tools.base.edit import Stored
from ...tools.base.solution import Solution
from ...tools.base.track import Timing
from ..file_document import FileDocument
from ..files import legible, meant_rate
from ..node_document import NodeClip, NodeTrack
from ..node_skeleton import LocalPose
from ..node_tree import Node
from .channels import Columns, channels_of
from .file import BvhFile
from .hierarchy import bone_names
from .numbers import LARGEST

_FIRST_FRAME = 1
_ROWS_AT_ONCE = 1024
_FRAME_TIMES = 1e-5, 1e5  # seconds; outside these a header is damaged

# New values get as many decimals as the file's own, and at least enough for these.
_ANGLE_DECIMALS = 4  # of a degree
_SCALE_DECIMALS = 6
_POSITION_DIGITS = 5  # of the skeleton's size
_MOST_DECIMALS = 12
_NOTICEABLE = radians(0.01)  # and as a distance, about as large a share of the skeleton
_MOST_LOST = 0.25  # of an edit, for want of an axis; any more, and the joint is left as it is


@dataclass(frozen=True)
class BvhTrack:
    place: Place
    node: int
    exists: bool = True


def open_document(path: Path) -> "BvhDocument":
    return BvhDocument(path.read_bytes(), legible(path.stem))


class BvhDocument(FileDocument):
    """Node 0 is the armature, which has the file's `name`, as its action does. The joints follow.

    A write is sampled on the frames and rounded at once, so that tools read what will be saved.
    """

    aims_bones = keys_every_frame = True
    frame_at_time_zero = _FIRST_FRAME

    def __init__(self, data: bytes, name: str) -> None:
        super().__init__()
        self._file = file = BvhFile(data)
        self.fps = _rate(file.frame_time)
        self.warnings = list(file.warnings)
        self.clips = [NodeClip(self, name, (), _FIRST_FRAME, _FIRST_FRAME + len(file.table) - 1)]
        self.frames = np.arange(len(file.table), dtype=float) + _FIRST_FRAME
        self.frames.setflags(write=False)

        nodes = [Node(name, "", None, kinematics.IDENTITY)]
        self._channels: dict[BvhTrack, Columns] = {}
        for joint, bone in zip(file.joints, bone_names(file.joints), strict=True):
            for channel, channels in channels_of(joint).items():
                track = BvhTrack(Place(name, name, bone, channel=channel), len(nodes))
                self._channels[track] = channels
            rest = kinematics.transform(np.eye(3)[..., None], np.array(joint.offset)[:, None])
            parent = 0 if joint.parent is None else joint.parent + 1
            nodes.append(Node(name, bone, parent, rest, joint.end and np.array(joint.end)))
        self.nodes = nodes

    def tracks_in(self, clip: NodeClip) -> Sequence[BvhTrack]:
        return list(self._channels)

    def read(self, track: BvhTrack) -> "_Reading":
        return _Reading(self, track, self._channels[track], self._cells(track))

    def write(self, track: "_Reading", solution: Solution[Any]) -> Stored:
        cells, warnings = track.cells, []
        if solution.keys is not track.keys:
            wanted = self._sampled(solution.keys)
            values = track.channels.nearest(wanted)
            warnings = self._lost_axes(track, wanted, values) + self._lost_frames(solution.keys)
            cells = self._rounded(track.channels, track.channels.to_cells(values, cells), cells)
            if not (np.abs(cells) <= LARGEST).all():
                raise CannotEdit("its new values would be too large for a BVH")
        if np.array_equal(cells, track.cells):
            self._written.pop(track.name, None)
            return Stored(None, warnings)
        self._written[track.name] = cells
        return Stored(cells.size, warnings)

    def has_node(self, node: int) -> bool:
        return node > 0

    def track_for(self, clip: NodeClip, node: int, channel: str) -> BvhTrack:
        track = self._track(node, channel)
        if track not in self._channels:
            raise CannotEdit(
                Message(
                    "no_channels",
                    "the file has no channels for its {channel}",
                    "Use --via-blender",
                    channel=channel,
                )
            )
        return track

    def _track(self, node: int, channel: str) -> BvhTrack:
        owner = self.nodes[node]
        return BvhTrack(Place(owner.object, owner.object, owner.bone, channel=channel), node)

    def pose(self, clip: NodeClip, node: int, frames: Frames) -> LocalPose:
        def played(channel: str, rest: Values) -> Values:
            track = self._track(node, channel)
            if track not in self._channels:
                return rest
            return self._channels[track].mode.to_points(self.read(track).values_at(frames))

        return LocalPose(
            played("location", self.nodes[node].rest[:, 3]),
            played(ROTATION, rows.IDENTITY.repeat(len(frames), axis=1)),
            played("scale", np.ones((3, 1))),
        )

    def stored_keys(self) -> dict[str, int]:
        counts = dict.fromkeys(CHANNEL_NAMES, 0)
        for track in self._channels:
            counts[track.place.channel] += len(self._saved_rows())
        return counts

    def save(self, path: Path, destination: Path | None = None) -> None:
        decimals = [0] * self._file.table.shape[1]
        for channels in self._channels.values():
            for column in channels.columns:
                decimals[column] = self._decimals(channels)
        self._file.write(path, self._committed_rows(), decimals, self._saved_rows())

    def _committed_rows(self) -> Iterator[Numbers]:
        """A block at a time, to spare a copy of the whole table."""
        for first in range(0, len(self.frames), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            block = self._file.table[some].copy()
            for track, cells in self._committed.items():
                block[:, self._channels[track].columns] = cells[some]
            yield from block

    def _saved_rows(self) -> range:
        [clip] = self.clips
        start, end = clip.cut_to or clip.span
        first = ceil(max(start, clip.start) - SAME_FRAME)
        last = floor(min(end, clip.end) + SAME_FRAME)
        return range(first - _FIRST_FRAME, last - _FIRST_FRAME + 1)

    def _sampled(self, keys: Keys) -> Values:
        is_sampled = np.array_equal(keys.frames, self.frames) and keys.keyed.all()
        return keys.values if is_sampled else play(keys, self.frames)

    def _cells(self, track: BvhTrack) -> Numbers:
        edited = self._written.get(track, self._committed.get(track))
        return self._file.table[:, self._channels[track].columns] if edited is None else edited

    @cached_property
    def _size(self) -> float:
        """The length of its longest bone."""
        joints = self._file.joints
        offsets = [j.offset for j in joints if j.parent is not None]
        offsets += [j.end for j in joints if j.end]
        return max((hypot(*offset) for offset in offsets), default=0.0) or 1.0

    def _decimals(self, channels: Columns) -> int:
        least = {
            ROTATION: _ANGLE_DECIMALS,
            "location": ceil(_POSITION_DIGITS - log10(self._size)),
            "scale": _SCALE_DECIMALS,
        }
        return min(max(least[channels.mode.channel], self._file.decimals), _MOST_DECIMALS)

    def _rounded(self, channels: Columns, new: Numbers, old: Numbers) -> Numbers:
        """`new` as it will be written, but `old` where the decimals would not tell them apart."""
        decimals = self._decimals(channels)
        rounded = np.round(new, decimals) + 0.0  # which makes 0 of -0
        return np.where(np.abs(new - old) > 0.5 * 10.0**-decimals, rounded, old)

    def _lost_axes(self, track: "_Reading", wanted: Values, held: Values) -> list[str]:
        """A warning if the edit needs an axis that the joint has no channel for; or a refusal."""
        channels, mode = track.channels, track.mode
        if len(channels.columns) == 3:
            return []
        lost = float(mode.apart(wanted, held).max())
        if lost <= _NOTICEABLE * (self._size if mode.channel == "location" else 1):
            return []
        cause = f"its {mode.channel} has channels only for {channels.axes}"
        remedy = "With --via-blender it gets all three axes"
        if lost > _MOST_LOST * mode.apart(wanted, track.keys.values).max():
            raise CannotEdit(f"{cause}, which cannot hold this edit. {remedy}")
        size = f"{amount(degrees(lost))}°" if mode.is_rotation else amount(lost)
        return [f"{cause}, so up to {size} of the edit is left out. {remedy}"]

    def _lost_frames(self, keys: Keys) -> list[str]:
        first, last = self.frames[[0, -1]]
        if not ((keys.frames < first - SAME_FRAME) | (keys.frames > last + SAME_FRAME)).any():
            return []
        return [f"its new keys outside the clip's {span(first, last)} are left out"]


class _Reading(NodeTrack):
    def __init__(
        self, document: BvhDocument, name: BvhTrack, channels: Columns, cells: Numbers
    ) -> None:
        super().__init__(document, name.place)
        self.name, self.channels, self.cells = name, channels, cells
        self.mode = channels.mode
        self._frames = document.frames

    @property
    def timing(self) -> Timing:
        return Timing(self._document.fps, _FIRST_FRAME, (_FIRST_FRAME, int(self._frames[-1])))

    @cached_property
    def keys(self) -> Keys:
        return self.channels.keys(self.cells, self._frames).read_only()

    @property
    def key_count(self) -> int:
        return self.cells.size

    def is_idle(self) -> bool:
        return bool((self.cells == self.cells[0]).all())

    def still_pose(self) -> Values | None:
        return self.channels.values(self.cells[:1])[:, 0] if self.is_idle() else None

    def values_at(self, frames: Frames) -> Values:
        """What it plays, in any spelling. On whole frames, that needs no keys."""
        if (frames != np.rint(frames)).any():
            return play(self.keys, frames)
        at = np.clip(frames - _FIRST_FRAME, 0, len(self.cells) - 1).astype(int)
        return self.channels.values(self.cells[at])


def _rate(frame_time: float) -> float:
    if not _FRAME_TIMES[0] <= frame_time <= _FRAME_TIMES[1]:
        raise ValueError(f'its "Frame Time" of {frame_time:g} seconds cannot be meant')
    return meant_rate(1 / frame_time)
