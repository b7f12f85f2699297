"""What a file adds to a document: its names, its nodes, and a way to be saved."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..batch.direct import reach
from ..batch.direct.skeleton import Skeleton
from ..curves.arrays import Frames, Matrices, Vectors
from ..curves.keys import CannotEdit
from ..skeleton.owner import Place
from ..tools.base.track import Document, Tips, TrackName
from .bone_shapes import Shapes, unscaled


class Node(NamedTuple):
    """A joint or an object. It has the names that Blender's importer would give it."""

    object: str
    bone: str  # empty for the object itself
    parent: int | None  # an index into `FileDocument.nodes`
    rest: Matrices  # (3, 4, 1): in its parent's space, where no clip moves it
    end: Vectors | None = None  # (3,): its tip in its own space, if the file says where that is
    looks: str = ""  # CAMERA or LIGHT, if it is one: those face along their -Z


class FileClip(NamedTuple):
    name: str  # in reports: that of the action that Blender's importer would make
    other_names: Sequence[str]  # which --action takes too
    start: float  # frames
    end: float

    def is_chosen(self, actions: Sequence[str]) -> bool:
        """By these names from --action. Without any, every clip is."""
        return not actions or not {self.name, *self.other_names}.isdisjoint(actions)


class FileDocument(Document):
    """Its values are in the file's own spaces, in which Y is up."""

    nodes: Sequence[Node]
    clips: Sequence[FileClip]
    fps: float
    warnings: list[str]  # about the file as a whole
    keys_every_frame = False  # so that no key can be saved, and none can lie outside its clip
    aims_bones = False  # whether Blender points each bone at its children, or along its joint's Y
    linear_within = 0.0  # see `keeping_linear`

    def __init__(self) -> None:
        # New keys by track, in the form that the file stores. What was read is never changed.
        self._committed: dict[Any, Any] = {}
        self._written: dict[Any, Any] = {}
        # What `trim` was told, by the name of the clip. Until it is saved, no frame moves.
        self.trimmed: dict[str, tuple[float, float]] = {}
        # Answers that are worked out once.
        self._travelling: dict[str, set[tuple[str, str, str]]] = {}
        self._tips: dict[tuple[str, str], Tips] = {}
        self._levers: dict[tuple[str, str, int], dict[tuple[str, str], float]] = {}

    def take_back(self, tracks: Sequence[TrackName] | None = None) -> None:
        """What has been written to these tracks, or to all."""
        for track in list(self._written) if tracks is None else tracks:
            del self._written[track]

    def commit(self) -> None:
        self._committed.update(self._written)
        self._written.clear()

    @contextmanager
    def unedited(self) -> Iterator[None]:
        """For a while, it plays as the input does."""
        edits = self._committed, self._written
        self._committed, self._written = {}, {}
        try:
            yield
        finally:
            self._committed, self._written = edits

    @contextmanager
    def keeping_linear(self, radians: float) -> Iterator[None]:
        """For a while, linear keys stay so if they can follow a tool's curves within this angle."""
        self.linear_within = radians
        try:
            yield
        finally:
            self.linear_within = 0.0

    @abstractmethod
    def local_transforms(self, clip: FileClip, node: int, frames: Frames) -> Matrices:
        """(3, 4, n): a node in its parent's space, as the file would play if it were saved now."""

    @abstractmethod
    def stored_keys(self) -> dict[str, int]:
        """How many keys the file would hold if it were saved now, for each of CHANNEL_NAMES."""

    @abstractmethod
    def save(self, path: Path, destination: Path | None = None) -> None:
        """With what has been committed. If that changes nothing, it is a copy of the input.

        `destination` is where the file will be moved to. Saving may add to `warnings`.
        """

    def keyframes_in_a_key(self, channel: str) -> int:
        """Those that Blender would count, on all curves, for each of a track's `key_count`."""
        return 1

    def not_worth_thinning(self, makes_linear: bool) -> Sequence[TrackName]:
        """The tracks whose uncommitted writes must go, or they would make the file larger.

        If it `makes_linear`, a spline's new keys are wanted whatever they take.
        """
        return ()

    def unrotated(self) -> Sequence[TrackName]:
        """The locations and scales of nodes whose rotation has no track in the same clip."""
        return ()

    def tracks_in(self, clip: FileClip) -> Sequence[TrackName]:
        """Its rotations, locations and scales."""
        found = (*self.tracks(), *self.unrotated())
        return self.whole_pose([track for track in found if track.place.action == clip.name])

    def rotation_of(self, clip: FileClip, node: int) -> TrackName:
        """Even if it has no keys yet. Raises CannotEdit if the file can give it none."""
        for track in self.tracks():
            if track.place.action == clip.name and self.skeleton.node_at(track.place) == node:
                return track
        raise CannotEdit("the file has no channels for its rotation. Use --via-blender")

    def trim(self, clip: FileClip, start: float, end: float) -> None:
        """Have `save` write only these frames of a clip, from the start of the file's time."""
        self.trimmed[clip.name] = start, end

    def bind_pose(self, node: int) -> Matrices:
        """(3, 4, 1), without scale: a joint in its parent's space, where Blender has it at rest."""
        return unscaled(self.nodes[node].rest)

    def box(self, node: int) -> Vectors:
        """(3, 2): the lowest and highest corner of its mesh. Without one, zeros."""
        return np.zeros((3, 2))

    # What follows from the nodes, in any format. Start-up is much of a short job's time, so what
    # only some tools need is imported when they ask.

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton(self)

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(self)

    def scene_range(self) -> tuple[float, float]:
        """The frames that all of its clips span."""
        return min(clip.start for clip in self.clips), max(clip.end for clip in self.clips)

    def clip_at(self, place: Place) -> FileClip:
        return self._clips_by_name[place.action]

    def spaces(self, frames: Mapping[Any, Frames]) -> Mapping[Any, Matrices | CannotEdit]:
        from ..batch.direct.spaces import space_of

        return {track: space_of(self, track, at) for track, at in frames.items()}

    def travels(self, track: Any) -> bool:
        from ..batch.direct import roots

        place = track.place
        if place.action not in self._travelling:
            self._travelling[place.action] = roots.travelling(self, self.clip_at(place))
        return (place.object, place.bone, place.channel) in self._travelling[place.action]

    def mover_of(self, track: Any) -> Any:
        from ..batch.direct import roots

        place, clip = track.place, self.clip_at(track.place)
        grounds = roots.grounds(self, clip, place.object, roots.moving_keys(self, clip))
        return next((m for each in grounds for m in each.movers if m.bone == place.bone), None)

    def tips(self, track: Any) -> Tips | None:
        place = track.place
        key = place.object, place.action
        if key not in self._tips and place.object in self.skeleton.rigs:
            self._tips[key] = reach.tips(self, self.clip_at(place), place.object)
        return self._tips.get(key)

    def lever(self, track: Any, among: Sequence[Any]) -> float:
        place = track.place
        rig = place.object, place.action
        key = *rig, len(among)
        if key not in self._levers:
            places = (each.place for each in among)
            edited = Counter(each.bone for each in places if (each.object, each.action) == rig)
            self._levers[key] = reach.levers(self, self.clip_at(place), place.object, edited)
        return self._levers[key][place.bone, place.channel]

    @cached_property
    def _clips_by_name(self) -> dict[str, FileClip]:
        return {clip.name: clip for clip in self.clips}
