"""Does one job in this Blender: load, run the tools, save."""

from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ... import api
from ...rig.owner import bones_of
from ...rig.tracks import as_tracks, unrotated_of
from ...tools import TOOLS
from ...tools.baking.tool import BakingTool
from ...tools.base.wording import first_few, quoted
from ..commands import COMMANDS
from ..workers.job import PLOTTED, Job, Outcome
from ..workers.staging import real
from . import formats, stray_keys, takes
from .bake import bake
from .make_loop import make_loop
from .passes import update_passes
from .plot_speeds import speeds
from .tip_drift import Drift


def process(job: Job) -> Outcome:
    target = Path(job.output or "").suffix.lower()
    source = formats.load(_input(job), target)
    if job.output and source.unsafe_to_save:
        raise ValueError(source.unsafe_to_save)
    outcome = Outcome(job.input, job.output, warnings=source.warnings)
    objects = _objects(job)

    def is_chosen(action: bpy.types.Action) -> bool:
        return not job.actions or bool(
            {action.name, source.clip_names.get(action.name)} & set(job.actions)
        )

    _require("action", job.actions, [*source.clip_names.values(), *bpy.data.actions.keys()])
    found = api.find_tracks(objects, job.bones or None, all_actions=True)
    tracks = as_tracks(found).where(lambda track: is_chosen(track.action))
    if source.unsafe_to_save and not any(track.owner.exists for track in tracks):
        raise ValueError(source.warnings[-1])

    looped: takes.Takes = {}  # the scene's takes, once loops have taken their originals' places

    def saved_clips() -> takes.Takes:
        clips = takes.takes_of_scene(source.clip_names)
        if target != ".bvh":  # which holds one clip, so the filters choose that
            return clips
        return {
            name: {o: c for o, c in each.items() if o in objects and is_chosen(c.action)}
            for name, each in clips.items()
        }

    if target not in ("", ".blend"):
        played = [clip for each in saved_clips().values() for clip in each.values()]
        if target != ".bvh":
            played += takes.shape_clips()
        stray_keys.require_exportable(played)
    is_whole_pose = job.options.get("channels") == "ALL"
    before = speeds(tracks) if job.plot else {}
    drift = (
        Drift([*tracks, *unrotated_of(tracks)] if is_whole_pose else tracks)
        if job.command == "clean"
        else None
    )

    for tool, options in COMMANDS[job.command].steps.items():
        own = {each.name for each in fields(options)}
        keywords = {name: value for name, value in job.options.items() if name in own}
        if tool == "update_passes":
            reports = update_passes(
                job, objects, takes.takes_of_scene(source.clip_names), is_chosen
            )
        elif isinstance(baking := TOOLS[tool], BakingTool):
            reports = [bake(baking, job, objects, source, is_chosen, keywords)]
        elif tool == "make_loop":
            report, looped = make_loop(tracks, saved_clips(), keywords)
            reports = [report]
        else:
            reports = [getattr(api, tool)(tracks, **keywords)]
        for report in reports:
            outcome.reports.append(report.to_dict())
            outcome.lines += str(report).splitlines()

    if drift:
        outcome.tip_drift = drift.worst()
        outcome.lines += drift.describe(outcome.tip_drift)
    if job.plot:
        after = api.find_tracks(objects, job.bones or None, all_actions=True)
        outcome.curves = _most_changed(before, speeds([t for t in after if is_chosen(t.action)]))
    if job.staging:
        try:
            outcome.warnings += formats.save(Path(job.staging), source, looped or saved_clips())
        except OSError as error:
            return Outcome.unwritten(job, error)
    return outcome


def _input(job: Job) -> Path:
    """A file that is edited through a link is read where it is written, so its paths stay."""
    path = Path(job.input)
    in_place = job.output and real(Path(job.output)) == real(path)
    return real(path) if in_place and real(path).suffix == path.suffix == ".blend" else path


def _objects(job: Job) -> list[bpy.types.Object]:
    everything = [obj for obj in bpy.data.objects if obj.users_scene]
    _require("object", job.objects, [obj.name for obj in everything])
    objects = [obj for obj in everything if not job.objects or obj.name in job.objects]
    _require("bone", job.bones, [bone.name for obj in objects for bone in bones_of(obj).values()])
    return objects


def _require(kind: str, wanted: list[str], present: Iterable[str]) -> None:
    names = list(present)
    for name in wanted:
        if name not in names:
            there = f"It has {first_few(quoted(names), 10)}" if names else "It has none"
            raise ValueError(f'it has no {kind} "{name}". {there}')


def _most_changed(
    before: dict[api.Track, Any], after: dict[api.Track, Any]
) -> list[dict[str, Any]]:
    def change(track: api.Track) -> float:
        old = np.interp(after[track][0], *before[track]) if track in before else 0.0
        return float(np.abs(after[track][1] - old).max())

    return [
        {
            "title": f"{track.action.name}: {track.owner.name}",
            "change": change(track),
            "before": before[track].tolist() if track in before else [[], []],
            "after": after[track].tolist(),
        }
        for track in sorted(after, key=change, reverse=True)[:PLOTTED]
    ]
