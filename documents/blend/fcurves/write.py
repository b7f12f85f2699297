"""Writes a track's new keys. Every tool's edit ends here."""

from typing import Any

import numpy as np

from ....curves.arrays import Mask
from ....curves.keys import NEW_KEY, CannotEdit, Keys
from ....curves.rotation_modes import QUATERNION, RotationMode
from ....language.messages import Message
from ....quatcore import rows
from ....tools.base.helper_history import History, Smoothing
from ..buffers import KeyframeBuffers
from ..journal import Journal
from . import cycles, helper_keys
from .auto_handles import place_automatic_handles
from .read import FLAT, UNEVEN_LOOP, CurveTrack

DISCARDED = "quatkey_discarded"  # the path of a curve that goes once the whole edit has worked


def write(
    channels: CurveTrack, keys: Keys, journal: Journal, smoothing: Smoothing | None = None
) -> int | None:
    """Give the track these keys, in their rotation mode. Gives their number, or None if no news.

    CannotEdit is raised before anything changes.
    """
    keys = helper_keys.with_poses_retyped(
        keys, channels.keys, channels.track.clip, channels.records
    )
    old, moves = channels.buffers, keys.mode.property_name != channels.mode.property_name
    keyed = keys.keyed if keys.mode != channels.mode else _needed_cells(channels, keys)
    if keys.respelled:
        _require_safe_to_respell(channels, keys)
    woken = _woken_rows(channels, keys, keyed) if channels.cycles else []
    repeats = _require_to_repeat(channels, keys, keyed, woken) if woken else None
    new, origin = KeyframeBuffers.from_keys(keys, keyed, old)
    counting = np.arange(old.count, dtype=origin.dtype)
    like_for_like = not moves and keys.easing is channels.keys.easing
    same_keys = [
        like_for_like and origin[span].tobytes() == counting[old.spans[row]].tobytes()
        for row, span in enumerate(new.spans)
    ]
    if not all(same_keys):
        new.carry_over(old, channels.live, origin, keys.easing)

    journal.on_failure(_restore, old, channels.live, channels.track.action)
    path = channels.track.owner.path(keys.mode.property_name)
    curves = _repurposed(channels, keys.mode, path, journal) if moves else list(channels.curves)
    for row, span in enumerate(new.spans):
        if span.start == span.stop:
            curves[row] = None  # missing or muted, and to stay so
        elif curves[row] is None:
            curves[row] = _new_curve(channels, path, row, journal)
            if keys.extends[row] or (keys.extends.any() and _spans_freely(keys, row)):
                curves[row].extrapolation = "LINEAR"

    written = new.put(curves, old, same_keys)
    has_helpers = channels.records or keys.helper.any() or keys.filler.any()
    # Smoothing may find that stale handles are right as they are.
    if has_helpers and (written or smoothing):
        history = _history(channels, keys, keyed, smoothing)
        clip = channels.track.clip
        helper_keys.record(keys, keyed, history, clip, path, channels.records, journal)
    if not written:
        return None
    place_automatic_handles(curves, new, written, keys.pinned, keyed)
    if repeats:
        for row in woken:
            cycles.share(curves[row], repeats, journal)
    channels.track.action.update_tag()
    return len(origin)


def discard(channels: CurveTrack, curve: Any, journal: Journal) -> None:
    journal.set(curve, "data_path", DISCARDED)
    journal.on_success(channels.track.clip.container().fcurves.remove, curve)


def changes_period(channels: CurveTrack, keys: Keys) -> bool:
    """Whether a moving curve under a Cycles modifier would repeat over other frames."""
    for row in _looping_rows(channels):
        old = channels.keys
        before = old.frames[old.keyed[row]]
        after = keys.frames[keys.keyed[row]] if keys.mode == old.mode else keys.frames
        if (before[[0, -1]] != after[[0, -1]]).any():
            return True
    return False


def _history(
    channels: CurveTrack, keys: Keys, keyed: Mask, smoothing: Smoothing | None
) -> History | None:
    """What is to be recorded with the helpers among the new `keys`."""
    if len(keys) < 2 or len(channels.keys) < 2 or not keys.helper.any():
        return None
    stored = keys.copy()
    stored.keyed[:] = keyed
    if smoothing and smoothing.scope.segments(keys).all():  # so the past does not matter
        return History.unknown(stored).after_smoothing(stored, smoothing)
    known = channels.helper_history()
    if smoothing:
        if not known:
            known = History.unknown(channels.keys, smoothed=bool(channels.keys.helper.any()))
        return known.after_smoothing(stored, smoothing)
    if keys.mode != channels.mode:
        return known and known.after_edit(stored, keeps_motion=True)
    if (keys.origin[:, keys.helper] == NEW_KEY).all(axis=0).any():  # made who knows how
        return None
    return known and known.after_edit(stored)


def _looping_rows(channels: CurveTrack) -> list[int]:
    """The curves that move, under a Cycles modifier."""
    if not channels.cycles:
        return []
    return [row for row in channels.moving_rows if cycles.settings_of(channels.modifiers[row])]


