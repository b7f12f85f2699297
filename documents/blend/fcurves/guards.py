"""Refuses the data that Blender would let an edit change, only to lose or override the change."""

import bpy

from ....curves.keys import CannotEdit
from ....curves.rotation_modes import RotationMode
from ....language.messages import Message
from ....language.wording import channel_word
from ..owner import BlendOwner
from .read_cache import ReadCache


def require_local(block: bpy.types.ID) -> None:
    """Blender accepts edits to linked data and to overridden actions, and loses them on loading."""
    is_action = isinstance(block, bpy.types.Action)
    if block.library:
        source = file_name(block.library)
        if is_action:
            raise CannotEdit(
                Message(
                    "linked_action",
                    "its action is linked from {source}",
                    "Make it local first",
                    source=source,
                )
            )
        raise CannotEdit(
            Message(
                "linked_object",
                "it is linked from {source}",
                "Make a library override first",
                source=source,
            )
        )
    if is_action and block.override_library:
        raise CannotEdit(
            Message(
                "override_action",
                "its action is a library override, which loses edits",
                "Make it local first",
            )
        )


def file_name(library: bpy.types.Library) -> str:
    """The path may have been written on another system, so either kind of slash divides it."""
    return library.filepath.replace("\\", "/").rpartition("/")[2]


def require_undriven(owner: BlendOwner, mode: RotationMode, reads: ReadCache) -> None:
    """A driver overrides the action, so an edit of the keys would not show."""
    driven = reads.driven(owner.object)
    names = (mode.property_name, "rotation_mode") if mode.is_rotation else (mode.property_name,)
    if driven and not driven.isdisjoint(map(owner.path, names)):
        raise CannotEdit(
            Message(
                "driven",
                "a driver sets its {channel}",
                "Edit or remove the driver instead",
                channel=channel_word(mode.channel),
            )
        )
