"""FBX, written back in the axes and unit that it came in."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ....documents.blend import timeline
from ....documents.blend.actions import clip_of
from ....documents.fbx.container import CENTIMETRES_A_METRE, FbxFile, name_of, properties
from ....documents.files import legible
from .. import export, takes
from .source import Source, set_export_rate

_NEARLY_FULL_NAME = 60  # bytes: Blender cuts names at 63, or up to 3 sooner to keep a letter whole


def load(path: Path, target: str) -> Source:
    from io_scene_fbx import fbx_utils

    tree = FbxFile(path)  # the importer keeps neither its axes and unit nor its takes' names
    operators: Any = bpy.ops
    operators.import_scene.fbx(filepath=str(path))

    axis_names = {numbers: names for names, numbers in fbx_utils.RIGHT_HAND_AXES.items()}
    stacks = {
        name_of(element): properties(element)
        for element in tree.elements(b"Objects", b"AnimationStack")
    }
    clip_names = _stash_by_take(sorted(stacks, key=len, reverse=True))
    frames_per_tick = timeline.fps() / tree.ticks_a_second
    for action in bpy.data.actions:
        take = stacks.get(clip_names.get(action.name, ""), {})
        _end_with_take(action, take, frames_per_tick)
    return Source(
        ".fbx",
        clip_names=clip_names,
        clip_order=list(stacks),
        fbx_axes=axis_names.get(tree.axes, ("Z", "Y")),
        fbx_unit=tree.unit,
    )


def _end_with_take(action: Any, take: dict[str, Any], frames_per_tick: float) -> None:
    """Give an action a manual frame range, if its keys run on past the end of its take."""
    # The importer puts time 0 on frame 1.
    start = 1 + round(take.get("LocalStart", 0) * frames_per_tick)
    end = 1 + round(take.get("LocalStop", 0) * frames_per_tick)
    if start < end < action.frame_range[1] - 1:
        action.use_frame_range = True
        action.frame_range = max(start, action.frame_range[0]), end


def _stash_by_take(names: list[str]) -> dict[str, str]:
    """Tie each action to its object, as the importer does only for the first take.

    Actions are named "object|take" or "object|take|layer", and may be cut off at 63 bytes.
    Longer names, of objects and in `names`, are tried first. Gives each action's take.
    """
    found = {}
    for obj in sorted(bpy.data.objects, key=lambda obj: -len(obj.name)):
        for action in bpy.data.actions:
            if action.name in found or not action.name.startswith(f"{obj.name}|"):
                continue
            rest = action.name.removeprefix(f"{obj.name}|")
            is_cut = len(action.name.encode()) >= _NEARLY_FULL_NAME
            fits = (
                name
                for name in names
                if f"{rest}|".startswith(f"{name}|") or (is_cut and name.startswith(rest))
            )
            found[action.name] = next(fits, rest)
            takes.stash_action(obj, action, found[action.name])
    return found


def merged(source: Source, clips: takes.Takes) -> takes.Takes:
    """If a .blend's objects have one clip each, those play together, and so make one take."""
    played = list(takes.all_clips(clips))
    if source.suffix == ".blend" and clips and len(played) == len(takes.all_players(clips)):
        return {next(iter(clips)): dict(played)}
    return clips


def spans(source: Source, clips: takes.Takes) -> dict[str, tuple[int, int]]:
    """The frames of each take. A .blend's shape keys play in the first, which lasts as long."""
    shapes = []
    if source.suffix == ".blend":
        shapes = [clip for keys in bpy.data.shape_keys if (clip := clip_of(keys.animation_data))]
    return {
        name: takes.frames_of([*players.values(), *(shapes if i == 0 else ())])
        for i, (name, players) in enumerate(clips.items())
    }


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    if legible(bpy.data.filepath) != bpy.data.filepath:  # the exporter writes it down, as UTF-8
        with TemporaryDirectory(prefix="quatkey-") as folder:
            bpy.ops.file.make_paths_absolute()
            bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/scene.blend", relative_remap=False)
    rate = source.rate_for(clips)
    export.line_up(clips, source.rest_transforms, spans(source, clips), rate.per_frame)
    set_export_rate(rate)
    scene: Any = bpy.context.scene
    metres = scene.unit_settings.scale_length
    scene.unit_settings.system = "METRIC"
    scene.unit_settings.scale_length = source.fbx_unit / CENTIMETRES_A_METRE
    up, forward = source.fbx_axes
    operators: Any = bpy.ops
    operators.export_scene.fbx(
        filepath=str(path),
        axis_up=up,
        axis_forward=forward,
        apply_scale_options="FBX_SCALE_UNITS",
        global_scale=metres * CENTIMETRES_A_METRE / source.fbx_unit,
        add_leaf_bones=False,
        use_custom_props=True,
        bake_anim=bool(clips),
        bake_anim_use_all_actions=False,
        bake_anim_simplify_factor=0.0,
        path_mode="COPY",
        embed_textures=True,
    )
    return rate.warnings()
