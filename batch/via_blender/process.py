"""Does one job in this Blender: load, run the tools, save."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ... import api
from ...curves.keys import CannotEdit
from ...documents.blend import timeline
from ...documents.blend.document import BlenderDocument
from ...documents.blend.fcurves.read import CurveTrack
from ...documents.blend.fcurves.read_cache import ReadCache
from ...documents.blend.owner import bones_of
from ...documents.blend.tracks import Found, Track, as_tracks, unrotated_of
from ...documents.files import GLTF, real
from ...tools import TOOLS
from ...tools.baking.tool import BakingTool
from ...tools.base.tool import run_tool
from ...tools.make_loop.options import MakeLoopOptions
from ..job import Job, Outcome
from ..speeds import Speeds, speed_curve
from ..steps import OpenFile, require_names, run_steps, with_owners_found
from . import formats, stray_keys, takes
from .after_export import Reduction, start_at_time_zero
from .bake import bake, update_passes
from .delivery import Delivery


def process(job: Job) -> Outcome:
    scene = _Scene(job)
    linked = _linked_files(job)  # before saving, which may replace the scene
    return replace(run_steps(job, scene), linked=linked)


class _Scene(OpenFile):
    def __init__(self, job: Job) -> None:
        self._source = source = formats.load(_input(job), job.target)
        self.warnings = source.warnings
        if job.output and source.unsafe_to_save:
            raise ValueError(source.unsafe_to_save)
        everything = [obj for obj in bpy.data.objects if obj.users_scene]
        self._job = job = with_owners_found(job, _bones_by_object(everything))
        self._objects = [obj for obj in everything if not job.objects or obj.name in job.objects]
        actions = [*source.clip_names.values(), *bpy.data.actions.keys()]
        require_names("action", job.actions, actions)
        rotations = self._find_tracks()
        self.tracks = [*rotations, *unrotated_of(rotations)]
        if source.unsafe_to_save and not any(track.owner.exists for track in rotations):
            raise ValueError(source.warnings[-1])
        self._looped: takes.Takes = {}  # once loops have taken their originals' places
        if job.target not in ("", ".blend"):
            played = [clip for each in self._saved_takes().values() for clip in each.values()]
            if job.target != ".bvh":
                played += takes.shape_clips()
            stray_keys.require_exportable(played)
        self._delivery = Delivery(job, source, self._saved_takes())

    def run(self, step: str, tracks: Sequence[Track], keywords: dict[str, Any]) -> list[api.Report]:
        if step == "update_passes":
            every_take = takes.takes_of_scene(self._source.clip_names)
            return update_passes(self._job, self._objects, every_take, self._is_chosen)
        if isinstance(tool := TOOLS[step], BakingTool):
            return [bake(tool, self._job, self._objects, self._source, self._is_chosen, keywords)]
        found = Found((t for t in tracks if not t.kind), unrotated=(t for t in tracks if t.kind))
        if step == "reduce" and self._job.target in (*GLTF, ".fbx"):
            if keywords.get("frames", "ALL") == "ALL":
                self._delivery.reductions.append(Reduction(keywords, self._names_in_export(tracks)))
                return []
            keywords = {**keywords, "linear": True}  # the export has other frames, but keeps these
        document, originals = BlenderDocument(), self._saved_takes()
        report = run_tool(tool, document, as_tracks(found), tool.options.from_keywords(keywords))
        if step == "make_loop":  # an exported file gets each loop in its original's place
            self._looped = {
                name: {obj: document.cut_loops.get(clip, clip) for obj, clip in players.items()}
                for name, players in originals.items()
            }
            if self._job.target != ".blend":
                said = report.sentences
                report.summarise([s for s in said if getattr(s, "code", "") != "new_action"])
        return [report]

    def speeds(self) -> Speeds:
        return speeds(self._find_tracks())  # anew, since a step may have added or converted some

    def finish(self, outcome: Outcome, reports: Sequence[api.Report]) -> None:
        job = self._job
        self._delivery.finish(outcome, reports, self._looped or self._saved_takes())
        if self._looped and job.staging and job.target in GLTF:
            options = MakeLoopOptions.from_keywords(job.options)
            chosen = (name for name in self._looped if not job.actions or name in job.actions)
            loops = [name for name in chosen if not options.loops or options.is_loop(name)]
            start_at_time_zero(Path(job.staging), loops)

    def _names_in_export(self, tracks: Sequence[Track]) -> set[tuple[str, str]] | None:
        """None stands for all, those bones too that only the export gives keys."""
        job, takes_by_action = self._job, self._source.clip_names
        if not (job.objects or job.bones or job.actions or job.overrides):
            return None
        return {(takes_by_action.get(t.action.name, t.action.name), t.owner.name) for t in tracks}

    def _find_tracks(self) -> Found:
        found = api.find_tracks(self._objects, self._job.bones or None, all_actions=True)
        return as_tracks(found).where(lambda track: self._is_chosen(track.action))

    def _is_chosen(self, action: bpy.types.Action) -> bool:
        names = {action.name, self._source.clip_names.get(action.name)}
        return not self._job.actions or not names.isdisjoint(self._job.actions)

    def _saved_takes(self) -> takes.Takes:
        every_take = takes.takes_of_scene(self._source.clip_names)
        if self._job.target != ".bvh":  # which holds one clip, so the filters choose that
            return every_take
        return {
            name: {
                obj: clip
                for obj, clip in players.items()
                if obj in self._objects and self._is_chosen(clip.action)
            }
            for name, players in every_take.items()
        }


def _input(job: Job) -> Path:
    """A file that is edited through a link is read where it is written, so its paths stay."""
    path = Path(job.input)
    in_place = job.output and real(Path(job.output)) == real(path)
    return real(path) if in_place and real(path).suffix == path.suffix == ".blend" else path


def _linked_files(job: Job) -> list[str]:
    """What the outcome depends on, missing or not: libraries, and for an output textures too."""
    if job.output:
        return list(bpy.utils.blend_paths(absolute=True))
    return [bpy.path.abspath(each.filepath, library=each.parent) for each in bpy.data.libraries]


def _bones_by_object(objects: list[bpy.types.Object]) -> dict[str, list[str]]:
    """A linked object may have the name of another."""
    bones: dict[str, list[str]] = {}
    for obj in objects:
        bones.setdefault(obj.name, []).extend(bone.name for bone in bones_of(obj).values())
    return bones


def speeds(tracks: list[Track]) -> Speeds:
    """The speeds of the tracks that can be read."""
    reads = ReadCache()
    found = {}
    rate = timeline.played_fps()
    for track in tracks:
        start, end = timeline.frame_range(track.action)
        if track.owner.exists and end > start:
            with suppress(CannotEdit):
                found[track.place] = speed_curve(CurveTrack(track, reads).keys, start, end, rate)
    return found