def _woken_rows(channels: CurveTrack, keys: Keys, keyed: Mask) -> list[int]:
    """The curves that take up motion which they did not have, and must loop as it does."""
    moving = [row for row in range(len(keyed)) if keyed[row].any() and not _is_flat(keys, row)]
    return [row for row in moving if keys.mode != channels.mode or row not in channels.moving_rows]


def _require_to_repeat(
    channels: CurveTrack, keys: Keys, keyed: Mask, woken: list[int]
) -> cycles.Settings | None:
    curves = [None, *channels.curves][-len(keyed) :]
    repeats = cycles.require_shared(channels, [curves[row] for row in woken])
    looping = _looping_rows(channels) if keys.mode == channels.mode else []
    if repeats and len({tuple(keys.frames[keyed[row]][[0, -1]]) for row in looping + woken}) > 1:
        raise CannotEdit(UNEVEN_LOOP)
    return repeats


def _restore(old: KeyframeBuffers, curves: list[Any], action: Any) -> None:
    old.put(curves, None, [])
    action.update_tag()


def _is_flat(keys: Keys, row: int) -> bool:
    played = np.append(keys.values[row], keys.handles[:, 1, row][:, keys.keyed[row]])
    return not played.size or np.ptp(played) < FLAT


def _spans_freely(keys: Keys, row: int) -> bool:
    """Whether a new curve may go on past its ends as the others do."""
    return bool(keys.keyed[row, [0, -1]].all() and not keys.pinned_ends().any())


def _needed_cells(channels: CurveTrack, keys: Keys) -> Mask:
    """The keyed cells, less the rows of missing or muted curves that would stay as they play."""
    if all(channels.live):
        return keys.keyed
    keyed = keys.keyed.copy()
    for row, name in enumerate(keys.mode.curve_names):
        if channels.live[row] or not any(channels.curves):
            continue
        if _is_flat(keys, row) and abs(keys.values[row, 0] - keys.rest[row]) < 1e-6:
            keyed[row] = False
        elif channels.curves[row]:
            raise CannotEdit(
                Message(
                    "muted",
                    "its {name} curve is muted, but would have to change",
                    "Unmute it first",
                    name=name,
                )
            )
    return keyed


def _require_safe_to_respell(channels: CurveTrack, keys: Keys) -> None:
    old = channels.keys
    for row in keys.respelled:
        kinds = {modifier.type for modifier in channels.modifiers[row]}
        if kinds - {"CYCLES", "NOISE", "STEPPED"}:
            played = [channels.live[row].evaluate(frame) for frame in old.frames[old.keyed[row]]]
            if "NOISE" in kinds or np.abs(played - old.values[row, old.keyed[row]]).max() > 1e-6:
                raise CannotEdit(
                    Message(
                        "modifier",
                        "a modifier on its curves would change the poses of repaired keys",
                        "Bake or mute the modifier first",
                    )
                )
    if not channels.cycles:
        return
    if len({tuple(old.frames[old.keyed[row]][[0, -1]]) for row in _looping_rows(channels)}) > 1:
        raise CannotEdit(UNEVEN_LOOP)  # one's repeats would fall among another's respelled keys
    if keys.mode is not QUATERNION:
        return
    was, now = (rows.dot(k.values[:, 0], k.values[:, -1]) for k in (old, keys))
    if was * now >= 0:
        return
    if channels.accumulates:
        raise CannotEdit(
            Message(
                "opposite_sign",
                "its loop would end on the opposite sign, which Repeat with Offset cannot play",
                "Set its Cycles modifiers to Repeat Motion",
            )
        )
    if any(not each and not _is_flat(old, row) for row, each in enumerate(channels.modifiers)):
        raise CannotEdit(
            Message(
                "partial_loop", "only some of its curves loop", "Give all of them a Cycles modifier"
            )
        )


def _repurposed(channels: CurveTrack, mode: RotationMode, path: str, journal: Journal) -> list[Any]:
    """The X, Y and Z curves, moved to another property with their groups and modifiers."""
    curves = [None, *channels.curves][-mode.size :]
    for curve in channels.curves[: -len(curves)]:
        if curve:
            discard(channels, curve, journal)
    for row, curve in enumerate(curves):
        if curve:
            journal.set(curve, "data_path", path)
            journal.set(curve, "array_index", row)
    return curves


def _new_curve(channels: CurveTrack, path: str, row: int, journal: Journal) -> Any:
    container = channels.track.clip.container(create=True)
    curve = container.fcurves.new(path, index=row)
    journal.on_failure(container.fcurves.remove, curve)
    if sibling := next(filter(None, channels.curves), None):
        group = sibling.group
    else:
        name = channels.track.bone or "Object Transforms"
        group = container.groups.get(name) or container.groups.new(name)
    if group:
        curve.group = group
    curve.color_mode = "AUTO_YRGB" if path.endswith(("quaternion", "axis_angle")) else "AUTO_RGB"
    return curve
