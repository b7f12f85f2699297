"""Look At, for the open .blend."""

from typing import Any

import bpy
import numpy as np

from ..curves.arrays import Frames
from ..curves.rotation_modes import QUATERNION
from ..rig import timeline
from ..rig.edit import BlenderEdit
from ..rig.keying.aim_writer import AimWriter
from ..rig.owner import Owner
from ..rig.pose.look_at_scene import BlenderScene
from ..tools.base.report import Report
from ..tools.look_at.options import LookAtOptions
from ..tools.look_at.solver import LookAtSolver
from ..tools.look_at.wording import sentences
from .find import Bones, Objects, find_owners


def look_at(objects: Objects, bones: Bones = None, **options: Any) -> Report:
    """Aim these objects, or the named `bones` of theirs. `target` is an object or its name."""
    return aim_owners(find_owners(objects, bones), LookAtOptions.from_keywords(options))


def aim_owners(owners: list[Owner], settings: LookAtOptions) -> Report:
    if not owners:
        raise ValueError("There is nothing to aim")
    target = None
    if settings.target_type == "OBJECT":
        target = _find(settings.target, settings.subtarget, "target")
    up = _find(settings.up_object, "", "up object") if settings.roll == "OBJECT" else None
    frames = _frames(owners, settings)

    with BlenderEdit("look_at") as edit:
        edit.report.tracks = len(owners)
        writer = AimWriter(edit, settings, frames)
        scene = BlenderScene(edit, writer)
        solver = LookAtSolver(scene, owners, settings, frames, target, up)
        if frames is not None:
            edit.refuse_if_too_many(len(frames) * len(solver.turning) * QUATERNION.size)
        scene.watch_unkeyed_poses()
        aimed = solver.solve()
        written = writer.finish()
    return edit.summarise(*sentences(aimed, target, settings, frames, written))


def _find(name: str, bone: str, role: str) -> Owner:
    if not name:
        raise ValueError(f"Choose the {role} first")
    if name not in bpy.data.objects:
        raise ValueError(f'There is no object "{name}" to be the {role}')
    return find_owners(bpy.data.objects[name], bone or None)[0]


def _frames(owners: list[Owner], settings: LookAtOptions) -> Frames | None:
    """The frames to bake, or None to pose the current one."""
    if settings.frames == "CURRENT":
        return None
    ranges = []
    if settings.frames == "CUSTOM":
        ranges = [(settings.frame_start, settings.frame_end)]
    elif settings.frames == "ACTION":
        ranges = list(filter(None, (timeline.action_range(owner.object) for owner in owners)))
    starts, ends = zip(*ranges or [timeline.scene_range()], strict=True)
    return np.arange(min(starts), max(ends) + 1.0)
