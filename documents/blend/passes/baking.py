"""Bakes passes, and takes a copy of each track before it is first written."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ....curves.arrays import Frames
from ....curves.keys import GENERATED, SAME_FRAME, CannotEdit, Keys
from ....language import say, say_label
from ....language.messages import Advice, Message, paragraph
from ....language.wording import number
from ....tools.baking.options import BakeOptions
from ....tools.baking.tool import Baked, BakingTool, frames_to_bake
from ....tools.base.advice import APPLY_PASSES, NEW_LAYER
from ....tools.base.report import Note
from ....tools.base.solution import Solution
from .. import actions, timeline
from ..fcurves import kept_record
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..journal import Journal
from ..keeping.watcher import WATCHER
from ..keying.writer import BlendShot
from ..owner import BlendOwner, bones_of
from ..pose.samples import SharedSamples
from ..store import BlendEdit
from ..tracks import Track
from . import originals, recipe, staleness
from .originals import Reposed
from .record import Pass
from .stack import ActiveStack, hand_edited, release_pose, solve_kept

Stacks = Mapping[bpy.types.Object, ActiveStack]
Remedy = tuple[str, Advice]


_BONE_SECONDS = 1e-5  # to play one bone on one frame, and bake a share of it
_OVERRIDDEN = 0.1  # of a new pose: if less of it shows, the pass has overridden it
_seconds: dict[int, float] = {}  # that each action's last update took


class _Step(BlendEdit):
    """One bake within a larger edit, whose fate it shares. It reads the curves afresh."""

    def __init__(
        self, whole: BlendEdit, stacks: Stacks, samples: SharedSamples | None = None
    ) -> None:
        super().__init__(whole.report.tool, whole.document.part())
        self._whole, self._stacks, self._samples = whole, stacks, samples
        self._replaced = {t: o for each in stacks.values() for t, o in each.replaced().items()}
        self.written: list[Track] = []

    def apply(self, track: Any, solution: Solution[Any]) -> None:
        name = Track(track.owner, track.track.clip, kind=track.track.kind)
        original, stored = self._replaced.get(name), self._stacks.get(name.object)
        if stored is None:
            raise CannotEdit(Message("other_action", "another action than the edited one moves it"))
        is_first = name not in self.written
        if original and is_first and originals.is_edited(original, name, self.document.reads):
            remedy = say("Apply the passes to keep that, or update them to discard it")
            raise ValueError(hand_edited([name.owner.name], remedy, APPLY_PASSES))
        unused = max((each["id"] for each in stored.stored.originals), default=-1) + 1
        taken = original or originals.take(track, unused)
        super().apply(track, replace(solution, keys=_generated(solution.keys, track.keys)))
        self.written.append(name)
        if self._samples:
            self._samples.forget(name.owner)
        if not original:
            self._replaced[name] = taken
            stored.stored.originals.append(taken)

    def finish(self, passes: Mapping[bpy.types.Object, Pass], baked: Baked) -> None:
        """Note what each object's pass has baked."""
        # A bake may get its Cycles modifier after its keys, and Keep Smooth then joins its ends.
        solve_kept(self.document, self.written)
        reads, report = ReadCache(), self._whole.report
        for obj, each in passes.items():
            each.keyed = []
            recipe.set_options(each, obj, baked.options)
        for track in dict.fromkeys(self.written):
            original, clock = self._replaced[track], self._stacks[track.object].clock
            originals.note_bake(original, track, reads)
            assert baked.frames is not None
            zone = sorted(clock.to_action(baked.frames[[0, -1]]).tolist())
            original["zones"] = [*original["zones"], *zone]
            passes[track.object].keyed.append(original["id"])
            passes[track.object].clock = list(clock)
            release_pose(self._whole, track)
        report.tracks += self.report.tracks
        report.changes += self.report.changes
        report.findings += self.report.findings
        report.skipped += self.report.skipped
        report.warnings += [*self.report.warnings, *self.document.side_effects()]
        self._whole.remarks += self.remarks


def _generated(new: Keys, old: Keys) -> Keys:
    """The bake, with the Generated type but on the frames of poses, which so still show."""
    keys, is_new = new.copy(), new.origin < 0
    keys.key_type[is_new] = GENERATED
    columns = np.minimum(new.columns_at(old.frames), len(new) - 1)
    is_pose = np.abs(new.frames[columns] - old.frames) < SAME_FRAME
    types = np.where(old.keyed, old.key_type, GENERATED).min(axis=0, initial=GENERATED)
    at = columns[is_pose]
    keys.key_type[:, at] = np.where(is_new[:, at], types[is_pose], keys.key_type[:, at])
    return keys


