"""The open .blend, as a document for the tools."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import compress
from typing import Any

from ...language import say_count
from ...language.messages import Message
from ...language.wording import first_few, quoted
from ...skeleton.owner import Place
from ...tools.baking.options import BakeOptions
from ...tools.baking.tool import Baked, BakingTool
from ...tools.baking.wording import NOTHING_BAKED
from ...tools.base.edit import Edit
from ...tools.base.finding_kinds import finding
from ...tools.base.report import Finding, Note
from ...tools.convert.tool import Converted, ConvertOptions
from . import constraint_snaps, timeline
from .actions import clip_of, playing
from .clip import BlendClip
from .fcurves.read import CurveTrack
from .keeping.watcher import WATCHER
from .keying.writer import BlendShot
from .modes.convert import convert_owners
from .nla import long_blends
from .owner import BlendOwner
from .passes import edited_bakes, recipe
from .passes.baking import add_pass
from .passes.stack import ActiveStack
from .pose.playing import evaluate_scene, one_side_scene
from .pose.unkeyed import unchanged
from .store import BlendEdit, KeyStore
from .tracks import Track, tracks_of


class BlenderDocument(KeyStore):
    """To the keys it adds what is Blender's alone: shots and passes, loops, and rotation modes."""

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with WATCHER.paused():
            try:
                with one_side_scene():
                    yield
                self.journal.commit()
            except BaseException:
                self.take_back()
                raise
            finally:
                self.show()
                self.commit()

    def clip_of(self, tracks: Sequence[CurveTrack]) -> BlendClip:
        return BlendClip(self, {each.track.object: each.track.clip for each in tracks})

    def bake(
        self,
        edit: Edit[Any],
        tool: BakingTool[Any, Any],
        owners: Sequence[BlendOwner],
        options: BakeOptions,
    ) -> Baked | Message:
        evaluate_scene()
        self.pose.watch(timeline.scene().objects)

        def bake_shot(own: list[BlendOwner]) -> Baked | Message:
            if options.makes_pass:
                return add_pass(edit, tool, own, options)
            part = Edit(tool.name, self.part())
            part.report = edit.report
            baked = tool.bake_shot(BlendShot(part), own, options)
            edit.report.warnings += part.document.side_effects()
            self.written |= part.document.written
            return baked

        if options.all_actions:
            return _in_all_actions(edit, list(owners), bake_shot)
        return bake_shot(list(owners))

    def shot_of(self, edit: Edit[Any], owner: BlendOwner) -> BlendShot:
        self.pose.watch([owner.object])
        return BlendShot(edit)

    def switch_modes(
        self, edit: Edit[Any], selection: Sequence[Track | BlendOwner], options: ConvertOptions
    ) -> Converted:
        owners = [each.owner if isinstance(each, Track) else each for each in selection]
        return convert_owners(edit, [owner for owner in owners if owner.exists], options)

    def side_effects(self) -> list[Note]:
        return [*super().side_effects(), *edited_bakes.warnings(self.written)]

    def findings(self, edit: Edit, tracks: Sequence[Track], played: bool) -> Iterator[Finding]:
        rotations = [track for track in tracks if not track.kind]
        yield from _missing_bones(rotations)
        yield from _stale_passes(tracks)
        yield from long_blends.findings(rotations, self.reads)
        if played and self.edits_under_way > 1:  # playing would call the asking handler again
            raise ValueError(
                Message("nested_edit", "The final pose cannot be checked from within another edit")
            )
        if played:
            yield from constraint_snaps.findings(edit, tracks, self.pose)


def _in_all_actions(
    edit: BlendEdit,
    owners: list[BlendOwner],
    bake_shot: Callable[[list[BlendOwner]], Baked | Message],
) -> Baked | Message:
    """Bake into each action that turns the owners' objects or bones, and the active ones last."""
    pose, baked_into, as_they_play = edit.document.pose, [], []
    baked: Baked | Message = NOTHING_BAKED
    for obj in dict.fromkeys(owner.object for owner in owners):
        own = [owner for owner in owners if owner.object == obj]
        rotations = [owner.path(owner.mode.property_name) for owner in own]
        active = clip_of(obj.animation_data)
        others = {t.clip: t for t in tracks_of([obj], all_actions=True) if t.clip != active}
        if active or not others:  # or a new action would cover those that were just baked
            as_they_play += own
        for clip, track in others.items():
            with edit.skipping(track):
                track.require_unrivalled()
                changes = len(edit.report.changes)
                with unchanged(obj, [*clip.by_path(), *rotations]), playing(obj, clip):
                    pose.expire(obj)
                    baked = bake_shot(own)
                if len(edit.report.changes) > changes:
                    baked_into.append(clip.action.name)
        pose.expire(obj)
    pose.restore()
    if as_they_play or not owners:
        baked = bake_shot(as_they_play)
    return baked._replace(other_clips=baked_into) if isinstance(baked, Baked) else baked


def _missing_bones(tracks: Sequence[Track]) -> Iterator[Finding]:
    """One finding for each action."""
    missing = defaultdict(list)
    for track in tracks:
        if not track.exists:
            missing[track.object, track.clip].append(track)
    for same in missing.values():
        start = same[0].action.frame_range[0]
        names = first_few(quoted(track.bone for track in same))
        detail = say_count(
            len(same), "{count} bone ({names})", "{count} bones ({names})", names=names
        )
        yield finding(same[0].place, "missing_bone", start, start, detail=detail)


def _stale_passes(tracks: Sequence[Track]) -> Iterator[Finding]:
    for obj, clip in dict.fromkeys((track.object, track.clip) for track in tracks):
        with suppress(ValueError):  # the list of passes says what is wrong with its record
            stack = ActiveStack(obj) if clip == clip_of(obj.animation_data) else None
            for each in compress(stack.passes, stack.stale()) if stack else ():
                bone = next((owner.bone for owner in recipe.owners_of(each, obj)), "")
                start, end = timeline.action_range(obj) or (0, 0)
                place = Place(obj.name, clip.action.name, bone)
                yield finding(place, "stale_pass", start, end, detail=recipe.label_of(each, obj))
