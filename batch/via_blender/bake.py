"""The commands that bake or update passes. The action that they work on plays meanwhile."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy

from ... import api
from ...documents.blend.actions import clip_of, is_retimed, playing
from ...documents.blend.owner import bones_of
from ...documents.blend.passes import record
from ...documents.blend.pose.unkeyed import unchanged
from ...tools.baking.tool import BakingTool
from ..job import Job
from ..steps import require_fitting_flags, require_objects_named, require_one_action
from . import takes
from .formats import Source
from .takes import Takes


def bake(
    tool: BakingTool[Any, Any],
    job: Job,
    objects: list[bpy.types.Object],
    source: Source,
    is_chosen: Callable[[bpy.types.Action], bool],
    options: dict[str, Any],
) -> api.Report:
    run = getattr(api, tool.name)
    objects = [obj for obj in objects if obj.pose or not tool.finds_bones]
    if job.bones:
        objects = [obj for obj in objects if any(name in bones_of(obj) for name in job.bones)]
    require_objects_named(tool, job, [obj.name for obj in objects])
    all_actions, new_layer = bool(options.get("all_actions")), bool(options.get("new_layer"))
    require_fitting_flags(job, all_actions, new_layer)
    if all_actions or new_layer:  # a layer lies over the shot as it plays
        return run(objects, job.bones or None, **options)

    found = {
        name: players
        for name, players in takes.takes_of_scene(source.clip_names).items()
        if any(obj in players and is_chosen(players[obj].action) for obj in objects)
    }
    require_one_action(job, list(found), objects[0].name if objects else "")
    take = next(iter(found.values()), {})
    with ExitStack() as stack:
        for obj, clip in take.items():
            if clip == clip_of(obj.animation_data):
                continue
            if is_retimed(obj, clip):
                raise ValueError(
                    f'an NLA strip plays "{clip.action.name}" at another time than the scene\'s. '
                    "Use --new-layer"
                )
            stack.enter_context(playing(obj, clip))
        return run(objects, job.bones or None, **options)


def update_passes(
    job: Job,
    objects: list[bpy.types.Object],
    takes: Takes,
    is_chosen: Callable[[bpy.types.Action], bool],
) -> list[api.Report]:
    """One report for the shot as it plays, and one for each other take that has passes."""
    if job.bones:
        raise ValueError("passes are updated whole: leave out --bone")
    options = {name: job.options.get(name, False) for name in ("discard_edits", "everything")}
    active, others = [], []
    for take in takes.values():
        set_aside = {}
        for obj, clip in take.items():
            if obj in objects and is_chosen(clip.action) and record.has_stack(clip):
                if clip == clip_of(obj.animation_data):
                    active.append(obj)
                else:
                    set_aside[obj] = clip
        others += [set_aside] if set_aside else []
    reports = [api.update_passes(active, **options)] if active or not others else []
    for take in others:
        with ExitStack() as stack:
            for obj, clip in take.items():
                stack.enter_context(unchanged(obj, clip.by_path()))
                stack.enter_context(playing(obj, clip))
            reports.append(api.update_passes(list(take), **options))
    return reports
