"""Samples the paths that Arcs show: from a timer, nearest frames first, and a slice at a time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...curves.arrays import Frames, Mask, Matrices, Vectors
from ...curves.key_poses import pose_frames
from ...curves.keys import CannotEdit
from ...curves.value_kind import LOCATION
from ...documents.blend import timeline
from ...documents.blend.actions import clip_of
from ...documents.blend.events import is_dragging, is_playing, redraw
from ...documents.blend.fcurves.read import CurveTrack
from ...documents.blend.fcurves.read_cache import ReadCache
from ...documents.blend.journal import Journal
from ...documents.blend.motion_digest import motion_digest
from ...documents.blend.owner import BlendOwner, selectable
from ...documents.blend.pose.from_keys import KeyedPoses
from ...documents.blend.pose.hierarchy import leaders
from ...documents.blend.pose.keyed_motion import KeyedMotion
from ...documents.blend.pose.playing import evaluate_scene, new_side_scene, record, world_probe
from ...documents.blend.pose.skeleton import BlendSkeleton
from ...documents.blend.pose.unkeyed import PoseKeeper
from ...documents.blend.store import is_busy
from ...documents.blend.tracks import Track
from ...quatcore import rows
from ...skeleton import kinematics
from ...tools.check import faults

PAGE = 250  # frames: a path covers the page that the current frame is on, and one on either side
_ALARMING = {"flip", "euler_wrap", "glitch", "jump", "leap", "rest_pose"}
_IN_A_FRAME = 4  # samples, where keys alone decide. A flip gets as many on any rig
_FIRST_SLICE = 12  # frames
_SLICE_SECONDS = 0.06  # of each later one
_BREATH = 0.02  # seconds between slices, in which Blender answers the animator


@dataclass
class Path:
    """Where a bone's tip or an object passes. A point that is not yet known is NaN."""

    frames: Frames
    poses: Frames  # those of them that have a pose
    alarming: Mask  # (n - 1,): the steps that lie in a flip or a jump
    points: Vectors  # (3, n)
    sights: Vectors | None  # the points that a camera looks at
    sight_length: float
    is_due: Mask  # (n,): the points that are still to be sampled, or from before an edit
    digest: bytes

    @property
    def lines(self) -> list[Vectors]:
        return [self.points] if self.sights is None else [self.points, self.sights]

    def dots(self) -> Mask:
        return ((self.frames % 1 == 0) | np.isin(self.frames, self.poses)) & np.isfinite(
            self.points[0]
        )


class Paths:
    def __init__(self) -> None:
        self.shown: dict[BlendOwner, Path] = {}
        self.focus: float | None = None  # the frame to start from, if not the current one
        self._page = 0.0
        self._is_checked = self._is_sampling = False
        self._slice = _FIRST_SLICE
        self._side: Any = None  # it lasts from slice to slice, as building it takes many frames
        self._removal = Journal()

    def forget(self) -> None:
        """For when Blender is about to free the data that the paths name."""
        self.shown = {}
        self.rest()
        if bpy.app.timers.is_registered(_tick):
            bpy.app.timers.unregister(_tick)

    def rest(self) -> None:
        """Leave the file without a side scene."""
        if self._side:
            with self._sampling():
                self._side = None
                self._removal.take_back()

    def look_again(self) -> None:
        if not self._is_sampling:
            self._is_checked = False
            if not bpy.app.timers.is_registered(_tick):
                bpy.app.timers.register(_tick)

    def follow_playhead(self) -> None:
        if timeline.played_frame() // PAGE != self._page:
            self.look_again()

    def step(self, may_play: bool = True) -> bool:
        """Sample a slice, and give whether more is due. Unless it `may_play`, keys must decide."""
        if not self._is_checked:
            self._page = timeline.played_frame() // PAGE
            self._is_checked = True
            self._slice = _FIRST_SLICE
            self.shown = {owner: self._path_of(owner) for owner in selected()}
        due = {owner: path for owner, path in self.shown.items() if path.is_due.any()}
        for owner, path in list(due.items()):
            if (world := KeyedPoses(path.frames).world(owner)) is not None:
                _fill(due.pop(owner), owner, path.frames, world)
        if due and may_play:
            self._play(due)
        is_due = any(path.is_due.any() for path in due.values())
        if not (is_due and may_play) and self.focus is None:
            self.rest()
        return is_due

    @contextmanager
    def _sampling(self) -> Iterator[None]:
        self._is_sampling = True
        try:
            yield
            evaluate_scene()  # or the side scene's coming and going would pass for an edit
        finally:
            self._is_sampling = False

    def _play(self, due: dict[BlendOwner, Path]) -> None:
        frames = np.unique(np.concatenate([path.frames[path.is_due] for path in due.values()]))
        focus = timeline.played_frame() if self.focus is None else self.focus
        frames = frames[np.argsort(np.abs(frames - focus), kind="stable")[: self._slice]]
        started = time.perf_counter()
        with self._sampling():
            self._side = self._side or new_side_scene(self._removal)
            worlds = record([world_probe(owner) for owner in due], frames, self._side)
        for (owner, path), world in zip(due.items(), worlds, strict=True):
            _fill(path, owner, frames, world)
        self._slice = max(
            round(len(frames) * _SLICE_SECONDS / (time.perf_counter() - started)), _FIRST_SLICE
        )

    def _path_of(self, owner: BlendOwner) -> Path:
        """The path as it is, if it still holds; or else one to sample, with the old points."""
        movers = sorted({owner, *leaders(owner)}, key=lambda each: -len(leaders(each)))
        is_camera, old = owner.object.type == "CAMERA", self.shown.get(owner)
        sight_length = BlendSkeleton(PoseKeeper()).sight_length(owner) if is_camera else 0.0
        digest = motion_digest(movers) + f"{self._page} {sight_length:.4g}".encode()
        if old and old.digest == digest:
            return old
        spans = [
            span for obj in {each.object for each in movers} if (span := timeline.action_range(obj))
        ]
        ends = [end for span in spans or [timeline.played_range()] for end in span]
        first, last = np.clip(
            [(self._page - 1) * PAGE, (self._page + 2) * PAGE], min(ends), max(ends)
        )
        poses, alarming = _poses_and_faults(movers)
        poses = poses[(poses >= first) & (poses <= last)]
        fine = np.arange(first * _IN_A_FRAME, last * _IN_A_FRAME + 1) / _IN_A_FRAME
        is_wanted = (fine % 1 == 0) | _within(fine, alarming) | KeyedMotion().decides(owner)
        frames = np.union1d(fine[is_wanted], poses)
        points, sights = np.full((2, 3, len(frames)), np.nan)
        path = Path(
            frames,
            poses,
            _within((frames[:-1] + frames[1:]) / 2, alarming),
            points,
            sights if is_camera else None,
            sight_length,
            np.ones(len(frames), bool),
            digest,
        )
        if old:
            path.points[:, np.isin(frames, old.frames)] = old.points[:, np.isin(old.frames, frames)]
        return path