def add_pass(
    edit: BlendEdit, tool: BakingTool[Any, Any], owners: list[BlendOwner], options: BakeOptions
) -> Baked | Message:
    """Bake on top of the passes that there are.

    The same job again gives its pass the new options, as a second one would only compound it.
    """
    stacks = {obj: ActiveStack(obj) for obj in dict.fromkeys(owner.object for owner in owners)}
    span = _fixed_span(edit, owners, options)
    new = {
        obj: replace(
            recipe.new_pass(tool, [o for o in owners if o.object == obj], options), span=span
        )
        for obj in stacks
    }
    twins = {obj: _twin(stack, new[obj]) for obj, stack in stacks.items()}
    if stacks and None not in twins.values():
        for obj, stack in stacks.items():
            stack.passes[twins[obj] or 0] = new[obj]
        remedy = say("Apply the passes, or update them to discard that")
        update(edit, list(stacks.values()), (remedy, APPLY_PASSES), everything=True)
        edit.report.tracks = edit.report.tracks or len(owners)
        return Message(
            "pass_updated", "Updated the {tool} pass with these options", tool=say_label(tool.label)
        )
    behind = [
        s for s in stacks.values() if not s.stored.baked or (s.edited() and not s.uncarried())
    ]
    update(edit, behind, ("", APPLY_PASSES))
    were_stale = {obj: stack.stale() for obj, stack in stacks.items()}
    step = _Step(edit, stacks)
    baked = tool.bake_shot(BlendShot(step), owners, options)
    step.finish(new, baked)
    for obj in {track.object for track in step.written}:
        stacks[obj].passes.append(new[obj])
        for each, was_stale in zip(stacks[obj].passes, [*were_stale[obj], False], strict=True):
            each.inputs = each.inputs if was_stale else staleness.digest_of(each, obj)
        stacks[obj].save(edit)
    return baked


def update(
    edit: BlendEdit, stacks: list[ActiveStack], if_edited: Remedy | None, everything: bool = False
) -> int:
    """Bake the stale passes of these stacks again, or `everything`. Gives how many that were.

    `if_edited` is the remedy to refuse with, if baked keys have edits that cannot be carried.
    None discards every edit.
    """
    for stack in stacks:
        _require_bakeable(stack)
    require_restorable(stacks, if_edited)
    count = 0
    for stack in _leaders_first(stacks):
        started, is_whole = time.perf_counter(), everything or not stack.stored.baked
        due = [each for each in stack.passes if not each.muted] if is_whole else stack.due()
        if due or is_whole:
            _bake_again(edit, stack, due, is_whole, carries=bool(if_edited))
            _seconds[stack.clip.action.session_uid] = time.perf_counter() - started
        count += len(due)
    return count


def expected_seconds(stack: ActiveStack) -> float:
    """How long an update will take: as long as the last, or else going by the rig's size."""
    frames = sum(np.ptp(each["zones"]) for each in stack.stored.originals[:1] if each["zones"])
    guess = _BONE_SECONDS * len(bones_of(stack.object)) * frames
    return _seconds.get(stack.clip.action.session_uid, float(guess))


def require_restorable(stacks: list[ActiveStack], if_edited: Remedy | None) -> None:
    for stack in stacks:
        stack.require_restorable()
    if if_edited and (names := [name for stack in stacks for name in stack.uncarried()]):
        raise ValueError(hand_edited(names, *if_edited))


def give_back(
    edit: BlendEdit, stack: ActiveStack, passes: list[Pass] | None, carries: bool
) -> list[Reposed]:
    kept = [track for track in stack.replaced() if kept_record.exists(track.action)]
    if kept:
        edit.document.journal.on_success(WATCHER.accept, kept, {})  # this is no edit to be solved
    return stack.give_back(edit, passes, carries)


def _bake_again(
    edit: BlendEdit, stack: ActiveStack, due: list[Pass], is_whole: bool, carries: bool
) -> None:
    obj, keyed = stack.object, [track.owner for track in stack.replaced() if track.exists]
    poses = give_back(edit, stack, None if is_whole else due, carries)
    with Journal(temporary=True) as meanwhile:  # a pass's frames do not follow the preview range
        meanwhile.set(timeline.scene(), "use_preview_range", False)
        samples = _shared_samples(edit, obj, due, keyed)
        for each in due:
            try:
                _bake(edit, stack, each, samples)
            except ValueError as cause:
                rank = 1 + next(i for i, other in enumerate(stack.passes) if other is each)
                raise ValueError(_cannot_bake(stack, rank, str(cause))) from None
    for each in stack.passes:
        each.inputs = staleness.digest_of(each, obj)
    for change in poses:
        _warn_if_overridden(edit, change)
    stack.stored.baked = True
    stack.save(edit)


def _shared_samples(
    edit: BlendEdit, obj: bpy.types.Object, passes: list[Pass], keyed: list[BlendOwner]
) -> SharedSamples | None:
    """One play of a constrained rig serves all the passes that do not build on one another."""
    if len(passes) < 2:
        return None
    shot, frames = BlendShot(edit), []
    for each in passes:
        with suppress(ValueError):  # its bake will say what is wrong
            frames.append(_frames_of(shot, each, obj))
    owners = {*keyed, *(owner for each in passes for owner in recipe.owners_of(each, obj))}
    return shot.skeleton.samples(list(owners), np.unique(np.concatenate([[], *frames])))


