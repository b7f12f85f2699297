"""All Actions, for a bake: a world rotation exists only while its action plays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ....language import say
from ....tools.baking.wording import about_all_actions
from .. import timeline
from ..actions import ActionSlot, clip_of, playing
from ..edit import BlenderEdit
from ..owner import BlendOwner
from ..pose.unkeyed import unchanged
from ..tracks import tracks_of

Bake = Callable[[BlenderEdit, list[BlendOwner]], list[str]]  # gives the sentences of its summary


def in_all_actions(edit: BlenderEdit, owners: list[BlendOwner], bake: Bake) -> list[str]:
    """Bake into each action that turns the owners' objects or bones, and the active ones last.

    Gives the last bake's sentences, and one that names the other actions.
    """
    edit.pose.watch(timeline.scene().objects)
    said, baked_into, as_they_play = [], [], []
    for obj in dict.fromkeys(owner.object for owner in owners):
        own = [owner for owner in owners if owner.object == obj]
        active = clip_of(obj.animation_data)
        others = {t.clip: t for t in tracks_of([obj], all_actions=True) if t.clip != active}
        if active or not others:  # or a new action would cover those that were just baked
            as_they_play += own
        for clip, track in others.items():
            with edit.skipping(track):
                track.require_unrivalled()
                changes = len(edit.report.changes)
                with _editing_alone(edit, own, clip) as part:
                    said = bake(part, own)
                if len(edit.report.changes) > changes:
                    baked_into.append(clip.action.name)
        edit.pose.expire(obj)
    edit.pose.restore()
    if as_they_play or not owners:
        said = bake(edit, as_they_play)
    said += about_all_actions(baked_into)
    return said or [say("Nothing was baked")]


@contextmanager
def _editing_alone(
    edit: BlenderEdit, owners: list[BlendOwner], clip: ActionSlot
) -> Iterator[BlenderEdit]:
    """An edit while the owners' object plays only `clip`. It shares `edit`'s report and fate."""
    obj = owners[0].object
    rotations = [owner.path(owner.mode.property_name) for owner in owners]
    part = BlenderEdit(edit.report.tool)  # what `edit` has looked up holds for the active action
    part.report = edit.report
    edit.journal.on_failure(part.journal.take_back)
    edit.journal.on_success(part.journal.commit)
    with unchanged(obj, [*clip.by_path(), *rotations]), playing(obj, clip):
        edit.pose.expire(obj)
        yield part
