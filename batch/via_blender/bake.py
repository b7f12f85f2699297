"""A baking tool's command bakes into one action, which has to be playing meanwhile."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy

from ... import api
from ...rig.actions import clip_of, is_retimed, playing
from ...rig.owner import bones_of
from ...tools.baking.tool import BakingTool
from ...tools.base.wording import first_few, quoted
from ..workers.job import Job
from . import takes
from .formats import Source

_MOST_NAMES = 10  # in a message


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
    if len(objects) > 1 and not job.objects:
        names = first_few(quoted(obj.name for obj in objects), _MOST_NAMES)
        raise ValueError(f"say which of {names} to {tool.verb}, with --object")
    if options.get("all_actions"):
        if job.actions:
            raise ValueError("give --all-actions or --action, but not both")
        return run(objects, job.bones or None, **options)
    if options.get("new_layer"):  # over the shot as it plays
        is_exported = job.output and not job.output.lower().endswith(".blend")
        if job.actions or is_exported:
            raise ValueError("--new-layer needs a .blend as its output, and takes no --action")
        return run(objects, job.bones or None, **options)

    found = {
        name: players
        for name, players in takes.takes_of_scene(source.clip_names).items()
        if any(obj in players and is_chosen(players[obj].action) for obj in objects)
    }
    if len(found) > 1:
        names = first_few(quoted(found), _MOST_NAMES)
        raise ValueError(f"it has several actions: choose one of {names} with --action")
    if job.actions and not found:
        raise ValueError(f'the action "{job.actions[0]}" does not animate "{objects[0].name}"')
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
