"""The offer to update the passes, after a tool has changed what they follow."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import bpy

from ...documents.blend.actions import clip_of
from ...documents.blend.owner import BlendOwner
from ...documents.blend.passes import recipe, record
from ...documents.blend.pose.hierarchy import leaders
from ...language import say
from ...language.messages import Advice
from ...skeleton.owner import Place
from ...tools import TOOLS
from ...tools.base.report import Report
from .last_result import Offer


def offer_update(report: Report) -> list[Offer]:
    """None after an edit of the bake itself, which an update would discard."""
    stale = tuple(_followed_changes(report)) if report.tool in TOOLS else ()
    update = Advice(say("Update Passes"), tool="update_passes", places=stale)
    return [Offer(update, say("The passes were baked before this change"))] if stale else []


def _followed_changes(report: Report) -> Iterator[Place]:
    for name in {change.object for change in report.changes}:
        obj: Any = bpy.data.objects.get(name)
        if not (obj and (baked := _baked_owners(obj))):
            continue
        action = obj.animation_data.action.name
        own = (each for each in report.changes if (each.object, each.action) == (name, action))
        changed = {BlendOwner(obj, change.bone): change for change in own}
        if baked.isdisjoint(changed):
            followed = set().union(*map(leaders, baked))
            yield from (change for owner, change in changed.items() if owner in followed)


def _baked_owners(obj: bpy.types.Object) -> set[BlendOwner]:
    if clip := clip_of(obj.animation_data):
        with suppress(ValueError):  # the list of passes says what is wrong with its record
            stack = record.read(clip, with_originals=False)
            passes = (each for each in stack.passes if stack.baked and not each.muted)
            return {owner for each in passes for owner in recipe.owners_of(each, obj)}
    return set()
