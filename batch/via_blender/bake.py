"""A baking tool's command bakes into one action, which has to be playing meanwhile."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy

from ... import api
from ...documents.blend.actions import clip_of, is_retimed, playing
from ...documents.blend.owner import bones_of
from ...tools.baking.tool import BakingTool
from .. import bake_choices
from ..job import Job
from . import takes
from .formats import Source


def bake(
    tool: BakingTool[Any, Any],
    job: Job,
    objects: list[bpy.types.Object],
    source: Source,
    is_chosen: Callable[[bpy.types.Action], bool],
    options: dict[str, Any],
) -> api.Report:
    run = getattr(api, tool.name)
    if job.bones:
        objects = [obj for obj in objects if any(name in bones_of(obj) for name in job.bones)]
    bake_choices.require_objects_named(tool, job, [obj.name for obj in objects])
    all_actions, new_layer = bool(options.get("all_actions")), bool(options.get("new_layer"))
    bake_choices.require_fitting_flags(job, all_actions, new_layer)
    if all_actions or new_layer:  # a layer lies over the shot as it plays
        return run(objects, job.bones or None, **options)

    found = {
        name: players
        for name, players in takes.takes_of_scene(source.clip_names).items()
        if any(obj in players and is_chosen(players[obj].action) for obj in objects)
    }
    bake_choices.require_one_action(job, list(found), objects[0].name if objects else "")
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
