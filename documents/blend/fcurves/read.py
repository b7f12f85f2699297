"""A track's curves: looked up, vetted and read."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ....curves.arrays import Frames, Mask, Values
from ....curves.key_poses import KeyStyle
from ....curves.keys import GENERATED, VALUE, CannotEdit, Keys
from ....curves.rotation_modes import MODES, QUATERNION, XYZ, RotationMode
from ....language import all_of, say
from ....language.messages import Message
from ....language.wording import mode_label
from ....skeleton.owner import Place
from ....tools.base.finding_kinds import finding_in
from ....tools.base.helper_history import History
from ....tools.base.report import Finding
from ....tools.base.track import Timing, TrackData
from ....tools.keep_smooth import choices, held
from .. import keying_settings
from ..actions import clip_of, is_muted
from ..active_layer import mix_of
from ..buffers import INTERPOLATION, KEY_TYPE, KeyframeBuffers
from ..journal import Journal
from ..owner import ROTATIONS, BlendOwner, default_of
from ..pose.skeleton import BlendSkeleton
from ..tracks import Track
from . import helper_keys, kept_record
from .guards import require_local, require_undriven
from .read_cache import ReadCache

MODE_NUMBERS = {
    item.identifier: item.value
    for item in bpy.types.Object.bl_rna.properties["rotation_mode"].enum_items  # type: ignore[attr-defined]
}
_MODES_BY_NUMBER = {number: MODES[name] for name, number in MODE_NUMBERS.items()}
FLAT = 1e-6  # values that differ by less are the same, to float32
UNEVEN_LOOP = Message(
    "uneven_loop",
    "its curves loop over different frames",
    "Key all of them at both ends of the loop",
)
_MODE_WORDS = {
    "rotation_quaternion": say("quaternion"),
    "rotation_euler": say("euler"),
    "rotation_axis_angle": say("axis-angle"),
}
CONNECTED = Message(
    "connected",
    "it is connected to its parent, so its location keys do not play",
    "Disconnect it first",
)


class CurveTrack(TrackData):
    """The curves of a track: for a rotation, those that its mode plays."""

    def __init__(
        self,
        track: Track,
        reads: ReadCache,
        mode: RotationMode | None = None,
        in_any_order: bool = False,
    ) -> None:
        """With a `mode`, it is that one's curves instead. A drag leaves keys `in_any_order`."""
        self._in_any_order = in_any_order
        self.track, self.reads = track, reads
        self._paths, self._prefix = reads.curves(track.clip), track.owner.path("")
        self.mode_curve: Any = self._paths.get(self._prefix + "rotation_mode", {}).get(0)
        self.in_nla = reads.layered(track.object) and track.clip not in reads.unlayered_clips()
        self.keyed_modes = set() if track.kind else _keyed_modes(self.mode_curve, self.in_nla)
        kind: Any = track.kind or mode
        self.mode = kind or min(self.keyed_modes, key=repr, default=None) or track.owner.mode
        self.path = track.owner.path(self.mode.property_name)
        found = self._paths.get(self.path, {})
        self.curves: list[Any] = [found.get(row) for row in range(self.mode.size)]
        self.live: list[Any] = [
            None if c is None or is_muted(c, self.in_nla) else c for c in self.curves
        ]
        self.clock = reads.clock(track.object, track.action)
        self.records: list[str] = []  # the entries that list its helper keys
        self.last_write: Journal | None = None  # what gives the curves these `buffers` again

    @cached_property
    def place(self) -> Place:
        return self.track.place

    @property
    def owner(self) -> BlendOwner:
        return self.track.owner

    @property
    def skeleton(self) -> BlendSkeleton:
        """An action that is not the active one plays alone."""
        obj, clip = self.track.object, self.track.clip
        return (
            self.reads.shown()
            if clip == clip_of(obj.animation_data)
            else self.reads.alone(obj, clip)
        )

    @property
    def is_combined(self) -> bool:
        is_active = self.track.clip == clip_of(self.track.object.animation_data)
        return (
            is_active
            and self.mode is QUATERNION
            and mix_of(self.track.object).blend_type == "COMBINE"
        )

    @property
    def timing(self) -> Timing:
        return self.reads.timing()

    @property
    def key_count(self) -> int:
        return self.buffers.count

    @cached_property
    def clip_range(self) -> tuple[float, float]:
        """A manual frame range may leave out some of its keys, but this does not."""
        start, end = self.reads.frame_range(self.track.action)
        return min(start, float(self.keys.frames[0])), max(end, float(self.keys.frames[-1]))

    @cached_property
    def buffers(self) -> KeyframeBuffers:
        return KeyframeBuffers.read(self.live)

    @cached_property
    def keys(self) -> Keys:
        if len(self.keyed_modes) > 1:
            raise CannotEdit(
                Message(
                    "mode_keyed",
                    "its rotation mode is keyed and changes",
                    "Keep to one mode per action",
                )
            )
        if self.track.owner.ignores(self.track.channel):
            raise CannotEdit(CONNECTED)
        if any(curve and curve.sampled_points for curve in self.live):
            raise CannotEdit(
                Message(
                    "sampled_curves",
                    "its curves are samples, not keys",
                    "Use Channel > Samples to Keys first",
                )
            )
        keys = self.buffers.to_keys(
            self.live, self.mode, self.rest(), self.clock, self._in_any_order
        )
        self.records = helper_keys.mark(keys, self.track.clip, self.path)
        if self.is_kept and (solved := self.solved_keys()) is not None:
            choices.mark(keys, solved, self.dragged())
            held.follow(keys, solved)
        return keys.read_only()

    @cached_property
    def kept_options(self) -> dict[str, Any] | None:
        """Smooth's options, if Keep Smooth is on for it."""
        if not kept_record.exists(self.track.action):
            return None
        return self.reads.kept(self.track.clip, self.track.channel).options(self.track.bone)

    @property
    def is_kept(self) -> bool:
        return self.kept_options is not None

    def kept_entry(self) -> Any:
        """What Keep Smooth's record has of the track; empty if nothing."""
        return self.reads.kept(self.track.clip, self.track.channel).entry(self.track.bone) or {}

    def solved_keys(self) -> Keys | None:
        """The keys as Keep Smooth last left them, if that was in the present rotation mode."""
        solved, mode = self.kept_entry().get("solved"), self.mode
        if solved is None or (solved["mode"], len(solved["counts"])) != (mode.name, mode.size):
            return None
        return kept_record.keys_in(solved, mode, self.rest(), self.clock)

    def dragged(self) -> Mask | None:
        """During a drag, the columns of `solved_keys` whose handles it moves."""
        data = self.kept_entry().get("dragged")
        return None if data is None else kept_record.mask_in(data)

    def rest(self) -> Values:
        """What a missing or muted curve plays: the present value of its property.

        The NLA fills in a layer's quaternion from the rest pose instead.
        """
        if self.in_nla and self.mode is QUATERNION and any(self.live):
            return np.array(default_of(self.mode.property_name))
        return self.track.owner.values(self.mode)

    def is_idle(self) -> bool:
        """Whether it has keys, none of them helpers, and they never move.

        That is true of many a game clip's tracks, and quicker to see than `keys` are to make.
        """
        stored = self.buffers
        keyed = all(span.stop > span.start for span in stored.spans) and not self.keyed_modes
        return keyed and stored.is_still() and GENERATED not in stored.flags[KEY_TYPE].tobytes()

    @property
    def interpolations(self) -> set[int]:
        return set(self.buffers.flags[INTERPOLATION].tobytes())

    def still_pose(self) -> Values | None:
        if not (self.is_idle() and self.buffers.is_aligned):
            return None
        return self.buffers.values[:: self.buffers.spans[0].stop]

    @cached_property
    def modifiers(self) -> list[list[Any]]:
        """The modifiers that act on each curve."""
        return [
            [m for m in curve.modifiers if not m.mute] if curve and curve.modifiers else []
            for curve in self.live
        ]

    @property
    def is_modified(self) -> bool:
        """Whether Noise, or any other modifier but Cycles, acts on its curves."""
        return any(modifier.type != "CYCLES" for each in self.modifiers for modifier in each)

    @cached_property
    def moving_rows(self) -> list[int]:
        """The curves whose keys and handles are not all on one level."""
        heights = (self.buffers.points[:, span, VALUE] for span in self.buffers.spans)
        return [row for row, each in enumerate(heights) if each.size and np.ptp(each) >= FLAT]

    @property
    def cycles(self) -> Any:
        """A Cycles modifier, if any curve has one: that of a curve that moves, for choice."""
        if not any(self.modifiers):
            return None
        lists = [*(self.modifiers[row] for row in self.moving_rows), *self.modifiers]
        return next((m for each in lists for m in each if m.type == "CYCLES"), None)

    @property
    def repeats(self) -> bool:
        return bool(self.cycles)

    @property
    def loops(self) -> bool:
        if cycles := self.cycles:
            return bool({cycles.mode_before, cycles.mode_after} & {"REPEAT", "REPEAT_OFFSET"})
        return self.track.action.use_frame_range and self.track.action.use_cyclic

    @property
    def accumulates(self) -> bool:
        """Whether each repeat starts where the last one ended."""
        cycles = self.cycles
        return bool(cycles) and "REPEAT_OFFSET" in (cycles.mode_before, cycles.mode_after)

    @property
    def ignored(self) -> list[str]:
        """The rotation properties that are keyed, though the mode does not play them."""
        if self.track.kind:
            return []
        keyed = (name for name in ROTATIONS if self._prefix + name in self._paths)
        return [name for name in keyed if name != self.mode.property_name]

    def helper_history(self) -> History | None:
        return helper_keys.history(self.keys, self.track.clip, self.records)

    def selected_columns(self) -> Mask:
        return self._selected

    @cached_property
    def _selected(self) -> Mask:
        """The selection is read once, as during a drag the curves hold other keys than these."""
        selected = self.buffers.read_carried(self.live, "select_control_point")
        return np.append(selected, False)[self.keys.origin].any(axis=0)

    def selected_frames(self) -> Frames:
        return self.keys.frames[self.selected_columns()]

    def evaluate(self, frame: float) -> Values:
        """What Blender gets from the curves at a frame of the action, modifiers and all."""
        return np.array(
            [c.evaluate(frame) if c else v for c, v in zip(self.live, self.rest(), strict=True)]
        )

    def value_now(self) -> Values:
        return self.evaluate(float(self.clock.to_action(self.timing.frame)))[:, None]

    def broken_lock(self, old: Values, new: Values) -> str | None:
        return self.track.owner.broken_lock(self.mode, old, new)

    def landing(self, frame: float) -> float:
        """Cycle-Aware Keying may move a key into the loop."""
        frames = {keying_settings.landing(curve, frame).frame for curve in self.live} - {frame}
        if len(frames) > 1:
            raise CannotEdit(UNEVEN_LOOP)
        return frames.pop() if frames else frame

    def key_style(self) -> KeyStyle:
        return keying_settings.key_style()

    def storage_findings(self) -> Iterator[Finding]:
        if self.ignored:
            start = self.track.action.frame_range[0]
            names = all_of(_MODE_WORDS[name] for name in self.ignored)
            kind = "leftover_curves" if any(self.curves) else "ignored_curves"
            yield finding_in(self, kind, start, start, detail=say("{modes} curves", modes=names))
        if (frame := self.buffers.first_bad_frame) is not None:
            yield finding_in(self, "bad_key", frame, frame)

    def require_writable(self) -> None:
        self._require_playing()
        self.require_editable()

    def _require_playing(self) -> None:
        if self.track.owner.ignores(self.track.channel):
            raise CannotEdit(CONNECTED)
        if any(self.live):
            return
        if any(self.curves):
            raise CannotEdit(Message("muted", "its curves are muted", "Unmute them first"))
        if self.track.kind:
            raise CannotEdit(Message("curves_gone", "its curves are gone", "Key it first"))
        raise CannotEdit(
            Message(
                "ignored_curves",
                "its rotation mode, {mode}, ignores its curves",
                "Use Convert first",
                mode=mode_label(self.mode.name),
            )
        )

    def require_editable(self) -> None:
        track = self.track
        track.require_unrivalled()
        require_local(track.action)
        require_undriven(track.owner, self.mode, self.reads)
        helper_keys.check_version(track.clip)
        for name, curve in zip(self.mode.curve_names, self.curves, strict=True):
            if curve and curve.lock:
                raise CannotEdit(
                    Message(
                        "locked_curve", "its {name} curve is locked", "Unlock it first", name=name
                    )
                )
            if curve and (group := curve.group) and group.lock:
                raise CannotEdit(
                    Message("locked_group", "its channel group is locked", "Unlock it first")
                )


def _keyed_modes(curve: Any, in_nla: bool) -> set[RotationMode]:
    if not curve or is_muted(curve, in_nla):
        return set()
    return {_MODES_BY_NUMBER.get(round(key.co.y), XYZ) for key in curve.keyframe_points}
