"""The passes of one object's active action, while an edit works on them."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import bpy

from ....curves.keys import CannotEdit, Clock
from ....curves.value_kind import FLAT_KINDS
from ....language import say_count
from ....language.messages import Advice, Message
from ....language.wording import first_few, mode_label, quoted
from .. import actions, timeline
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..journal import Journal
from ..keeping.catch_up import solve_if_edited
from ..owner import BlendOwner
from ..pose.playing import needs_own_scene
from ..store import BlendEdit, KeyStore
from ..tracks import Track
from . import migration, originals, recipe, record, references, staleness
from .originals import Reposed
from .record import Original, Pass
from .retiming import Retiming

# Before a digest that was not taken at the bake, so that the pass may be stale unseen.
_UNSURE = "?"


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
        self._is_migrated = migration.is_of_version_1(self.replaced())
        if self._is_migrated:
            migration.migrate(self.passes, self.replaced(), self.clock)
            for each in self.passes:
                each.inputs = _UNSURE + staleness.digest_of(each, obj)

    @property
    def clip(self) -> actions.ActionSlot:
        clip = actions.clip_of(self.object.animation_data)
        assert clip  # it has passes, or has just been baked
        return clip

    @property
    def clock(self) -> Clock:
        return timeline.clock(self.object, self.clip.action)

    def keep_migration(self) -> None:
        """Store what was made of an earlier version's record, before any key is edited."""
        if self._is_migrated:
            with Journal() as journal:
                record.write(self.clip, self.stored, journal)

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

    def edited(self) -> dict[Track, Original]:
        """The tracks that are not as the passes left them."""
        reads, replaced = ReadCache(), self.replaced().items()
        return {t: original for t, original in replaced if originals.is_edited(original, t, reads)}

    def uncarried(self) -> list[str]:
        """The names of the owners whose edits an update would have to discard."""
        reads, edited = ReadCache(), self.edited().items()
        return [t.owner.name for t, original in edited if not originals.carried(original, t, reads)]

    def stale(self) -> list[bool]:
        """For each pass, whether its keys, or what it follows, have changed since its bake."""
        edited = {original["id"] for original in self.edited().values()}
        return [
            self.stored.baked
            and not each.muted
            and (
                not edited.isdisjoint(each.keyed)
                or each.inputs.removeprefix(_UNSURE) != staleness.digest_of(each, self.object)
            )
            for each in self.passes
        ]

    def state(self) -> list[str]:
        """Digests that differ after any further edit of the baked keys, or of what they follow."""
        return [staleness.digest_of(each, self.object) for each in self.passes]

    def due(self) -> list[Pass]:
        """The passes that an update bakes: those that may be stale, and those tied to them."""
        live = [each for each in self.passes if not each.muted]
        followed = [staleness.followed_by(each, self.object) for each in live]
        owners = {original["id"]: track.owner for track, original in self.replaced().items()}
        keyed = [{owners[number] for number in each.keyed if number in owners} for each in live]
        stale = [
            mark for mark, each in zip(self.stale(), self.passes, strict=True) if not each.muted
        ]
        due = [
            i
            for i, each in enumerate(live)
            if stale[i]
            or each.inputs.startswith(_UNSURE)
            or needs_own_scene({o.object for o in followed[i]})
        ]
        for i in due:  # which grows meanwhile
            due += [
                j
                for j in range(len(live))
                if j not in due
                # A later pass has seen this one's bake, and this one must not see a later one's.
                if keyed[i] & keyed[j]
                or (j > i and (keyed[i] & followed[j] or keyed[j] & followed[i]))
            ]
        return [live[i] for i in sorted(due)]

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

    def give_back(self, edit: BlendEdit, passes: list[Pass] | None, carries: bool) -> list[Reposed]:
        """Put the original keys in place of the bake of these passes, or with None of all.

        If it `carries` them, the animator's edits go into those keys and the passes' frames.
        """
        ids = {number for each in passes or () for number in each.keyed}
        replaced = {t: o for t, o in self.replaced().items() if passes is None or o["id"] in ids}
        reads, edited = ReadCache(), self.edited() if carries else {}
        carried = {
            t: c for t in replaced if t in edited and (c := originals.carried(edited[t], t, reads))
        }
        poses = [originals.reposed(replaced[t], t, each, reads) for t, each in carried.items()]
        self._retime({replaced[track]["id"]: each.retiming for track, each in carried.items()})
        edit.document.journal.on_failure(self.clip.action.update_tag)
        for track, original in replaced.items():
            curves = carried[track].curves if track in carried else original["curves"]
            originals.give_back(original | {"curves": curves}, track, reads, edit.document.journal)
            release_pose(edit, track)
        part = edit.document.part()
        for each in poses:
            originals.key_poses_anew(part, each)
        solve_kept(part, replaced)
        self.stored.originals = [o for o in self.stored.originals if o not in replaced.values()]
        self.stored.baked &= passes is not None
        return poses

    def _retime(self, by_original: dict[int, Retiming]) -> None:
        """Have each pass's frames follow its keys: within the action, and with its strip."""
        now = self.clock
        for each in self.passes:
            if each.clock and each.tool in recipe.BAKING_TOOLS:
                retiming = next((by_original[n] for n in each.keyed if n in by_original), None)
                recipe.retime(each, partial(_moved, Clock(*each.clock), retiming, now))
                each.clock = list(now)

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


def solve_kept(store: KeyStore, tracks: Iterable[Track]) -> None:
    """Have Keep Smooth solve these tracks now. Later, it would pass for the animator's edit."""
    reads = ReadCache()
    for track in tracks:
        with suppress(CannotEdit):
            if track.exists:
                solve_if_edited(store, CurveTrack(track, reads), dragging=False)


def _moved(then: Clock, retiming: Retiming | None, now: Clock, frame: float) -> float:
    in_action = then.to_action(frame)
    return float(now.to_scene(retiming.of_frames(in_action) if retiming else in_action))
