"""An operator for each tool that edits. Each docstring is its tooltip."""

from contextlib import suppress
from typing import Any

import bpy

from .. import api
from ..api.breakdown import BreakdownOptions
from ..api.convert import ConvertOptions, convert_owners
from ..api.denoise import DenoiseOptions
from ..api.fix_flips import FixFlipsOptions
from ..api.look_at import aim_owners
from ..api.reduce import ReduceOptions
from ..api.smooth import SmoothOptions, is_level_camera
from ..api.spin import SpinOptions
from ..curves.keys import CannotEdit
from ..rig.fcurves.read import Channels
from ..rig.fcurves.read_cache import ReadCache
from ..rig.owner import Owner
from ..tools.base.ranges import RangeOptions
from ..tools.look_at.options import LookAtOptions
from .base import Tool
from .selection import chosen_owners


class QUATKEY_OT_fix_flips(Tool, options=FixFlipsOptions):
    """Make rotations that spin the long way by accident take the short way. No pose changes"""

    bl_idname = "quatkey.fix_flips"
    bl_label = "Fix Flips"

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return api.fix_flips(self.tracks(context), **options)


class QUATKEY_OT_smooth(Tool, options=SmoothOptions):
    """Set the handles of rotation keys for true arcs at an even pace. The poses stay"""

    bl_idname = "quatkey.smooth"
    bl_label = "Smooth Rotation"

    def invoke(self, context: Any, event: Any) -> Any:
        is_given = self.properties.is_property_set("keep_level")
        self.take_settings()
        if not is_given and self._on_level_cameras(context):
            self.properties.keep_level = True
        return self.execute(context)

    def remembered(self, context: Any) -> list[str]:
        """Keep Level that a camera turned on is not meant for whatever is smoothed next."""
        automatic = {"keep_level"} if self._on_level_cameras(context) else set()
        return [name for name in self.all_options if name not in automatic]

    def _on_level_cameras(self, context: Any) -> bool:
        if context.mode != "OBJECT":
            return False
        with suppress(ValueError, CannotEdit):  # the run itself will say what is wrong
            span = RangeOptions(**{name: getattr(self, name) for name in RangeOptions.declared()})
            tracks, reads = self.tracks(context), ReadCache()
            level = (t.owner.exists and is_level_camera(Channels(t, reads), span) for t in tracks)
            return bool(tracks) and all(level)
        return False

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return api.smooth(self.tracks(context), **options)


class QUATKEY_OT_look_at(Tool, options=LookAtOptions, selection=("only_selected",)):
    """Aim the selected bones or objects at a target, on this frame or baked over a range"""

    bl_idname = "quatkey.look_at"
    bl_label = "Look At"
    shares_settings = needs_keys = False

    def invoke(self, context: Any, event: Any) -> Any:
        self.take_settings()
        if self.properties.target_type == "OBJECT" and not self.properties.target:
            return context.window_manager.invoke_props_dialog(self)
        return self.execute(context)

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        target = bpy.data.objects.get(options["target"])
        if target and not target.pose and (self.options.is_invoke or self.options.is_repeat):
            options["subtarget"] = ""  # left from an earlier target, and no longer shown
        owners = chosen_owners(context, self.properties.only_selected, with_bones=False)
        if target and options["target_type"] == "OBJECT":  # it may well be selected too
            owners = [o for o in owners if o != Owner(target, options["subtarget"])] or owners
        return aim_owners(owners, LookAtOptions(**options))


class QUATKEY_OT_spin(Tool, options=SpinOptions):
    """Add whole turns between keys, or send the turn the long way round"""

    bl_idname = "quatkey.spin"
    bl_label = "Spin Rotation"

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return api.spin(self.tracks(context), **options)


class QUATKEY_OT_breakdown(Tool, options=BreakdownOptions):
    """Key a pose on this frame, part of the way along the true arc between its neighbours"""

    bl_idname = "quatkey.breakdown"
    bl_label = "Breakdown on Arc"

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return api.breakdown(self.tracks(context), **options)


class QUATKEY_OT_denoise(Tool, options=DenoiseOptions):
    """Bridge glitches and filter jitter out of densely keyed rotations, without lag"""

    bl_idname = "quatkey.denoise"
    bl_label = "Denoise Rotation"

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return api.denoise(self.tracks(context), **options)


class QUATKEY_OT_reduce(Tool, options=ReduceOptions):
    """Turn dense rotation keys into a few editable ones that play the same"""

    bl_idname = "quatkey.reduce"
    bl_label = "Reduce Rotation Keys"

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return api.reduce(self.tracks(context), **options)


class QUATKEY_OT_convert(Tool, options=ConvertOptions, selection=("only_selected",)):
    """Change the rotation mode, and re-key every action so that the motion stays"""

    bl_idname = "quatkey.convert"
    bl_label = "Convert Rotation Mode"
    needs_keys = False

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        owners = chosen_owners(context, self.properties.only_selected, with_bones=True)
        return convert_owners(owners, ConvertOptions(**options))
