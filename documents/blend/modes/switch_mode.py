"""Changes an owner's rotation mode. Blender's own switch leaves the curves behind."""

from dataclasses import replace
from math import radians
from typing import Any

import numpy as np

from ....curves.arrays import Quats
from ....curves.keys import CannotEdit
from ....curves.loops import seam_gap
from ....curves.rotation_modes import AXIS_ANGLE, MODES, QUATERNION, Euler, RotationMode
from ....language.messages import Message
from ..actions import assigned_clips
from ..fcurves import cycles
from ..fcurves.guards import require_local, require_undriven
from ..fcurves.read import MODE_NUMBERS, UNEVEN_LOOP, CurveTrack
from ..fcurves.read_cache import ReadCache
from ..fcurves.write import changes_period, discard
from ..journal import Journal, frozen
from ..nla.blends import blend_types
from ..owner import ROTATIONS, BlendOwner, delta_rotation
from ..tracks import Track

# With offset, each repeat adds the gap between a loop's ends. Under this, it counts as none.
_NO_OFFSET_GAP = radians(0.01)
_NO_DELTA_W = 1 - 1e-9  # a delta rotation whose |W| is this or more is the identity


def source_channels(track: Track, reads: ReadCache) -> CurveTrack:
    """The curves that hold a track's motion: those that play, or else those that are ignored."""
    channels = CurveTrack(track, reads)
    if any(channels.curves) or not channels.ignored:
        return channels
    mode = next(mode for mode in MODES.values() if mode.property_name == channels.ignored[0])
    return CurveTrack(track, reads, mode)


def require_switchable(
    owner: BlendOwner, sources: list[CurveTrack], mode: RotationMode, reads: ReadCache
) -> None:
    """Refuse where converting each action alone would not keep the owner's motion."""
    obj = owner.object
    require_local(obj)
    require_undriven(owner, owner.mode, reads)
    live = assigned_clips(obj, live=True)
    layers = [channels for channels in sources if channels.track.clip in live]
    mixed = any(blend_types(obj, layer.track.clip) - {"REPLACE"} for layer in layers)
    partly_keyed = not all(all(layer.live) for layer in layers)
    if len(layers) > 1 and (mixed or partly_keyed):
        raise CannotEdit(
            Message(
                "layers_mix",
                "its NLA layers would mix differently in another mode",
                "Bake them first",
            )
        )
    if owner.bone:
        return
    delta = "delta_" + owner.mode.property_name
    if any(delta in reads.curves(clip) for clip in assigned_clips(obj)):
        raise CannotEdit(
            Message(
                "delta_keyed",
                "its delta rotation is keyed, and cannot be converted",
                "Bake it first",
            )
        )
    if mode is AXIS_ANGLE and owner.mode is not AXIS_ANGLE:
        delta_w = delta_rotation(owner)[0, 0]
        if abs(delta_w) < _NO_DELTA_W:
            raise CannotEdit(
                Message("delta_unsupported", "axis-angle has no delta rotation", "Clear that first")
            )


def _keep_constraint_orders(owner: BlendOwner, journal: Journal) -> None:
    """Constraints that split a rotation up by their owner's Euler order go on with the old one."""
    old = owner.mode.name if isinstance(owner.mode, Euler) else "XYZ"
    for constraint in owner.data.constraints:
        if getattr(constraint, "euler_order", None) == "AUTO" and _is_per_axis(constraint):
            journal.set(constraint, "euler_order", old)


def _is_per_axis(constraint: Any) -> bool:
    if constraint.type == "LIMIT_ROTATION":
        return any(getattr(constraint, f"use_limit_{axis}") for axis in "xyz")
    return not all(getattr(constraint, f"use_{axis}") for axis in "xyz")


def require_convertible(channels: CurveTrack, mode: RotationMode, reads: ReadCache) -> None:
    """Refuse a track whose curves, with their modifiers, would play differently in `mode`."""
    channels.require_editable()
    CurveTrack(channels.track, reads, mode).require_editable()
    if channels.live != channels.curves:
        raise CannotEdit(Message("muted", "a curve is muted", "Unmute or delete it first"))
    if channels.is_modified:
        raise CannotEdit(
            Message(
                "modifier",
                "a modifier on its curves would act differently",
                "Bake or remove it first",
            )
        )
    kept_curves = channels.curves[-mode.size :]  # going from four curves to three drops W
    repeats = cycles.require_shared(channels, kept_curves) if channels.cycles else None
    if repeats and channels.accumulates:
        closed = seam_gap(channels.keys) < _NO_OFFSET_GAP
        if not closed or mode is QUATERNION or cycles.is_partial(repeats):
            raise CannotEdit(
                Message(
                    "offset_cycles",
                    "its Cycles modifier repeats with offset, which plays differently in another "
                    "mode",
                    "Set it to Repeat Motion, or bake it first",
                )
            )
    if changes_period(channels, replace(channels.keys, mode=mode)):
        raise CannotEdit(UNEVEN_LOOP)


def discard_ignored_curves(
    channels: CurveTrack, mode: RotationMode, reads: ReadCache, journal: Journal
) -> bool:
    """Discard ignored curves of the new mode, and say if there were any."""
    target = CurveTrack(channels.track, reads, mode)
    stale = [curve for curve in target.curves if curve and target.path != channels.path]
    for curve in stale:
        discard(channels, curve, journal)
    return bool(stale)


def rekey_mode(channels: CurveTrack, mode: RotationMode, journal: Journal) -> None:
    """Keys on the rotation mode itself would switch it back."""
    if not channels.keyed_modes:
        return
    for key in channels.mode_curve.keyframe_points:
        for name in ("co", "handle_left", "handle_right"):
            journal.set(key, name, (getattr(key, name).x, MODE_NUMBERS[mode.name]))


def set_mode(owner: BlendOwner, mode: RotationMode, journal: Journal) -> None:
    """Switch, and keep the present pose."""
    data = owner.data
    quats = owner.mode.to_quats(owner.values(owner.mode)[:, None])
    for name in ROTATIONS:
        journal.on_failure(setattr, data, name, frozen(getattr(data, name)))
    _keep_constraint_orders(owner, journal)
    if not owner.bone:
        _convert_delta(owner, mode, journal)
    journal.set(data, "rotation_mode", mode.name)
    setattr(data, mode.property_name, _spelled(quats, mode))


def _convert_delta(owner: BlendOwner, mode: RotationMode, journal: Journal) -> None:
    """An object's delta rotation is also played by mode."""
    if mode is not AXIS_ANGLE:
        values = _spelled(delta_rotation(owner), mode)
        journal.set(owner.data, f"delta_{mode.property_name}", values)


def _spelled(quat: Quats, mode: RotationMode) -> tuple[float, ...]:
    """One rotation (4, 1), as the values of `mode` that lie nearest to zero."""
    return tuple(mode.from_quats(quat, np.zeros((mode.size, 1)))[:, 0])
