"""Smooth."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import degrees, radians
from typing import Any, NamedTuple

import numpy as np

from ..curves.evaluate import play_quats
from ..curves.indexing import runs
from ..curves.keys import Keys
from ..curves.loops import seam_gap
from ..curves.repair import flips, wraps
from ..curves.rotation_modes import QUATERNION
from ..quatcore.rows import Floats
from ..rig.fcurves.read import Channels
from ..rig.pose.axes import horizon
from ..rig.tracks import Track
from ..tools.base.options import option, tolerance_option
from ..tools.base.ranges import RangeOptions
from ..tools.base.report import Report, extent
from ..tools.base.wording import count, number, span
from ..tools.smooth import rekey as maths
from ..tools.smooth.keep_level import NOTICEABLE_ROLL
from ..tools.smooth.rekey_many import can_join, smooth_together
from ..tools.smooth.styles import STYLES
from .edit import Edit
from .find import as_tracks
from .fix_flips import FixFlipsOptions

NOTICEABLE_STRAY = radians(1)
NOTICEABLE_OVERSHOOT = radians(2)
_KEYS_AT_ONCE = 4000  # of short tracks, which are smoothed together


@dataclass(frozen=True, kw_only=True)
class SmoothOptions(FixFlipsOptions):
    keying: str = option(
        "HANDLES",
        "Keying",
        "How closely the keys follow the true curve",
        choices={
            "HANDLES": ("Handles", "Only set handles. Close for keys up to 60° apart"),
            "FIT": ("Fit", "Add helper keys where the handles alone would stray"),
            "BAKE": ("Bake", "Add a helper key on every frame"),
        },
    )
    tolerance: float = tolerance_option(
        0.1, "How far playback may be from the true curve", shown_if={"keying": ("FIT",)}
    )
    style: str = option(
        "SQUAD",
        "Style",
        "How the motion passes through each pose",
        choices={name: (style.label, style.description) for name, style in STYLES.items()},
    )
    tension: float = option(
        0.0, "Tension", "How much to slow down at each key", low=0, high=1, unit="factor",
        section="Curve",
    )  # fmt: skip
    ends: str = option(
        "AUTO",
        "Ends",
        "How the motion starts and ends",
        choices={
            "AUTO": ("Auto", "Loop if cyclic, steady under linear extrapolation, or else ease"),
            "EASE": ("Ease", "From and to a standstill"),
            "STEADY": ("Steady", "At speed"),
            "LOOP": ("Loop", "The end flows into the start"),
        },
        section="Curve",
    )
    keep_level: bool = option(
        False,
        "Keep Level",
        "Interpolate the roll apart from the aim, so that level camera keys give a level move",
        section="Curve",
    )


def smooth(tracks: Iterable[Track], **options: Any) -> Report:
    """Repair flips, then key handles (and helper keys) so that Blender plays a squad curve."""
    settings, tracks = SmoothOptions(**options), as_tracks(tracks)
    with Edit("smooth") as edit:
        if settings.keying == "BAKE":
            edit.refuse_if_too_many(sum(frames for frames, _ in settings.sizes(tracks, edit.reads)))
        run = _Run(edit, settings)
        edit.each(tracks, run.add)
        for recipe in list(run.waiting):
            run.flush(recipe)
    return edit.summarise(*run.sentences())


def is_level_camera(channels: Channels, settings: RangeOptions) -> bool:
    """Whether it is a camera whose pose keys in range are all level."""
    owner = channels.track.owner
    if owner.bone or owner.object.type != "CAMERA":
        return False
    keys = channels.keys
    poses = settings.scope(channels).columns(keys) & ~keys.helper
    return horizon(owner).is_level(keys.quats()[:, poses])


class _Peak(NamedTuple):
    angle: float = 0.0
    where: str = ""


@dataclass
class _Run:
    edit: Edit
    settings: SmoothOptions
    waiting: dict[maths.SmoothSettings, list[Channels]] = field(default_factory=dict)
    waiting_keys: int = 0
    peaks: list[_Peak] = field(default_factory=lambda: [_Peak()] * 3)  # change, stray, overshoot
    smoothed: int = 0
    rolls: bool = False  # a level camera does, which Fit alone would make worse
    closed: list[bool] = field(default_factory=list)  # for moving tracks with guessed, open ends

    def add(self, channels: Channels) -> None:
        s = self.settings
        if s.keying != "BAKE" and channels.is_idle():
            self.smoothed += channels.buffers.count > len(channels.curves)
            return
        keys = channels.keys
        ends = s.ends
        if ends == "AUTO":
            ends = "LOOP" if channels.loops else "STEADY" if keys.extends.any() else "EASE"
        recipe = maths.SmoothSettings(
            s.keying, s.tolerance, ends, s.style, s.tension, s.max_turn, s.always_shortest
        )
        scope = s.scope(channels)
        if not s.keep_level and can_join(keys, scope, recipe):
            self.waiting.setdefault(recipe, []).append(channels)
            self.waiting_keys += len(keys)
            if self.waiting_keys >= _KEYS_AT_ONCE:
                self.flush(recipe)
            return
        level = horizon(channels.track.owner) if s.keep_level else None
        self.store(channels, maths.smooth(keys, scope, recipe, level), ends)

    def flush(self, recipe: maths.SmoothSettings) -> None:
        waiting = self.waiting.pop(recipe)
        tracks = [channels.keys for channels in waiting]
        self.waiting_keys -= sum(map(len, tracks))
        for channels, result in zip(waiting, smooth_together(tracks, recipe), strict=True):
            with self.edit.skipping(channels.track):
                self.store(channels, result, recipe.ends)

    def store(self, channels: Channels, result: maths.Smoothed, ends: str) -> None:
        track, keys, repair = channels.track, result.repair.keys, result.repair
        if not result.probes.frames.size:
            self.edit.write(channels, keys, repair)
            return
        probes = np.array(result.probes)
        worst = probes[:, probes[1:].argmax(axis=1)].tolist()
        self.edit.write(channels, keys, repair, (worst[1][0], worst[0][0]))
        self.smoothed += 1
        for i, peak in enumerate(self.peaks):
            if worst[i + 1][i] > peak.angle:
                frame = number(float(keys.clock.to_scene(worst[0][i])))
                where = f'{track.owner.name} in "{track.action.name}", frame {frame}'
                self.peaks[i] = _Peak(worst[i + 1][i], where)
        for turn in result.blocked:
            frames = span(*keys.clock.scene_span(turn.start, turn.end))
            remedy = "Convert it to quaternions with Poses Only, and smooth it again"
            if self.settings.keying != "HANDLES":  # Convert would take the helpers for poses
                remedy = f"Undo. {remedy}"
            self.edit.warn(track, f"gimbal lock keeps it off the true arc on {frames}. {remedy}")
        if keys.mode is not QUATERNION:
            self._warn_of_detours(channels)
        if is_level_camera(channels, self.settings):
            self._warn_of_roll(track, keys, result.probes.frames)
        if ends == "LOOP":
            if (gap := seam_gap(keys)) > radians(0.1) and not channels.accumulates:
                self.edit.warn(track, f"its loop ends {number(degrees(gap))}° from where it starts")
        elif self._may_be_a_cycle(keys):
            self.closed.append(seam_gap(keys) < radians(0.1))

    def _warn_of_detours(self, channels: Channels) -> None:
        if self.settings.always_shortest:
            return
        scope = self.settings.scope(channels)
        keys = scope.without_helpers(channels.keys)
        keys = flips.repair(keys, scope.segments(keys)).keys
        for a, b in zip(*runs(wraps.detours(keys) & scope.segments(keys)), strict=True):
            frames = span(*keys.clock.scene_span(keys.frames[a], keys.frames[b]))
            message = f"its angles take a detour on {frames}. Tick Always Shortest to shorten it"
            self.edit.warn(channels.track, message)

    def _warn_of_roll(self, track: Track, keys: Keys, at: Floats) -> None:
        level, quats = horizon(track.owner), play_quats(keys, at)
        roll = (np.abs(level.roll(quats)) * level.is_clear(quats)).max()
        if roll < NOTICEABLE_ROLL:
            return
        self.rolls = True
        remedy = "Turn on Keep Level, with keying FIT"
        if self.settings.keep_level and self.settings.keying != "HANDLES":
            remedy = "It passes straight up or down, where there is no horizon: key a way round"
        self.edit.warn(track, f"it rolls {number(degrees(roll))}° between level keys. {remedy}")

    def _may_be_a_cycle(self, keys: Keys) -> bool:
        guessed = self.settings.ends == "AUTO" and self.settings.frames == "ALL"
        if not guessed or len(keys) < 3 or self.closed[-1:] == [False]:
            return False
        return bool((keys.values != keys.values[:, :1]).any())

    def sentences(self) -> list[str]:
        changes, settings = self.edit.report.changes, self.settings
        if not self.smoothed:
            return ["Nothing to smooth: that takes two neighbouring keys in the range"]
        if not changes:
            return ["Already smooth"]
        change, stray, overshoot = (f"{number(degrees(p.angle))}° ({p.where})" for p in self.peaks)
        added = sum(change.keys_after - change.keys_before for change in changes)
        said = [
            f"Largest change {change}" if self.peaks[0].where else "",
            f"Smoothed {extent(changes)}" + (f", adding {count(added, 'keyframe')}" * (added > 0)),
            self.edit.repaired(),
        ]
        if (
            settings.keying == "HANDLES"
            and self.peaks[1].angle > NOTICEABLE_STRAY
            and not self.rolls
        ):
            said.append(f"Handles alone stray {stray} from the true curve: try keying FIT")
        if settings.keying == "FIT" and self.peaks[1].angle > settings.tolerance:
            said.append(f"Keys cannot be set close enough to come nearer than {stray}")
        if STYLES[settings.style].may_overshoot and self.peaks[2].angle > NOTICEABLE_OVERSHOOT:
            said.append(f"It swings {overshoot} past a pose: style CLAMPED would not")
        if self.closed and all(self.closed):
            said.append("First and last pose match: if this is a cycle, set ends to LOOP")
        return said
