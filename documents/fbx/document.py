"""An .fbx as a document: a clip for each take, and a track for each property that has curves."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import filterfalse
from pathlib import Path
from shutil import copyfile

import numpy as np

from ...curves.arrays import Frames, Matrices, Values, Vectors
from ...curves.keys import CannotEdit
from ...language.messages import Message
from ...skeleton import kinematics
from ...skeleton.owner import CHANNEL_NAMES, ROTATION, Place
from ...tools.base.shared_options import FRAME_LIMIT
from ..node_document import NodeClip
from ..node_skeleton import LocalPose
from ..stored_track import StoredTrack, StoringDocument
from ..unique_names import BlockNames
from .container import CENTIMETRES_A_METRE, FbxFile
from .curve import FIRST_FRAME, TickClock
from .nodes import bind_poses, mesh_box, models_of, nodes_of
from .takes import Changes, Take, Wiring, takes_of
from .track import CurveSet, FbxTrack


class FbxDocument(StoringDocument):
    """A clip is named as Blender names the action of its first rig, or else its first object."""

    frame_at_time_zero = FIRST_FRAME

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._file = path, FbxFile(path)
        file, self.warnings = self._file, []
        self.fps, self.unit = file.fps, file.unit / CENTIMETRES_A_METRE
        up, front, right = (np.eye(3)[axis % 3] * sign for axis, sign in file.axes)
        self.to_z_up = np.array([right, -front, up])
        self._time = TickClock(file.ticks_a_second, file.fps)
        self._models = models_of(file)
        self.nodes = nodes_of(self._models)
        self._takes: dict[str, Take] = {}
        self._tracks: dict[str, dict[tuple[int, str], FbxTrack]] = {}  # by node and channel
        self._curves: dict[FbxTrack, CurveSet] = {}
        names = BlockNames()
        self.clips = [self._clip(take, names) for take in takes_of(file, self._models)]

    def _clip(self, take: Take, names: BlockNames) -> NodeClip:
        """It lasts as long as its keys do, but no longer than its take."""
        keyed = sorted(node for (node, _), wiring in take.wirings.items() if any(wiring.curves))
        keyed.sort(key=lambda node: not self.nodes[node].bone)
        actions = list(dict.fromkeys(take.action_name(self.nodes[node].object) for node in keyed))
        name = names.claim(actions[0] if actions else take.name)
        self._takes[name], self._tracks[name] = take, {}
        for (node, _), wiring in take.wirings.items():
            self._add_track(name, node, wiring)
        ends = [c.ticks[[0, -1]] for wiring in take.wirings.values() for c in wiring.curves if c]
        start, end = (np.min(ends), np.max(ends)) if ends else take.ticks
        if max(start, take.ticks[0]) < min(end, take.ticks[1]):
            start, end = max(start, take.ticks[0]), min(end, take.ticks[1])
        frames = self._time.frames([start, end]).clip(-FRAME_LIMIT, FRAME_LIMIT)
        return NodeClip(self, name, [take.name, *actions[1:]], *frames.tolist())

    def _add_track(self, clip: str, node: int, wiring: Wiring) -> None:
        owner = self.nodes[node]
        track = FbxTrack(Place(owner.object, clip, owner.bone, channel=wiring.channel), wiring)
        self._tracks[clip][node, wiring.channel] = track
        self._curves[track] = CurveSet(wiring, wiring.curves, self._time)

    def tracks_in(self, clip: NodeClip) -> Sequence[FbxTrack]:
        tracks = self._tracks[clip.name].values()
        return [track for track in tracks if track.wiring.why_unread or self._stored(track).present]

    def has_node(self, node: int) -> bool:
        return self._models[node].number != 0

    def track_for(self, clip: NodeClip, node: int, channel: str) -> FbxTrack:
        model, take = self._models[node], self._takes[clip.name]
        self._require_node(node)
        if not take.layers:
            raise CannotEdit("its take has no layer to hold keys")
        if channel == ROTATION and not model.turns_about_origin:
            raise CannotEdit(Message("own_pivot", "it turns about a pivot away from its origin"))
        if (node, channel) not in self._tracks[clip.name]:
            layer, rest = take.layers[0].props[0], model.default(channel)[:, 0]
            self._add_track(clip.name, node, Wiring(model, channel, layer, rest))
        return self._tracks[clip.name][node, channel]

    def read(self, track: FbxTrack) -> StoredTrack:
        return StoredTrack(self, track, self._stored(track))

    def _as_read(self, track: FbxTrack) -> CurveSet:
        if track.wiring.why_unread:
            raise CannotEdit(track.wiring.why_unread)
        return self._curves[track]

    def spare_bytes(self, makes_linear: bool) -> list[Place]:
        def size(stored: CurveSet) -> int:
            return sum(curve.byte_count for curve in stored.present)

        left = [
            track
            for track, stored in self._written.items()
            if not makes_linear and any(curve.is_cubic for curve in stored.present)
            if size(stored) > size(self._committed.get(track) or self._curves[track])
        ]
        for track in left:
            del self._written[track]
        return [track.place for track in left]

    def lead_in(self, clip: str) -> float:
        """A take that outlasts its keys holds still as it repeats, too."""
        start, end = self._time.frames(self._takes[clip].ticks)
        return max(float(end - start - np.ptp(self._clips_by_name[clip].span)), 0.0)

    def pose(self, clip: NodeClip, node: int, frames: Frames) -> LocalPose:
        pose = self._own_pose(clip, node, frames)
        undone = self._undone_scale(clip, node, frames)
        return pose._replace(scale=pose.scale * undone.mean(axis=0))

    def transform(self, clip: NodeClip, node: int, frames: Frames) -> Matrices:
        own = self._models[node].transform(self._own_pose(clip, node, frames))
        axes = own[:, :3] * self._undone_scale(clip, node, frames)[:, None]
        return kinematics.transform(axes, own[:, 3])

    def _own_pose(self, clip: NodeClip, node: int, frames: Frames) -> LocalPose:
        channels = "location", ROTATION, "scale"
        return LocalPose(*(self._played(clip, node, each, frames) for each in channels))

    def _undone_scale(self, clip: NodeClip, node: int, frames: Frames) -> Vectors:
        model = self._models[node]
        if not model.ignores_parents_scale or model.parent is None:
            return np.ones((3, 1))
        scale = self._played(clip, model.parent, "scale", frames)
        return 1 / np.where(scale == 0, 1, scale)

    def _played(self, clip: NodeClip, node: int, channel: str, frames: Frames) -> Values:
        track, model = self._tracks[clip.name].get((node, channel)), self._models[node]
        if track and (points := self._points(track, frames)) is not None:
            return points
        default = model.default(channel)
        return (
            model.modes[channel].to_quats(np.radians(default)) if channel == ROTATION else default
        )

    @cached_property
    def _bind_poses(self) -> dict[int, Matrices]:
        return bind_poses(self._file, self._models)

    def mesh_box(self, node: int) -> Vectors:
        return mesh_box(self._file, self._models[node])

    def stored_keys(self) -> dict[str, int]:
        counts = dict.fromkeys(CHANNEL_NAMES, 0)
        for track in self._curves:
            stored = self._curves[track] if track.wiring.why_unread else self._stored(track)
            if curves := stored.present:
                ticks = np.concatenate([curve.ticks for curve in curves])
                counts[track.place.channel] += len(np.unique(ticks))
        return counts

    def save(self, path: Path, destination: Path | None = None) -> None:
        loops = [clip for clip in self.clips if clip.cut_to]
        if not (self._committed or loops):
            if not (path.exists() and path.samefile(self._path)):
                copyfile(self._path, path)
            return
        changes = Changes(self._file)
        saved = dict(self._committed)
        for clip in loops:  # Blender's importer goes by the keys, and other readers by the take
            span = clip.cut_to or clip.span
            changes.set_times(self._takes[clip.name], *self._time.ticks(span).tolist())
            for track in filterfalse(self.why_unread, self.tracks_in(clip)):
                with suppress(CannotEdit):
                    saved[track] = self._stored(track).cut(span)
        for track, stored in saved.items():
            changes.set_curves(track.wiring, stored.curves)
        self._file.write(path, changes.replacements())
