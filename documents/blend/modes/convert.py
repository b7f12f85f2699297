"""Convert, for the open .blend: a bone's mode changes, and with it every action that keys it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import bpy

from ....curves.join import KEYS_AT_ONCE
from ....curves.keys import CannotEdit
from ....curves.rotation_modes import MODES, RotationMode
from ....language.messages import Message
from ....tools.base.progress import counted
from ....tools.base.solution import Solution
from ....tools.convert import rekey, tool
from ....tools.convert.tool import Converted, ConvertOptions, Prepared
from ..fcurves.drivers import rotation_readers
from ..fcurves.read import CurveTrack
from ..nla.blends import blends_of
from ..owner import BlendOwner
from ..store import BlendEdit
from ..tracks import Track, distinct, tracks_of
from . import switch_mode


def convert_owners(edit: BlendEdit, owners: list[BlendOwner], options: ConvertOptions) -> Converted:
    conversion = _Conversion(edit, owners, options)
    for group, tracks in counted(_groups(owners)):
        edit.report.tracks += max(len(tracks), 1)
        with edit.skipping(group[0]):
            conversion.prepare(group, tracks)
        if conversion.waiting_keys >= KEYS_AT_ONCE:
            conversion.convert_waiting()
    conversion.convert_waiting()
    return Converted(conversion.names, conversion.modes)


def _groups(owners: list[BlendOwner]) -> list[tuple[list[BlendOwner], list[Track]]]:
    """Owners that share curves must change mode together. Each group comes with all its tracks."""
    tracks: dict[BlendOwner, list[Track]] = defaultdict(list)
    sharing: dict[tuple[object, str], list[BlendOwner]] = defaultdict(list)
    for track in tracks_of(bpy.data.objects, all_actions=True):
        if track.exists:
            tracks[track.owner].append(track)
            if not track.rivals:
                sharing[track.clip, track.bone].append(track.owner)
    groups: list[tuple[list[BlendOwner], list[Track]]] = []
    seen = set()
    for owner in owners:
        if owner in seen:
            continue
        group = [owner]
        for member in group:  # which grows meanwhile
            others = (o for track in tracks[member] for o in sharing[track.clip, track.bone])
            group += [other for other in dict.fromkeys(others) if other not in group]
        seen.update(group)
        groups.append((group, distinct(track for member in group for track in tracks[member])))
    return groups


class _Switch(NamedTuple):
    """A group's change of mode, against which nothing speaks."""

    group: list[BlendOwner]
    mode: RotationMode
    sources: list[CurveTrack]
    prepared: dict[CurveTrack, Prepared]  # those that get new keys


