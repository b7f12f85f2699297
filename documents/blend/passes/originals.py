"""What a pass replaced on one bone or object: taken before the bake, and given back."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ....curves import key_poses
from ....curves.arrays import Frames, Values
from ....curves.evaluate import play
from ....curves.keys import KEYFRAME, CannotEdit
from ....quatcore import rows
from ....tools.base.solution import Solution
from ..actions import ActionSlot
from ..fcurves import helper_keys, kept_record
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..fcurves.write import DISCARDED
from ..journal import Journal
from ..owner import BlendOwner
from ..records import HELPERS, KEPT
from ..store import KeyStore
from ..tracks import Track
from . import curve_copies, hand_edits, references
from .record import Original


def take(channels: CurveTrack, number: int) -> Original:
    """Before anything is written to these channels."""
    track, owner = channels.track, channels.track.owner
    kept = channels.reads.kept(track.clip, track.channel).entry(track.bone)
    curves = curves_of(track, channels.reads)
    return {
        "id": number,
        "zones": [],
        "bone": references.to_bone(owner.object, owner.bone),
        "mode": owner.data.rotation_mode,
        "kind": track.kind.name if track.kind else "",
        "values": owner.values(track.kind or owner.mode).tolist(),
        "curves": {name: curve_copies.copy_of(curve) for name, curve in curves.items()},
        "had_group": _has_group(track),
        "helpers": helper_keys.copies_of(track.clip, channels.records),
        "kept": kept.to_dict() if kept else {},
    }


def note_bake(original: Original, track: Track, reads: ReadCache) -> None:
    curves = curves_of(track, reads).items()
    original["baked"] = {name: curve_copies.copy_of(curve) for name, curve in curves}


def is_edited(original: Original, track: Track, reads: ReadCache) -> bool:
    """Whether the track is no longer as the passes left it."""
    baked, curves = original["baked"], curves_of(track, reads)
    return baked.keys() != curves.keys() or not all(
        curve_copies.matches(curve, baked[name]) for name, curve in curves.items()
    )


def carried(original: Original, track: Track, reads: ReadCache) -> hand_edits.Carried | None:
    """What the edits of a baked track come to; None if they cannot be carried."""
    is_kept = track.exists and CurveTrack(track, reads).is_kept
    with suppress(hand_edits.CannotCarry):
        return hand_edits.carried(original, curves_of(track, reads), is_kept)
    return None


class Reposed(NamedTuple):
    """The baked frames of a track that the animator has posed anew, and its values (c, n) there."""

    track: Track
    frames: Frames
    baked: Values
    posed: Values


def reposed(
    original: Original, track: Track, edits: hand_edits.Carried, reads: ReadCache
) -> Reposed:
    kind, frames = track.kind or track.owner.mode, edits.posed
    baked, posed = np.tile(np.array(original["values"])[:, None], (2, 1, len(frames)))
    for row, curve in (
        reads.curves(track.clip).get(track.owner.path(kind.property_name), {}).items()
    ):
        if len(frames):
            copy = original["baked"][f"{kind.property_name} {row}"]
            posed[row] = [curve.evaluate(frame) for frame in frames]
            baked[row] = curve_copies.played_by(copy, curve, edits.retiming.undone(frames).tolist())
    return Reposed(track, frames, baked, posed)


def key_poses_anew(store: KeyStore, change: Reposed) -> None:
    """Change the original keys on each frame as the animator has changed the bake."""
    if not len(change.frames):
        return
    channels = CurveTrack(change.track, ReadCache())
    keys, mode = channels.keys, channels.mode
    old = play(keys, change.frames)
    new: Values = old + change.posed - change.baked
    if mode.is_rotation:
        turn = rows.positive(
            rows.relative(mode.to_quats(change.baked), mode.to_quats(change.posed))
        )
        new = mode.from_quats(rows.multiply(mode.to_quats(old), turn), near=old)
    for frame, values in zip(change.frames.tolist(), new.T, strict=True):
        keys = key_poses.key_pose(keys, frame, values[:, None], KEYFRAME)
    store.write(channels, Solution(keys, poses=True))


def give_back(original: Original, track: Track, reads: ReadCache, journal: Journal) -> None:
    """`reads` must be from before any track was given back, and is stale afterwards."""
    owner, container = track.owner, track.clip.container(create=True)
    curves, copies = curves_of(track, reads), original["curves"]
    _give_back_helpers(original, track, reads, journal)
    _give_back_kept(original["kept"], track, reads, journal)
    if not original["had_group"]:
        journal.on_success(_remove_if_empty, track.clip, _group_name(owner))
    for name, curve in curves.items():
        journal.on_failure(curve_copies.put_back, curve, curve_copies.copy_of(curve))
        if name in copies:
            curve_copies.put_back(curve, copies[name])
        else:
            curve.keyframe_points.clear()  # or it would count in the action's frame range
            journal.set(curve, "data_path", DISCARDED)
            journal.on_success(container.fcurves.remove, curve)
    for name in [name for name in copies if name not in curves]:
        property_name, index = name.split()
        curve = container.fcurves.new(owner.path(property_name), index=int(index))
        journal.on_failure(container.fcurves.remove, curve)
        curve_copies.show_as(curve, copies[name], container.groups)
        curve_copies.put_back(curve, copies[name])
    for name, copy in copies.items():
        if copy.get("is_edited"):  # so its automatic handles are to be placed anew
            property_name, index = name.split()
            container.fcurves.find(owner.path(property_name), index=int(index)).update()
    if owner.exists:  # without a curve, it would go on holding what the bake last played
        journal.set(owner.data, (track.kind or owner.mode).property_name, tuple(original["values"]))
    track.action.update_tag()


def curves_of(track: Track, reads: ReadCache) -> dict[str, Any]:
    """A track's curves, for a rotation those of every mode, by names such as "rotation_euler 2"."""
    by_path = reads.curves(track.clip)
    return {
        f"{name} {index}": curve
        for name in track.properties
        for index, curve in by_path.get(track.owner.path(name), {}).items()
    }


