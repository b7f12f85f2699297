"""The one way by which a baking tool runs on the open .blend."""

from typing import Any

import numpy as np

from ....curves.arrays import Frames
from ....curves.rotation_modes import QUATERNION
from ....language import say
from ....tools.baking.options import BakeOptions
from ....tools.baking.tool import BakingTool
from ....tools.base.advice import ALL_FRAMES, advised
from .. import actions, timeline
from ..edit import BlenderEdit
from ..fcurves.read import CurveTrack
from ..owner import BlendOwner
from ..pose import hierarchy
from ..pose.look_at_scene import BlenderScene
from ..tracks import Track
from .repeats import Repeats
from .writer import RotationWriter


def run_bake(
    edit: BlenderEdit,
    tool: BakingTool[Any, Any],
    owners: list[BlendOwner],
    options: BakeOptions,
    frames: Frames | None = None,
) -> list[str]:
    """Run a tool within an edit, which can take it all back. Gives the sentences of its summary.

    `frames` stand in place of those that the options choose.
    """
    if not owners:
        raise ValueError(say("There is nothing to {verb}", verb=tool.verb))
    options = tool.settled(options, timeline.played_frame())
    if frames is None:
        frames = frames_to_bake(edit, owners, options)
    edit.report.tracks += len(owners)
    writer = RotationWriter(edit, tool, options, frames)
    scene = BlenderScene(edit, writer)
    turning = tool.turning(scene, owners, options)
    if frames is not None:
        edit.refuse_if_too_many(len(frames) * len(turning) * QUATERNION.size)
    scene.watch_unkeyed_poses()
    repeats = None
    if frames is not None and not options.new_layer:
        repeats = Repeats(turning, tool.followed(scene, options), frames)
    facts = tool.bake(scene, owners, options, frames)
    written = writer.finish()
    if repeats:
        repeats.settle(edit, written.baked, options.frames not in ("ALL", "ACTION"))
    return list(tool.summary(facts, options, frames, written))


def frames_to_bake(
    edit: BlenderEdit, owners: list[BlendOwner], options: BakeOptions
) -> Frames | None:
    """Whole frames, one apart; or None to pose the current one."""
    if options.frames == "CURRENT":
        return None
    ranges = []
    if options.frames == "CUSTOM":
        ranges = [(options.frame_start, options.frame_end)]
    elif options.frames == "SELECTED":
        ranges = [_selected_range(edit, owners)]
    elif options.frames in ("ACTION", "ALL"):
        movers = set(owners)
        # A camera on a crane moves for as long as the crane does. A clip keeps its own length.
        if options.frames == "ALL" and not options.all_actions:
            movers.update(*map(hierarchy.leaders, owners))
        ranges = list(filter(None, map(timeline.action_range, {each.object for each in movers})))
    starts, ends = zip(*ranges or [timeline.scene_range()], strict=True)
    return np.arange(min(starts), max(ends) + 1.0)


def _selected_range(edit: BlenderEdit, owners: list[BlendOwner]) -> tuple[int, int]:
    """From the first selected rotation key of any owner to the last."""
    frames: set[int] = set()
    for owner in owners:
        animation = owner.object.animation_data
        if animation and (clip := actions.clip_of(animation)):
            channels = CurveTrack(Track(owner, clip), edit.reads)
            frames.update(map(round, channels.clock.to_scene(channels.selected_frames()).tolist()))
    if len(frames) < 2:
        remedy = say("Select rotation keys on two frames or more, or set Frames to All")
        raise ValueError(advised(remedy, ALL_FRAMES))
    return min(frames), max(frames)