class _Conversion:
    """Groups wait until there are enough keys to be worth fitting together."""

    def __init__(self, edit: BlendEdit, owners: list[BlendOwner], options: ConvertOptions) -> None:
        self.edit, self.options = edit, options
        self.names: list[str] = []  # of the owners that were converted
        self.modes: set[RotationMode] = set()
        self.waiting_keys = 0
        self._waiting: list[_Switch] = []
        objects = {owner.object for owner in owners}
        self._fading = {
            blend.owner for obj in objects for blend in blends_of(obj, edit.document.reads)
        }
        self._drivers = cache(rotation_readers)

    def prepare(self, group: list[BlendOwner], tracks: list[Track]) -> None:
        """Everything that can refuse, which comes before the group's first change."""
        reads = self.edit.document.reads
        sources = [switch_mode.source_channels(track, reads) for track in tracks]
        mode = self._new_mode(group, sources)
        if mode is None:
            return
        for owner in group:
            if owner.mode is not mode:
                switch_mode.require_switchable(owner, sources, mode, reads)
                self._require_unread(owner)
        prepared = self._prepared([each for each in sources if each.mode is not mode], mode)
        self._waiting.append(_Switch(group, mode, sources, prepared))
        self.waiting_keys += sum(len(channels.keys) for channels in prepared)

    def convert_waiting(self) -> None:
        tracks = [track for switch in self._waiting for track in switch.prepared.values()]
        solved = tool.solve(tracks, self.options)
        for switch in self._waiting:
            solutions = {channels: next(solved) for channels in switch.prepared}
            with self.edit.skipping(switch.group[0]):
                self._apply(switch, solutions)
        self._waiting, self.waiting_keys = [], 0

    def _apply(self, switch: _Switch, solutions: dict[CurveTrack, Solution[None]]) -> None:
        edit = self.edit
        group, mode, sources, _ = switch
        switched = [owner for owner in group if owner.mode is not mode]
        for channels, solution in solutions.items():
            with _naming_action(channels):
                tool.require_same_extrapolation(channels, solution.keys, self.options)
        for channels, solution in solutions.items():
            replaced = switch_mode.discard_ignored_curves(
                channels, mode, edit.document.reads, edit.document.journal
            )
            edit.apply(channels, solution)
            for message in self._track_warnings(channels, solution, replaced):
                edit.warn(channels, message)
        for channels in sources:
            switch_mode.rekey_mode(channels, mode, edit.document.journal)
        for owner in switched:
            if owner in self._fading:
                edit.warn(
                    owner,
                    Message(
                        "fade_changes", "where the NLA fades it in or out, it takes another path"
                    ),
                )
            switch_mode.set_mode(owner, mode, edit.document.journal)
            for name in (mode.property_name, "rotation_mode"):
                edit.document.pose.forget(owner.object, owner.path(name))
        for owner in group if solutions else switched:
            self.names.append(owner.name)
            self.modes.add(mode)

    def _new_mode(self, group: list[BlendOwner], sources: list[CurveTrack]) -> RotationMode | None:
        """None if they all have it already."""
        wanted, present = MODES.get(self.options.mode), {owner.mode for owner in group}
        if present | {channels.mode for channels in sources} == {wanted}:
            return None
        if len(present) > 1:
            raise CannotEdit(
                Message(
                    "shared_action",
                    "it shares an action with an object in another mode",
                    "Make it single-user",
                )
            )
        motions = []
        for channels in sources:
            with _naming_action(channels):
                motions.append(channels.keys)
        return wanted or rekey.safest_order(motions)

    def _prepared(
        self, changing: list[CurveTrack], mode: RotationMode
    ) -> dict[CurveTrack, Prepared]:
        for channels in changing:
            with _naming_action(channels):
                switch_mode.require_convertible(channels, mode, self.edit.document.reads)
        prepared = {}
        for channels in changing:
            if len(channels.keys):
                with _naming_action(channels):
                    prepared[channels] = tool.prepare(channels.keys, mode, self.options)
        return prepared

    def _track_warnings(
        self, channels: CurveTrack, solution: Solution[None], replaced: bool
    ) -> Iterator[str]:
        keys = channels.keys
        if replaced:
            yield Message(
                "curves_replaced", "curves of the new mode, which did not play, were replaced"
            )
        if solution.moved and solution.moved.angle > self.options.tolerance:
            yield Message(
                "too_quick", "it changes too quickly in places to be followed within the tolerance"
            )
        if not self.options.poses_only and (accident := tool.kept_accident(keys)):
            yield accident

    def _require_unread(self, owner: BlendOwner) -> None:
        for name in (owner.mode.property_name, "rotation_mode"):
            for _, driver in self._drivers().get((owner.object, owner.path(name)), ()):
                raise CannotEdit(
                    Message(
                        "driver_reads_mode",
                        "the driver on {driver} reads values that depend on its mode",
                        "Give it a Transform Channel with a rotation mode of its own",
                        driver=driver,
                    )
                )


@contextmanager
def _naming_action(channels: CurveTrack) -> Iterator[None]:
    """A refusal skips the whole bone, so it has to say which action is the cause."""
    try:
        yield
    except CannotEdit as reason:
        raise CannotEdit(
            Message(
                "in_action",
                'in "{action}", {reason}',
                action=channels.track.action.name,
                reason=reason,
            )
        ) from None
