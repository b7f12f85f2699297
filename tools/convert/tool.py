"""Convert's options, its work on one track, and its wording.

Switching a bone's mode, in all its actions at once, is Blender's business: its document does that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...curves.evaluate import play_quats
from ...curves.keys import ONE_FRAME, CannotEdit, Keys
from ...curves.repair import flips, wraps
from ...curves.repair.turns import Repair, Turn
from ...curves.rotation_modes import QUATERNION, RotationMode
from ...language import say, say_count
from ...language.messages import Advice, Message
from ...language.wording import first_few, mode_label, number, quoted
from ...quatcore import rows
from ..base.edit import Edit
from ..base.options import Options, option, tolerance_option
from ..base.report import Report, extent
from ..base.solution import Handles, Moved, Solution
from ..base.tool import Tool
from ..base.track import TrackData
from . import rekey

_SHOT_SAMPLES = 50
_POSES_ONLY = Advice(say("Convert Poses Only"), {"poses_only": True})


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


class Converted(NamedTuple):
    names: list[str]  # of the bones and objects
    modes: set[RotationMode]  # that they now have


class Convert(Tool[ConvertOptions, Converted | None]):
    """The mode changes for the tracks' owners, in every action that animates them."""

    name = "convert"
    label = "Convert Rotation Mode"
    description = "Change the rotation mode, and re-key every action so that the motion stays"
    command_help = "change the rotation mode"
    options = ConvertOptions

    def run(
        self, edit: Edit, selection: Sequence[Any], options: ConvertOptions
    ) -> Converted | None:
        """The selection may hold owners too, which need not be animated."""
        return edit.document.switch_modes(edit, selection, options)

    def describe(
        self, report: Report, facts: Converted | None, options: ConvertOptions
    ) -> Iterator[str]:
        if facts is None:
            yield Message("one_mode", "Nothing was converted, as this format has one rotation mode")
            return
        names, modes = facts
        if not names:
            yield (
                Message("nothing_converted", "Nothing was converted")
                if report.skipped
                else Message("already_in_mode", "Already in this mode")
            )
            return
        labels = first_few(sorted(mode_label(mode.name) for mode in modes), most=len(modes))
        yield Message(
            "converted",
            "Converted {names} to {modes}",
            names=first_few(quoted(names)),
            modes=labels,
        )
        if changes := report.changes:
            total = sum(change.keys_after for change in changes)
            keyframes = say_count(total, "{count} keyframe", "{count} keyframes")
            done = say("Re-keyed {extent} with {keys}", extent=extent(changes), keys=keyframes)
            if options.poses_only:
                yield Message("rekeyed_poses", "{done}, keeping only the poses", done=done)
            else:
                worst = number(max(change.degrees or 0 for change in changes))
                yield Message("rekeyed", "{done}, at most {degrees}° off", done=done, degrees=worst)
        yield report.repaired


class Prepared(NamedTuple):
    plan: rekey.Plan
    flips: list[Turn]  # that were repaired first


def prepare(keys: Keys, mode: RotationMode, options: ConvertOptions) -> Prepared:
    """All the work on one track that can refuse. `solve` does the rest."""
    if options.poses_only:
        repair = flips.repair(keys, np.ones(len(keys) - 1, bool))
        poses = rekey.convert_poses(repair.keys, mode, options.tolerance)
        return Prepared(rekey.Plan(poses), repair.flips)
    # A flip between frames is never meant. A longer one is motion, and Convert keeps motion.
    repair = flips.repair(keys, keys.durations <= ONE_FRAME)
    return Prepared(rekey.plan(repair.keys, mode, options.tolerance), repair.flips)


def solve(tracks: Sequence[Prepared], options: ConvertOptions) -> Iterator[Solution[None]]:
    """Each track's keys in its new mode."""
    converted = rekey.carry_out([track.plan for track in tracks], options.tolerance)
    for track, (new, error) in zip(tracks, converted, strict=True):
        repair = Repair(new, track.flips, [])
        if options.poses_only:
            yield Solution(new, repair, poses=True)
        else:
            yield Solution(new, repair, Moved(error), poses=True, handles=Handles.SHAPED)


def require_same_extrapolation(track: TrackData, new: Keys, options: ConvertOptions) -> None:
    """Straight curves make another turn in another mode, which shows if the shot goes on."""
    old = track.keys
    if not old.extends.any() or track.repeats:
        return
    shot = track.clock.to_action(np.linspace(*track.timing.scene_range, _SHOT_SAMPLES))
    at = shot[(shot < old.frames[0]) | (shot > old.frames[-1])]
    apart = rows.angle_between(play_quats(old, at), play_quats(new, at))
    if apart.max(initial=0) > options.tolerance and not options.poses_only:
        raise CannotEdit(
            Message(
                "extrapolation_differs",
                "its linear extrapolation would take another path",
                "Key it to the end of the shot",
            )
        )


def kept_accident(keys: Keys) -> str | None:
    """A warning, if the motion that Convert keeps does not look meant."""
    sparse_flips, _ = flips.find(keys, keys.durations > ONE_FRAME)
    if sparse_flips:
        return Message(
            "flip_kept",
            "a flip was kept as a real turn",
            "To drop it, use Poses Only, or Fix Flips first",
            advice=_POSES_ONLY,
        )
    if keys.mode is not QUATERNION and wraps.detours(keys).any():
        return Message(
            "detour_kept",
            "a detour was kept as a real turn",
            "To drop it, tick Poses Only",
            advice=_POSES_ONLY,
        )
    return None
