"""The command update-passes. An action that is not the active one plays alone meanwhile."""

from collections.abc import Callable
from contextlib import ExitStack

import bpy

from ... import api
from ...documents.blend.actions import clip_of, playing
from ...documents.blend.passes import record
from ...documents.blend.pose.unkeyed import unchanged
from ..job import Job
from .takes import Takes


def update_passes(
    job: Job,
    objects: list[bpy.types.Object],
    takes: Takes,
    is_chosen: Callable[[bpy.types.Action], bool],
) -> list[api.Report]:
    """One report for the shot as it plays, and one for each other take that has passes."""
    if job.bones:
        raise ValueError("passes are updated whole: leave out --bone")
    discard_edits = job.options.get("discard_edits", False)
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
    reports = (
        [api.update_passes(active, discard_edits=discard_edits)] if active or not others else []
    )
    for take in others:
        with ExitStack() as stack:
            for obj, clip in take.items():
                stack.enter_context(unchanged(obj, clip.by_path()))
                stack.enter_context(playing(obj, clip))
            reports.append(api.update_passes(list(take), discard_edits=discard_edits))
    return reports