def _frames_of(shot: BlendShot, each: Pass, obj: bpy.types.Object) -> Frames:
    owners, options = recipe.owners_of(each, obj), recipe.options_of(each, obj)
    if options.frames == "SELECTED" and not each.span:
        each.span = _fixed_span(shot.edit, owners, options)
    if each.span:
        return np.arange(each.span[0], each.span[1] + 1.0)
    frames = frames_to_bake(shot, owners, options)
    assert frames is not None
    return frames


def _bake(edit: BlendEdit, stack: ActiveStack, each: Pass, samples: SharedSamples | None) -> None:
    obj = stack.object
    owners, options = recipe.owners_of(each, obj), recipe.options_of(each, obj)
    for bone in recipe.lost_bones(each, obj):
        edit.report.skipped.append(
            Note(obj.name, stack.clip.action.name, bone, Message("bone_missing", "it is missing"))
        )
    step = _Step(edit, {obj: stack}, samples)
    shot = BlendShot(step, samples)
    shot.is_first_bake = False
    with Journal(temporary=True) as meanwhile:  # a look at the 3D cursor stays where that was
        meanwhile.set(timeline.scene().cursor, "location", tuple(each.cursor))
        baked = recipe.tool_of(each).bake_shot(shot, owners, options, _frames_of(shot, each, obj))
    for notes in (step.report.skipped, step.report.warnings):
        notes[:] = map(_for_a_pass, notes)
    step.finish({obj: each}, baked)
    if step.report.skipped and not step.written:
        raise ValueError(step.report.problems()[0])


def _warn_if_overridden(edit: BlendEdit, change: Reposed) -> None:
    track = CurveTrack(change.track, ReadCache())
    for frame, baked, posed in zip(change.frames, change.baked.T, change.posed.T, strict=True):
        shown, wanted = track.mode.apart(
            np.stack([track.evaluate(frame), posed], 1), baked[:, None]
        )
        if shown < _OVERRIDDEN * wanted:
            overridden = Message(
                "pose_overridden",
                "its new pose on frame {frame} is in the original keys, but a pass overrides it",
                "Lower that pass's Influence, or move its target",
                frame=number(float(track.clock.to_scene(frame))),
            )
            edit.warn(track, overridden)


def _for_a_pass(note: Note) -> Note:
    """A pass cannot move to a new layer, as a first bake may be advised to."""
    if not isinstance(note.message, Message) or note.message.advice != NEW_LAYER:
        return note
    remedy = say("Edit the pass to change its frames, or remove it")
    return replace(note, message=note.message.with_remedy(remedy))


def _fixed_span(edit: BlendEdit, owners: list[BlendOwner], options: BakeOptions) -> list[float]:
    """The first and last frame, if an update could not find them again.

    They may come from a selection, the preview range, other objects' actions, or the NLA of an
    object that is about to get an action.
    """
    animations = [obj.animation_data for obj in {owner.object for owner in owners}]
    only_strips = any(actions.is_layered(each) and not each.action for each in animations if each)
    is_by_action = options.frames in ("ALL", "ACTION")
    has_no_range = not any(timeline.action_range(owner.object) for owner in owners)
    is_previewed = timeline.scene().use_preview_range and (
        options.frames == "SCENE" or (is_by_action and has_no_range)
    )
    is_shared = is_by_action and (len(animations) > 1 or only_strips)
    if options.frames == "SELECTED" or is_previewed or is_shared:
        frames = frames_to_bake(BlendShot(edit), owners, options)
        return [] if frames is None else frames[[0, -1]].tolist()
    return []


def _twin(stack: ActiveStack, new: Pass) -> int | None:
    """The index of a pass that does the same job."""
    is_same = [recipe.is_same_job(each, new, stack.object) for each in stack.passes]
    return is_same.index(True) if any(is_same) else None


def _require_bakeable(stack: ActiveStack) -> None:
    causes = {
        number: cause
        for number, each in enumerate(stack.passes, 1)
        if not each.muted and (cause := recipe.what_is_missing(each, stack.object))
    }
    if causes:
        said = paragraph(*(_cannot_bake(stack, number, why) for number, why in causes.items()))
        remedy = say("Edit, mute or remove it")
        raise ValueError(Message("cannot_bake", said, remedy))


def _cannot_bake(stack: ActiveStack, number: int, cause: str) -> str:
    label = recipe.label_of(stack.passes[number - 1], stack.object)
    return Message(
        "cannot_bake",
        'Pass {number} of "{action}" ({label}) cannot be baked: {cause}',
        number=number,
        action=stack.clip.action.name,
        label=label,
        cause=cause,
    )


def _leaders_first(stacks: list[ActiveStack]) -> list[ActiveStack]:
    """An object is baked after those that carry it and those that it looks at."""
    waiting = {stack.object: stack for stack in stacks}
    ordered = []

    def visit(obj: bpy.types.Object) -> None:
        if not (stack := waiting.pop(obj, None)):
            return
        for each in stack.passes:
            for owner in staleness.followed_by(each, obj):
                visit(owner.object)
        ordered.append(stack)

    for stack in stacks:
        visit(stack.object)
    return ordered
