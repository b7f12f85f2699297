"""Convert."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import bpy
import numpy as np

from ..curves.evaluate import outer_slopes
from ..curves.keys import ONE_FRAME, CannotEdit
from ..curves.repair import flips, wraps
from ..curves.rotation_modes import MODES, QUATERNION, RotationMode
from ..quatcore import rows
from ..rig.fcurves import switch_mode
from ..rig.fcurves.read import Channels
from ..rig.nla.blends import blends_of
from ..rig.owner import Owner
from ..rig.tracks import Track, distinct, tracks_of
from ..tools.base.options import Options, option, tolerance_option
from ..tools.base.progress import counted
from ..tools.base.report import Report, extent
from ..tools.base.wording import count, first_few, number, quoted
from ..tools.convert import rekey as maths
from .edit import Edit
from .find import as_tracks

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class ConvertOptions(Options):
    mode: str = option(
        "QUATERNION",
        "Mode",
        "The new rotation mode",
        choices={
            "QUATERNION": ("Quaternion", "Never locks, and is what games use"),
            "BEST_EULER": ("Best Euler", "For each bone, the order furthest from gimbal lock"),
            **{order: (f"{order} Euler", f"Euler order {order}") for order in rows.EULER_ORDERS},
            "AXIS_ANGLE": ("Axis Angle", "An angle about an axis"),
        },
    )
    poses_only: bool = option(
        False,
        "Poses Only",
        "Keep the poses and any spins, but not the old path between them. Drops Euler detours",
    )
    tolerance: float = tolerance_option(0.1, "How far the motion between keys may change")


def convert(tracks: Iterable[Track], **options: Any) -> Report:
    """Change the rotation mode of the tracks' owners, in every action that animates them."""
    owners = [track.owner for track in as_tracks(tracks) if track.owner.exists]
    return convert_owners(owners, ConvertOptions(**options))


def convert_owners(owners: list[Owner], settings: ConvertOptions) -> Report:
    """`convert`, for bones and objects that need not be animated."""
    converted: list[tuple[Owner, str]] = []
    with Edit("convert") as edit:
        objects = {owner.object for owner in owners}
        fading = {blend.owner for obj in objects for blend in blends_of(obj, edit.reads)}
        for group, tracks in counted(_groups(owners)):
            edit.report.tracks += max(len(tracks), 1)
            with edit.skipping(group[0]):
                converted += _convert_group(edit, group, tracks, settings, fading)
    if not converted:
        return edit.summarise(
            "Nothing was converted" if edit.report.skipped else "Already in this mode"
        )
    changes, names = edit.report.changes, quoted(owner.name for owner, _ in converted)
    said = [
        f"Converted {first_few(names)} to {first_few(sorted({mode for _, mode in converted}), 6)}"
    ]
    if changes:
        worst = number(max(change.degrees or 0 for change in changes))
        kept = "keeping only the poses" if settings.poses_only else f"at most {worst}° off"
        keyframes = count(sum(change.keys_after for change in changes), "keyframe")
        said.append(f"Re-keyed {extent(changes)} with {keyframes}, {kept}")
    return edit.summarise(*said, edit.repaired())


def _groups(owners: list[Owner]) -> list[tuple[list[Owner], list[Track]]]:
    """Owners that share curves must change mode together. Each group comes with all its tracks."""
    tracks: dict[Owner, list[Track]] = defaultdict(list)
    sharing: dict[tuple[object, str], list[Owner]] = defaultdict(list)
    for track in tracks_of(bpy.data.objects, all_actions=True):
        if track.owner.exists:
            tracks[track.owner].append(track)
            sharing[track.clip, track.bone] += [] if track.rivals else [track.owner]
    groups, seen = [], set()
    for owner in owners:
        if owner in seen:
            continue
        group = [owner]
        for member in group:
            others = (o for track in tracks[member] for o in sharing[track.clip, track.bone])
            group += [other for other in dict.fromkeys(others) if other not in group]
        seen.update(group)
        groups.append((group, distinct(track for member in group for track in tracks[member])))
    return groups


