"""The record of an action's passes, in one custom property. Playback never needs it.

    action["quatkey_passes"] = {"version": 2, "stacks": {slot: stack}}

Each slot (its handle, as text) that has passes has a stack:

    passes      in the order in which they are baked
    originals   one for each track whose keys they have replaced
    baked       false while the original keys are back in the action; `originals` is then empty
    auto        whether Auto Update is on
    made        present if the first pass made the action: the extrapolation that the object had

A pass has its `tool`, its `options` as JSON, `muted`, the 3D `cursor` at the time, the
bones that are its `owners`, and `targets`: an object or bone for each option that names one.
Its `span` is the first and last frame to bake, if its options could not find those again, or empty.
From its last bake it has the `clock` (scale and offset) by which its frames were the scene's, the
ids of the originals that it `keyed`, and a digest of the `inputs` that it followed.

A bone is its `name` ("" for the object itself), its `rest` head and tail, how many `twins` rest
just there, itself included, and its `rank` among them. An object is its `name` and a `uid`, which
holds until Blender quits; or `own`, if it plays the action.

An original has:

    id          a number that no other in its stack has
    bone        as above
    mode        its rotation mode
    kind        LOCATION, or empty for the rotation
    values      those of its property, for rows without a curve
    curves      by property and index ("rotation_euler 2"): `keys`, with the little-endian bytes of
                each keyframe property; the settings that are `played`, modifiers included, and
                those that are only `shown`, both as JSON; and the name of its `group`
    had_group   whether the group existed in which a bake puts new curves
    helpers     its entries in "quatkey_helpers"
    kept        its entry in "quatkey_kept"
    baked       the curves as the passes left them, in the form of `curves`
    zones       the first and last frame of the action that each of those passes baked

Version 1 lacks `auto`, `clock`, `keyed`, `inputs`, `id`, `kind` and `zones`, points to an `object`
in place of its `uid`, and has digests in `baked`. migration.py reads those.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy

from ....language.messages import Message
from ..actions import ActionSlot, clips_in
from ..journal import Journal
from ..records import PASSES
from . import curve_copies, references
from .references import Reference

Original = dict[str, Any]  # as described above

_OF_AN_ORIGINAL = {"bone", "mode", "values", "curves", "had_group", "helpers", "kept", "baked"}


@dataclass
class Pass:
    tool: str
    options: dict[str, Any]
    owners: list[Reference]
    targets: dict[str, Reference]
    cursor: list[float]
    span: list[float] = field(default_factory=list)
    muted: bool = False
    clock: list[float] = field(default_factory=list)
    keyed: list[int] = field(default_factory=list)
    inputs: str = ""


@dataclass
class Stack:
    passes: list[Pass] = field(default_factory=list)
    originals: list[Original] = field(default_factory=list)
    baked: bool = True
    made: str = ""
    auto: bool = False


def has_stack(clip: ActionSlot) -> bool:
    """Also if the record is one that cannot be read, which `read` will then say."""
    return PASSES.exists(clip.action) and (_stacks(clip.action) is None or bool(_stack_name(clip)))


def read(clip: ActionSlot, with_originals: bool = True) -> Stack:
    """A copy. Raises ValueError for a record of another version, or a damaged one."""
    action: Any = clip.action
    if not PASSES.exists(action):
        return Stack()
    if _stacks(action) is None:
        raise ValueError(PASSES.unknown_version(action))
    if not (name := _stack_name(clip)):
        return Stack()
    with _refusing_damage(action):
        stored = _stacks(action)[name]
        passes = [_pass(each.to_dict()) for each in stored["passes"]]
        originals = [_original(each) for each in stored["originals"]] if with_originals else []
        return Stack(
            passes,
            originals,
            bool(stored["baked"]),
            stored.get("made", ""),
            bool(stored.get("auto")),
        )


def write(clip: ActionSlot, stack: Stack, journal: Journal) -> None:
    """A stack without passes is removed, and so is an empty record."""
    stored = {
        "passes": [vars(each) | {"options": json.dumps(each.options)} for each in stack.passes],
        "originals": stack.originals,
        "baked": stack.baked,
        "auto": stack.auto,
        **({"made": stack.made} if stack.made else {}),
    }
    name = _stack_name(clip) or str(clip.handle)
    PASSES.put(clip.action, "stacks", name, stored if stack.passes else None, journal)


def apply_in_copy(action: Any) -> bool:
    """Forget the passes that are baked into a new copy of an action. Gives whether there were any.

    This is for a copy that is cut to other frames, which the original keys would not suit.
    """
    stacks = _stacks(action) or {}
    baked = [name for name, stack in stacks.items() if stack.get("originals")]
    had_passes = any(_stack_name(clip) in baked for clip in clips_in(action)) if baked else False
    for name in baked:
        PASSES.put(action, "stacks", name, None, None)
    return had_passes


def renew_references() -> None:
    """Have the targets of all passes follow their objects' names."""
    for action in (each for each in bpy.data.actions if not each.library):
        for stack in (_stacks(action) or {}).values():
            for each in stack.get("passes", ()):
                for name, reference in each.get("targets", {}).items():
                    if name != "subtarget":
                        references.renew(reference)


def _stacks(action: Any) -> Any:
    return PASSES.section(action, "stacks")


def _stack_name(clip: ActionSlot) -> str | None:
    return clip.name_among(_stacks(clip.action) or {})


def _pass(stored: dict[str, Any]) -> Pass:
    stored["options"], stored["muted"] = dict(json.loads(stored["options"])), bool(stored["muted"])
    if stored["tool"] == "overlap":
        stored["options"].setdefault("drag", 1.0)  # as it was before there was that option
    return Pass(**stored)


def _original(stored: Any) -> Original:
    original: Original = stored.to_dict()
    if missing := _OF_AN_ORIGINAL - original.keys():
        raise KeyError(missing)
    for copy in original["curves"].values():
        curve_copies.check(copy)
    return original


@contextmanager
def _refusing_damage(action: Any) -> Iterator[None]:
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(
            Message(
                "damaged_record",
                'The "{record}" property of "{action}" is damaged',
                "Delete that custom property",
                record=PASSES.name,
                action=action.name,
            )
        ) from None
