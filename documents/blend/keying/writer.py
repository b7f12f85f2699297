"""Where a baking tool's rotations go: into the pose, the active action, or a new layer."""

from typing import Any

import bpy
import numpy as np

from ....curves.arrays import Frames, Quats, Values
from ....curves.keys import CannotEdit
from ....curves.rotation_modes import Euler
from ....language import say
from ....language.wording import span
from ....quatcore import rows
from ....tools.baking.options import BakeOptions
from ....tools.baking.tool import BakingTool
from ....tools.baking.wording import Written
from ....tools.base.advice import NEW_LAYER, advised
from ....tools.base.report import Change
from .. import actions
from ..edit import BlenderEdit
from ..fcurves.read import CurveTrack
from ..nla import new_layer
from ..owner import BlendOwner
from ..tracks import Track
from . import keying_settings, refusals
from .auto_key import active_channels, auto_key
from .bake import Baker
from .other_frames import OtherFrames, Underlay


class RotationWriter:
    """`admit` every owner, then `put` their rotations, then `finish`."""

    def __init__(
        self,
        edit: BlenderEdit,
        tool: BakingTool[Any, Any],
        settings: BakeOptions,
        frames: Frames | None,
    ) -> None:
        """Without `frames` it poses the current one."""
        self._edit = edit
        self._tool = tool
        self._frames = frames
        self._baker = None if frames is None else Baker(edit, settings, frames)
        self._other_frames: dict[bpy.types.Object, OtherFrames] = {}
        self._underlays: dict[BlendOwner, Underlay | None] = {}
        self._makes_keys = frames is not None or keying_settings.is_automatic()
        self._on_new_layer = frames is not None and settings.new_layer
        self._admitted: list[BlendOwner] = []
        self._layers: dict[bpy.types.Object, actions.ActionSlot] = {}
        self._poses: dict[BlendOwner, Values] = {}
        self._written = Written()

    def admit(self, owner: BlendOwner) -> None:
        """Raise CannotEdit now if this owner could not be keyed later."""
        refusals.require_posable(self._edit, owner)
        if self._on_new_layer:
            refusals.require_new_layer_plays(owner)
        elif self._makes_keys:
            refusals.require_keyable(self._edit, owner, self._frames)
        self._admitted.append(owner)
        obj = owner.object
        if (
            self._frames is not None
            and not self._on_new_layer
            and actions.is_layered(obj.animation_data)
        ):
            if obj not in self._other_frames:
                self._other_frames[obj] = OtherFrames(obj, self._frames, self._edit.reads)
            self._underlays[owner] = self._other_frames[obj].underlay(owner)
        # Taking its only keys back would leave it in the last pose that they played.
        name = owner.mode.property_name
        self._edit.journal.on_failure(setattr, owner.data, name, tuple(owner.values(owner.mode)))

    def put(
        self, owner: BlendOwner, before: Quats, quats: Quats, heeds_locks: bool = False
    ) -> None:
        """Rotations that break a lock are refused, unless the solver `heeds_locks` itself."""
        mode = owner.mode
        old = mode.unwrap(before, owner.values(mode)[:, None])
        start = old[:, :1]
        new = mode.unwrap(quats, start)
        spelled = _mirrored_for_locks(owner, old, new) if heeds_locks else None
        if spelled is not None:
            new = spelled
        if not heeds_locks and (lock := owner.broken_lock(mode, old, new)):
            raise CannotEdit(
                say(
                    "its {axis} rotation is locked, and the {result} needs it. Unlock it first",
                    axis=lock,
                    result=self._tool.result,
                )
            )
        if self._baker is None:
            self._poses[owner] = new
            self._pose(owner)
        elif self._on_new_layer:
            channels = self._in_new_layer(owner, self._baker.frames)
            self._bake(self._baker, channels, quats, start, spelled)
        else:
            with active_channels(self._edit, owner) as channels:
                self._bake(self._baker, channels, quats, start, spelled)

    def finish(self) -> Written:
        """Key the poses last: Blender evaluates a changed action anew, over unkeyed poses."""
        for obj, other_frames in self._other_frames.items():
            baked = (owner for owner in self._written.baked if owner.object == obj)
            other_frames.require_unmoved({owner.path(owner.mode.property_name) for owner in baked})
        unkeyed = []
        for owner in self._poses:
            reason = self._key_pose(owner)
            if reason:
                unkeyed.append(owner)
                self._written.unkeyed.setdefault(reason, []).append(owner.name)
            else:
                self._written.keyed_pose = True
        if self._makes_keys and self._poses:
            self._edit.pose.restore()
            for owner in unkeyed:
                self._pose(owner)
        return self._written

    def _pose(self, owner: BlendOwner) -> None:
        name = owner.mode.property_name
        self._edit.pose.forget(owner.object, owner.path(name))
        self._edit.journal.set(owner.data, name, tuple(self._poses[owner][:, 0]))

    def _key_pose(self, owner: BlendOwner) -> str:
        """Gives the reason if the owner is left posed, without a key."""
        reason = say("the key could not be set")
        with self._edit.skipping(owner):
            reason = auto_key(self._edit, owner, self._poses[owner])
            if reason:
                self._edit.report.changes.append(Change.at(owner.place, 0, 0))
        return reason

    def _bake(
        self, baker: Baker, channels: CurveTrack, quats: Quats, near: Values, spelled: Values | None
    ) -> None:
        owner = channels.track.owner
        if underlay := self._underlays.get(owner):
            keyed = say(
                "it is keyed on all of {frames}, to go on playing what its strips do there",
                frames=span(underlay.frames[0], underlay.frames[-1]),
            )
            self._edit.warn(channels.track, advised(keyed, NEW_LAYER))
        self._written.replaced_keys += baker.bake(channels, quats, near, spelled, underlay)
        self._written.baked.append(owner)
        if not len(channels.keys) and not actions.is_layered(owner.object.animation_data):
            self._written.had_no_keys.append(owner.name)

    def _in_new_layer(self, owner: BlendOwner, frames: Frames) -> CurveTrack:
        if owner.object not in self._layers:
            self._add_layer(owner.object, int(frames[0]), int(frames[-1]))
        return CurveTrack(Track(owner, self._layers[owner.object]), self._edit.reads)

    def _add_layer(self, obj: bpy.types.Object, start: int, end: int) -> None:
        owners = (owner for owner in self._admitted if owner.object == obj)
        paths = {owner.path(owner.mode.property_name) for owner in owners}
        layer = new_layer.add_layer(obj, self._tool.label, start, end, paths, self._edit.journal)
        self._layers[obj] = layer.clip
        strip = layer.pushed_down
        if strip is None:
            return
        self._written.pushed_down.append(strip.action.name)
        if layer.cut_short:
            plays = say(
                '"{action}" now plays {frames} only. If the shot grows, lengthen its strip',
                action=strip.action.name,
                frames=span(strip.frame_start, strip.frame_end),
            )
            self._edit.warn(BlendOwner(obj), plays)


def _mirrored_for_locks(owner: BlendOwner, old: Values, new: Values) -> Values | None:
    """The other spelling of Euler values, if only that keeps the locks, as after a wide turn."""
    mode = owner.mode
    if not isinstance(mode, Euler) or not owner.broken_lock(mode, old, new):
        return None
    scale, offset = mode.mirror(np.ones(1, bool))
    mirrored = new * scale + offset
    mirrored += rows.whole_turns(old[:, :1] - mirrored[:, :1])
    return None if owner.broken_lock(mode, old, mirrored) else mirrored
