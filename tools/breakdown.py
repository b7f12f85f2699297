"""Breakdown: a pose on the arc between two keys."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..curves.insert import complete
from ..curves.key_poses import key_pose, styled
from ..curves.keys import BREAKDOWN, SAME_FRAME, CannotEdit, Keys
from ..curves.repair import flips
from ..curves.repair.wraps import long_segments
from ..curves.rotation_modes import QUATERNION
from ..curves.scope import Scope
from ..quatcore import rows
from .base.document import TrackData
from .base.options import Options, option
from .base.report import Report, extent
from .base.solution import Solution
from .base.tool import TrackTool
from .base.wording import number


@dataclass(frozen=True, kw_only=True)
class BreakdownOptions(Options):
    factor: float = option(
        0.5,
        "Factor",
        "How far from the pose before to the pose after. Below 0 or above 1 overshoots",
        low=-1,
        high=2,
        unit="factor",
    )


class Breakdown(TrackTool[BreakdownOptions, float]):
    name = "breakdown"
    label = "Breakdown on Arc"
    description = (
        "Key a pose on this frame, part of the way along the true arc between its neighbours"
    )
    options = BreakdownOptions
    slider = "factor"
    panel = "Spin and Breakdown"
    has_command = False

    def solve(self, track: TrackData, options: BreakdownOptions) -> Solution[float]:
        """The facts are the scene's frame that got the key."""
        frame = track.landing(float(track.clock.to_action(track.timing.frame)))
        keys = styled(with_breakdown(track.keys, frame, options.factor), frame, track.key_style())
        return Solution(keys, poses=True, facts=float(track.clock.to_scene(frame)))

    def summary(
        self, report: Report, facts: list[float], options: BreakdownOptions
    ) -> Iterator[str]:
        if not report.changes:
            yield "No breakdown was keyed"
            return
        frames = " or ".join(sorted({number(frame) for frame in facts}))
        where = f"on frame {frames} for {extent(report.changes)}"
        yield f"Keyed a {options.factor:.0%} breakdown {where}"


def with_breakdown(keys: Keys, frame: float, factor: float) -> Keys:
    """Key `frame` with the pose `factor` of the way from the pose key before to the one after."""
    poses = keys.frames[~keys.helper]
    earlier, later = poses[poses < frame - SAME_FRAME], poses[poses > frame + SAME_FRAME]
    if not (len(earlier) and len(later)):
        raise CannotEdit("it needs a key on both sides of this frame. Go to a frame between keys")
    scope = Scope(earlier[-1], later[0])
    keys = scope.without_helpers(keys)
    keys = flips.repair(keys, scope.segments(keys)).keys
    keys = complete(keys, scope.segments(keys))

    pair = keys.take(keys.columns_at(np.array([scope.start, scope.end])))
    quats = pair.quats()
    straight = pair.values[:, :1] + np.diff(pair.values) * factor
    if long_segments(pair, quats)[0]:  # only the values tell how such a turn goes
        return key_pose(keys, frame, straight, BREAKDOWN)
    pose = rows.slerp(quats[:, :1], quats[:, 1:], factor)
    if keys.mode is not QUATERNION:
        pose = keys.mode.from_quats(pose, near=straight)
    return key_pose(keys, frame, pose, BREAKDOWN)