PATHS = Paths()


def selected() -> list[BlendOwner]:
    """In Pose Mode the selected bones, and in Object Mode the selected objects."""
    layer: Any = bpy.context.view_layer
    if layer.objects.active and layer.objects.active.mode == "POSE":
        posed = (obj for obj in layer.objects if obj.mode == "POSE")
        bones = (bone for obj in posed for bone in obj.pose.bones)
        return [BlendOwner(bone.id_data, bone.name) for bone in bones if selectable(bone).select]
    return [BlendOwner(obj) for obj in layer.objects.selected if obj.mode == "OBJECT"]


def edited(*_: object) -> None:
    PATHS.look_again()


def forgotten(*_: object) -> None:
    PATHS.forget()


def saving(*_: object) -> None:
    PATHS.rest()


def _tick() -> float | None:
    if is_busy():
        return _SLICE_SECONDS
    if is_playing():
        PATHS.rest()
        return _SLICE_SECONDS
    is_due = PATHS.step(may_play=not is_dragging())
    redraw()
    return (_SLICE_SECONDS if is_dragging() else _BREATH) if is_due else None


def _fill(path: Path, owner: BlendOwner, frames: Frames, world: Matrices) -> None:
    own = np.isin(frames, path.frames)
    columns, world = np.searchsorted(path.frames, frames[own]), world[..., own]
    path.points[:, columns] = kinematics.along_y(world, owner.data.bone.length if owner.bone else 0)
    path.is_due[columns] = False
    if path.sights is not None:
        path.sights[:, columns] = world[:, 3] - rows.normalize(world[:, 2]) * path.sight_length


def _poses_and_faults(movers: list[BlendOwner]) -> tuple[Frames, list[list[float]]]:
    """The poses of the first of these owners that has any, and the flips and jumps of them all."""
    reads, poses, alarming = ReadCache(), np.empty(0), []
    for owner in movers:
        clip = clip_of(owner.object.animation_data)
        own: list[Frames] = [np.empty(0)]
        for kind in (None, LOCATION) if clip else ():
            with suppress(CannotEdit):
                track = CurveTrack(Track(owner, clip, kind=kind), reads)  # type: ignore[arg-type]
                own.append(track.clock.to_scene(pose_frames(track.keys)))
                found = (
                    faults.find(track.keys, track.fps) if len(track.keys) > 1 and not kind else ()
                )
                alarming += [
                    track.clock.scene_span(f.start, f.end) for f in found if f.kind in _ALARMING
                ]
        poses = poses if len(poses) else np.unique(np.concatenate(own).round(3))
    return poses, alarming


def _within(frames: Frames, spans: list[Any]) -> Mask:
    starts, ends = np.reshape(spans, (-1, 2)).T[..., None]
    return ((frames >= starts) & (frames <= ends)).any(axis=0)
