"""The base of the operators whose tools bake in world space."""

from contextlib import suppress
from typing import Any

from ..api import Report
from ..api.passes import auto_update, has_passes
from ..api.tool_functions import run_in_blender
from ..curves.value_kind import LOCATION
from ..documents.blend import timeline
from ..documents.blend.actions import clip_of
from ..documents.blend.fcurves.read import CurveTrack
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.owner import BlendOwner
from ..documents.blend.tracks import Track
from ..tools.baking.tool import BakingTool
from ..tools.base.clip import moves
from .base import ToolOperator
from .choice.selection import chosen_owners
from .options.sidebar_state import sidebar

_BLEND_SECONDS = 1 / 3  # about as long as a head takes to turn


class BakingOperator(ToolOperator):
    """An operator for the selected bones, or in Object Mode for the objects themselves."""

    tool = BakingTool[Any, Any]()
    needs_keys = False
    needs_range = True

    @classmethod
    def from_sidebar(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        options = super().from_sidebar(context, given)
        if options.get("channels") == "ALL" and "channels" not in given:
            options["channels"] = "ALL" if _all_travel(context, options) else "ROTATION"
        if sidebar().auto_blend:
            for name, frames in _blends(context, options).items():
                if name not in given and not options[name]:
                    options[name] = frames
        return options

    def run(self, context: Any, options: dict[str, Any]) -> Report:
        owners = self.owners(context, options)
        first = {owner.object for owner in owners if not has_passes(owner.object)}
        report = run_in_blender(self.tool, owners, options)
        if self.options.is_invoke or self.options.is_repeat:
            auto_update(first)
        return report

    def owners(self, context: Any, options: dict[str, Any]) -> list[BlendOwner]:
        if self.tool.finds_bones and context.mode == "POSE" and not context.selected_pose_bones:
            return [BlendOwner(obj) for obj in context.objects_in_mode]
        return self.selected_owners(context, with_bones=False)


def _all_travel(context: Any, options: dict[str, Any]) -> bool:
    """Whether they are animated by location. A head that only turns must not leave its neck."""
    with suppress(ValueError):  # the run itself will say what is wrong
        owners = chosen_owners(context, options["only_selected"], False, options["picked"])
        clips, reads = [clip_of(owner.object.animation_data) for owner in owners], ReadCache()
        return all(
            clip and moves(CurveTrack(Track(owner, clip, kind=LOCATION), reads))
            for owner, clip in zip(owners, clips, strict=True)
        )
    return False


def _blends(context: Any, options: dict[str, Any]) -> dict[str, int]:
    """For those ends of a bake that lie in mid-shot, where it would pop."""
    if options["frames"] == "CUSTOM":
        start, end = options["frame_start"], options["frame_end"]
    elif options["frames"] == "SCENE" and context.scene.use_preview_range:
        start, end = timeline.scene_range()
    else:
        return {}
    shot = [*timeline.played_range()]
    with suppress(ValueError):  # the run itself will say what is wrong
        owners = chosen_owners(context, options["only_selected"], False, options["picked"])
        for obj in {owner.object for owner in owners}:
            shot += timeline.action_range(obj) or ()
    longest = max((end - start) // 3, 0)  # so that a third of it, at least, has the full effect
    length = min(round(_BLEND_SECONDS * timeline.fps()), longest)
    return {
        "blend_in": length if start > min(shot) else 0,
        "blend_out": length if end < max(shot) else 0,
    }