def _give_back_helpers(
    original: Original, track: Track, reads: ReadCache, journal: Journal
) -> None:
    names = []
    if track.exists and HELPERS.exists(track.action):
        channels = CurveTrack(track, reads)
        with suppress(CannotEdit):
            names = helper_keys.mark(channels.keys.copy(), track.clip, channels.path)
    helper_keys.put_back(track.clip, names, original["helpers"], journal)


def _give_back_kept(old: dict[str, Any], track: Track, reads: ReadCache, journal: Journal) -> None:
    """The keys as last solved go back. Whether it is kept, and how, stays as last chosen."""
    index = reads.kept(track.clip, track.channel)
    if not (stored := index.entry(track.bone)):
        return
    entry = {name: v for name, v in stored.to_dict().items() if name not in ("solved", "dragged")}
    entry["bone"] = track.bone
    if "solved" in old:
        entry["solved"] = old["solved"]
    rig = kept_record.section(track.action, index.rigs_section).get(index.rig_name() or "")
    is_from_bake = not old and rig is not None and rig.to_dict() == entry.get("options")
    name = index.names[track.bone]
    KEPT.put(track.action, index.tracks_section, name, None if is_from_bake else entry, journal)


def _group_name(owner: BlendOwner) -> str:
    """The name of the group which a bake makes for curves without one."""
    return owner.bone or "Object Transforms"


def _has_group(track: Track) -> bool:
    """One with only discarded curves is about to go."""
    container = track.clip.container()
    group = container.groups.get(_group_name(track.owner)) if container else None
    return group is not None and {curve.data_path for curve in group.channels} != {DISCARDED}


def _remove_if_empty(clip: ActionSlot, name: str) -> None:
    groups = clip.container().groups
    if name in groups and not groups[name].channels:
        groups.remove(groups[name])
