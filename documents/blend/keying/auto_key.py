"""Keys a pose on the current frame, where and how Blender's auto-keying would."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....curves import key_poses
from ....curves.arrays import Mask, Values
from ....curves.evaluate import play
from ....curves.keys import SAME_FRAME, CannotEdit, Keys
from ....curves.repair.flips import repair
from ....curves.rotation_modes import QUATERNION
from ....curves.scope import Scope
from ....curves.value_kind import ValueKind
from ....language import all_of, say
from ....language.messages import Message
from ....tools.base.solution import Solution
from .. import actions, active_layer, keying_settings, timeline
from ..fcurves.read import CurveTrack
from ..journal import Journal
from ..keying_settings import Landing
from ..nla import invert_stack
from ..owner import BlendOwner
from ..store import BlendEdit
from ..tracks import Track

_SAME_VALUE = 1e-6  # the rounding of a float32 key
_NO_KEY = say("auto-keying is set to Replace, and there is no key on this frame")
_NO_CURVE = say("Only Insert Available is on in the preferences, and there is no curve yet")
_NO_CHANGE = say("Only Insert Needed is on in the preferences, and the pose is the animation's own")


def auto_key(edit: BlendEdit, owner: BlendOwner, kind: ValueKind | None, pose: Values) -> str:
    """Key the values `pose` (c, 1). Gives the reason if the settings call for no key."""
    if not keying_settings.is_automatic():
        return say("auto-keying is off")
    restriction = _restriction()
    if restriction and not actions.clip_of(owner.object.animation_data):
        return restriction
    with active_channels(edit, owner, kind) as channels:
        return _key_pose(edit, channels, pose, restriction)


@contextmanager
def active_channels(
    edit: BlendEdit, owner: BlendOwner, kind: ValueKind | None
) -> Iterator[CurveTrack]:
    """The owner's curves in its active action. An action made for it goes if the block fails."""
    with Journal() as attempt:
        # It also goes if the whole edit fails, later.
        edit.document.journal.on_failure(attempt.__exit__, CannotEdit)
        track = Track(owner, actions.ensure_clip(owner.object, attempt), kind=kind)
        yield CurveTrack(track, edit.document.reads)


def _restriction() -> str:
    """Why a curve might not be open to a key; empty if all of them are."""
    if keying_settings.only_replaces():
        return _NO_KEY
    if keying_settings.only_available():
        return _NO_CURVE
    return ""


def _key_pose(edit: BlendEdit, channels: CurveTrack, pose: Values, restriction: str) -> str:
    frame = float(channels.clock.to_action(timeline.played_frame()))
    keyable_rows = _keyable_rows(channels, frame)
    if not keyable_rows.any():
        return restriction
    values = _values(channels, frame, pose)
    changed = np.abs(values[:, 0] - channels.evaluate(frame)) > _SAME_VALUE
    changed |= [curve is None for curve in channels.curves]
    if keying_settings.only_needed() and not changed.any():
        return _NO_CHANGE
    _write(edit, channels, frame, values, keyable_rows)
    left_out = [channels.mode.curve_names[row] for row in np.flatnonzero(changed & ~keyable_rows)]
    if left_out:
        edit.warn(
            channels.track,
            Message(
                "curves_unkeyed",
                "its {curves} went unkeyed, as {cause}",
                curves=all_of(left_out),
                cause=restriction,
            ),
        )
    return ""


def _values(channels: CurveTrack, frame: float, pose: Values) -> Values:
    """What the track's curves must give, in the spelling nearest to what plays there."""
    owner, mode = channels.track.owner, channels.mode
    is_plain, now = active_layer.mix_of(owner.object).is_plain, timeline.played_frame()
    wanted = pose
    if mode.is_rotation:
        near = (
            channels.evaluate(frame)[:, None]
            if is_plain
            else invert_stack.played_values(owner, [now])
        )
        wanted = mode.from_quats(mode.to_quats(pose), near)
    if is_plain:
        return wanted
    return invert_stack.own_values(channels, np.array([now]), wanted)


def _write(
    edit: BlendEdit, channels: CurveTrack, frame: float, values: Values, keyable_rows: Mask
) -> None:
    """Cycle-Aware Keying may move each curve's key into its loop, and repeat it at the far end."""
    obj, keys = channels.track.object, channels.keys
    new_loop = _first_loop(channels, frame)
    landings = [new_loop or keying_settings.landing(curve, frame) for curve in channels.curves]
    offsets = np.array([[landing.offset] for landing in landings])
    gains = np.array([[landing.gain] for landing in landings])
    values = (values - offsets) / gains
    may_respell = (
        active_layer.mix_of(obj).may_respell(keys.mode)
        and channels.is_rotation
        and not offsets.any()
    )
    destinations = [(landing.frame, landing.twin) for landing in landings]
    for at, twin in dict.fromkeys(destinations):  # curves that share one are keyed together
        here = keyable_rows & [destination == (at, twin) for destination in destinations]
        if not here.any():
            continue
        if twin is not None:
            keys = _key(keys, twin, _at_twin(keys, at, twin, values, may_respell), here)
        keys = _key(keys, at, values, here)
        if keys.mode is QUATERNION and may_respell and here.all():
            neighbours = key_poses.reaching(keys, Scope(at, at))
            keys = repair(keys, neighbours, always_shortest=True).keys
    if actions.is_layered(obj.animation_data):
        keys = key_poses.with_every_curve(keys)
    edit.apply(channels, Solution(keys, poses=True))
    if new_loop:
        _start_looping(channels, edit.document.journal)


def _key(keys: Keys, frame: float, values: Values, rows: Mask) -> Keys:
    keyed = key_poses.key_pose(keys, frame, values, keying_settings.key_type(), rows)
    return key_poses.styled(keyed, frame, keying_settings.key_style())


def _at_twin(keys: Keys, frame: float, twin: float, values: Values, may_respell: bool) -> Values:
    """The same pose for the other end of a loop, which keeps the whole turns that it makes."""
    if not (len(keys) and may_respell):
        return values
    here, there = (play(keys, np.array([at])) for at in (frame, twin))
    scale, offset = keys.mode.respelling(here, there)
    return values * scale + offset


def _keyable_rows(channels: CurveTrack, frame: float) -> Mask:
    """(c,): the curves that auto-keying may key on a frame of the action."""
    if keying_settings.only_replaces():
        keys = channels.keys
        return keys.keyed[:, np.abs(keys.frames - frame) < SAME_FRAME].any(axis=1)
    return np.array(
        [curve is not None or not keying_settings.only_available() for curve in channels.curves]
    )


def _first_loop(channels: CurveTrack, frame: float) -> Landing | None:
    """In a cyclic action, Cycle-Aware Keying makes a track's first key a loop of its own."""
    action: Any = channels.track.action
    start, end = timeline.frame_range(action)
    cyclic = action.use_frame_range and action.use_cyclic and end > start
    if any(channels.curves) or not (cyclic and keying_settings.is_cycle_aware()):
        return None
    frame = start + (frame - start) % (end - start)
    return Landing(frame, twin=frame + end - start)


def _start_looping(channels: CurveTrack, journal: Journal) -> None:
    """Give a Cycles modifier to the curves that were just made for these channels."""
    for curve in channels.track.clip.by_path()[channels.path].values():
        journal.on_failure(curve.modifiers.remove, curve.modifiers.new("CYCLES"))
        curve.update()
