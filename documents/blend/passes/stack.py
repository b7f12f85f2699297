"""The passes of one object's active action, while an edit works on them."""

from typing import Any

import bpy

from ....curves.value_kind import FLAT_KINDS
from ....language import say_count
from ....language.messages import Advice, Message
from ....language.wording import first_few, mode_label, quoted
from .. import actions
from ..fcurves.read_cache import ReadCache
from ..owner import BlendOwner
from ..store import BlendEdit
from ..tracks import Track
from . import originals, record, references
from .originals import Original
from .record import Pass


def hand_edited(names: list[str], remedy: str, advice: Advice) -> Message:
    """The refusal to discard what the animator has done to baked keys."""
    return Message(
        "hand_edited",
        "The baked keys of {names} have been edited",
        remedy,
        advice=advice,
        names=first_few(quoted(names)),
    )


class ActiveStack:
    """Changes reach the action's record with `save`."""

    def __init__(self, obj: bpy.types.Object) -> None:
        self.object = obj
        clip = actions.clip_of(obj.animation_data)
        self.stored = record.read(clip) if clip else record.Stack()
        self.passes = self.stored.passes
        if clip and self.passes and (clip.action.library or clip.action.override_library):
            raise ValueError(
                Message(
                    "linked_action",
                    '"{action}" is linked from a library',
                    "Make it local first",
                    action=clip.action.name,
                )
            )
        if self.passes and obj.mode == "EDIT" and obj.pose:
            raise ValueError(
                Message(
                    "edit_mode", '"{object}" is in Edit Mode', "Leave that first", object=obj.name
                )
            )
        if not (obj.animation_data and obj.animation_data.action):
            self.stored.made = getattr(obj.animation_data, "action_extrapolation", "HOLD")

    @property
    def clip(self) -> actions.ActionSlot:
        clip = actions.clip_of(self.object.animation_data)
        assert clip  # it has passes, or has just been baked
        return clip

    def at(self, index: int) -> Pass:
        """Counted as in a list: from 0, or back from -1."""
        size = len(self.passes)
        if isinstance(index, bool) or not isinstance(index, int) or not -size <= index < size:
            has = say_count(size, "{count} pass", "{count} passes")
            raise ValueError(
                Message(
                    "no_such_pass",
                    'There is no pass of index {index}: "{object}" has {passes}',
                    index=repr(index),
                    object=self.object.name,
                    passes=has,
                )
            )
        return self.passes[index]

    def replaced(self) -> dict[Track, Original]:
        """The tracks that are baked over."""
        found = {}
        for original in self.stored.originals:
            bone = references.bone_in(self.object, original["bone"])
            owner = BlendOwner(self.object, original["bone"]["name"] if bone is None else bone)
            kind = FLAT_KINDS.get(original.get("kind", ""))
            found[Track(owner, self.clip, kind=kind)] = original
        return found

    def edited(self) -> list[str]:
        """The names of those whose baked keys are not as the passes left them."""
        reads, replaced = ReadCache(), self.replaced().items()
        return [t.owner.name for t, original in replaced if originals.is_edited(original, t, reads)]

    def require_restorable(self) -> None:
        reads = ReadCache()
        for track, original in self.replaced().items():
            name, curves = f'"{track.owner.name}"', originals.curves_of(track, reads).values()
            if not (track.exists or curves):
                raise ValueError(
                    Message(
                        "bone_missing",
                        "The bone {name} is missing, and so are its baked keys",
                        "Give it that name again, or apply the passes",
                        name=name,
                    )
                )
            if (
                track.exists
                and not track.kind
                and track.owner.data.rotation_mode != original["mode"]
            ):
                raise ValueError(
                    Message(
                        "mode_changed",
                        "The original keys of {name} are for the rotation mode {mode}",
                        "Convert it back, or apply the passes",
                        name=name,
                        mode=mode_label(original["mode"]),
                    )
                )
            if any(curve.lock or (curve.group and curve.group.lock) for curve in curves):
                raise ValueError(
                    Message(
                        "locked_curve",
                        "The baked curves of {name} are locked",
                        "Unlock them first",
                        name=name,
                    )
                )

    def give_back(self, edit: BlendEdit) -> list[Track]:
        """Put the original keys in place of the bake. Gives the tracks."""
        reads, replaced = ReadCache(), self.replaced()
        edit.document.journal.on_failure(self.clip.action.update_tag)
        for track, original in replaced.items():
            originals.give_back(original, track, reads, edit.document.journal)
            release_pose(edit, track)
        self.stored.originals, self.stored.baked = [], False
        return list(replaced)

    def save(self, edit: BlendEdit) -> None:
        record.write(self.clip, self.stored, edit.document.journal)

    def drop_made_action(self) -> None:
        """Once the edit is over: an action that only the passes needed goes with the last."""
        animation: Any = self.object.animation_data
        action = animation.action
        is_empty = not any(clip.curves() for clip in actions.clips_in(action))
        is_unused = action.users == 1 and not animation.use_tweak_mode
        if self.stored.made and not self.passes and is_empty and is_unused:
            animation.action, animation.action_extrapolation = None, self.stored.made
            bpy.data.actions.remove(action)


def release_pose(edit: BlendEdit, track: Track) -> None:
    """Have a track show its new keys, also if the edit is taken back."""
    for name in track.properties:
        edit.document.pose.forget(track.object, track.owner.path(name))
    edit.document.pose.expire(track.object)
    edit.document.journal.on_failure(edit.document.pose.expire, track.object)