def _convert_group(
    edit: Edit,
    group: list[Owner],
    tracks: list[Track],
    settings: ConvertOptions,
    fading: set[Owner],
) -> list[tuple[Owner, str]]:
    """Everything that can refuse comes before the first change."""
    sources = [switch_mode.source(track, edit.reads) for track in tracks]
    if {owner.mode for owner in group} | {channels.mode for channels in sources} == {
        MODES.get(settings.mode)
    }:
        return []
    if len({owner.mode for owner in group}) > 1:
        raise CannotEdit("it shares an action with an object in another mode. Make it single-user")
    motions = [_vetted(channels, lambda c: c.keys) for channels in sources]
    mode = maths.safest_order(motions) if settings.mode == "BEST_EULER" else MODES[settings.mode]
    switched = [owner for owner in group if owner.mode != mode]
    for owner in switched:
        switch_mode.require_switchable(owner, sources, mode, edit.reads)
    changing = [channels for channels in sources if channels.mode != mode]
    for channels in changing:
        _vetted(channels, lambda c: switch_mode.require_convertible(c, mode, edit.reads))
    changing = [channels for channels in changing if len(channels.keys)]
    results = [_vetted(c, lambda c: _converted(c, mode, settings)) for c in changing]

    for channels, (repair, error) in zip(changing, results, strict=True):
        replaced = switch_mode.clear_the_way(channels, mode, edit.reads, edit.journal)
        moved = None if settings.poses_only else (error, None)
        edit.write(channels, repair.keys, repair, moved, poses=True)
        _warn(edit, channels, replaced, error > settings.tolerance)
        if not settings.poses_only:
            _warn_of_kept_accidents(edit, channels)
    for channels in sources:
        switch_mode.rekey_mode(channels, mode, edit.journal)
    for owner in switched:
        _warn_of_dependents(edit, owner, fading)
        switch_mode.set_mode(owner, mode, edit.journal)
        for name in (mode.property_name, "rotation_mode"):
            edit.pose.forget(owner.object, owner.path(name))
    return [(owner, mode.name) for owner in (group if changing else switched)]


def _vetted(channels: Channels, step: Callable[[Channels], Result]) -> Result:
    """Do a step, and if it refuses, say in which action."""
    try:
        return step(channels)
    except CannotEdit as reason:
        raise CannotEdit(f'in "{channels.track.action.name}", {reason}') from None


def _converted(
    channels: Channels, mode: RotationMode, settings: ConvertOptions
) -> tuple[flips.Repair, float]:
    if settings.poses_only:
        repair = flips.repair(channels.keys, np.ones(len(channels.keys) - 1, bool))
        keys = maths.convert_poses(repair.keys, mode, settings.tolerance)
        return flips.Repair(keys, repair.flips, []), 0.0
    # A flip between frames is never meant. A longer one is motion, and Convert keeps motion.
    baked = np.diff(channels.keys.frames) <= ONE_FRAME
    repair = flips.repair(channels.keys, baked)
    keys, error = maths.convert(repair.keys, mode, settings.tolerance)
    return flips.Repair(keys, repair.flips, []), error


def _warn_of_dependents(edit: Edit, owner: Owner, fading: set[Owner]) -> None:
    for name in (owner.mode.property_name, "rotation_mode"):
        for _, driver in edit.readers().get((owner.object, owner.path(name)), ()):
            edit.warn(owner, f"the driver on {driver} reads values that depend on its mode")
    for constraint in switch_mode.order_dependents(owner):
        edit.warn(owner, f'"{constraint}" went by its old Euler order. Set that on the constraint')
    if owner in fading:
        edit.warn(owner, "where the NLA fades it in or out, it takes another path in the new mode")


def _warn(edit: Edit, channels: Channels, replaced: bool, strays: bool) -> None:
    track, keys = channels.track, channels.keys
    if replaced:
        edit.warn(track, "curves of the new mode, which did not play, were replaced")
    if strays:
        edit.warn(track, "it changes too quickly in places to be followed within the tolerance")
    if any(modifier.type != "CYCLES" for each in channels.modifiers for modifier in each):
        edit.warn(track, "its modifiers were kept, but act differently in the new mode")
    if keys.keyed.all() and outer_slopes(keys).any() and not channels.cycles:
        edit.warn(track, "its linear extrapolation takes another path in the new mode")


def _warn_of_kept_accidents(edit: Edit, channels: Channels) -> None:
    track, keys = channels.track, channels.keys
    if flips.find(keys, np.diff(keys.frames) > ONE_FRAME)[0]:
        edit.warn(track, "a flip was kept as a real turn. Undo, and use Fix Flips first")
    elif keys.mode is not QUATERNION and wraps.detours(keys).any():
        edit.warn(track, "a detour was kept as a real turn. Undo, and tick Poses Only to drop it")
