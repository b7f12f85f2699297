"""Changes an owner's rotation mode. Blender's own switch leaves the curves behind."""

from dataclasses import replace
from math import radians

import numpy as np

from ..quatcore.keyed import faults, modes
from ..quatcore.keyed.keys import CannotEdit
from .channels import MODE_NUMBERS, Channels, Lookup, is_muted
from .journal import Journal, frozen
from .owner import ROTATIONS, Owner, property_of
from .tracks import Track
from .write import UNEVEN_LOOP, changes_period, discard


def source(track: Track, lookup: Lookup) -> Channels:
    """The curves that hold a track's motion: those that play, or else those that are ignored."""
    channels = Channels(track, lookup)
    if any(channels.curves) or not channels.ignored:
        return channels
    mode = next(mode for mode in modes.MODES if property_of(mode) == channels.ignored[0])
    return Channels(track, lookup, mode)


def require_convertible(channels: Channels, mode: str, lookup: Lookup) -> None:
    channels.require_editable()
    Channels(channels.track, lookup, mode).require_editable()
    if any(curve and is_muted(curve) for curve in channels.curves):
        raise CannotEdit("a curve is muted. Unmute or delete it first")
    dropped = channels.modifiers[: -modes.size(mode)]
    if any(modifier.type != "CYCLES" for each in dropped for modifier in each):
        raise CannotEdit("its W curve has a modifier that would be lost. Bake or remove it first")
    if channels.accumulates:
        closed = faults.seam(channels.keys) < radians(0.01)
        if not closed or mode == modes.QUATERNION:
            raise CannotEdit(
                "its Cycles modifier repeats with offset, which plays differently in another mode. "
                "Set it to Repeat Motion, or bake it first"
            )
    if changes_period(channels, replace(channels.keys, mode=mode)):
        raise CannotEdit(UNEVEN_LOOP)


def clear_the_way(channels: Channels, mode: str, lookup: Lookup, journal: Journal) -> bool:
    """Discard ignored curves of the new mode, and say if there were any."""
    target = Channels(channels.track, lookup, mode)
    stale = [curve for curve in target.curves if curve and target.path != channels.path]
    for curve in stale:
        discard(channels, curve, journal)
    return bool(stale)


def rekey_mode(channels: Channels, mode: str, journal: Journal) -> None:
    """Keys on the rotation mode itself would switch it back."""
    for key in channels.mode_curve.keyframe_points if channels.keyed_modes else ():
        for name in ("co", "handle_left", "handle_right"):
            journal.set(key, name, (getattr(key, name).x, MODE_NUMBERS[mode]))


def set_mode(owner: Owner, mode: str, journal: Journal) -> None:
    """Switch, and keep the present pose."""
    data, quats = owner.data, modes.to_quats(owner.mode, owner.values(owner.mode)[:, None])
    for name in ROTATIONS:
        journal.on_failure(setattr, data, name, frozen(getattr(data, name)))
    if not owner.bone:
        _convert_delta(owner, mode, journal)
    journal.set(data, "rotation_mode", mode)
    setattr(data, property_of(mode), modes.lift(mode, quats)[:, 0])


def _convert_delta(owner: Owner, mode: str, journal: Journal) -> None:
    """An object's delta rotation is also played by mode. Python cannot reach axis-angle's."""
    if modes.AXIS_ANGLE in (mode, owner.mode):
        return
    old, new = (f"delta_{property_of(each)}" for each in (owner.mode, mode))
    quats = modes.to_quats(owner.mode, np.array(getattr(owner.data, old))[:, None])
    journal.set(owner.data, new, tuple(modes.lift(mode, quats)[:, 0]))
