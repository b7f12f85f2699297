"""FBX, written back in the axes and unit that it came in."""

from pathlib import Path
from typing import Any

import bpy

from ...rig import takes
from .source import Source, empty_scene


def load(path: Path, target: str) -> Source:
    from io_scene_fbx import fbx_utils, parse_fbx

    empty_scene()
    operators: Any = bpy.ops
    operators.import_scene.fbx(filepath=str(path))

    # The importer keeps neither the file's axes and unit nor, as they were, the names of its takes.
    sections = {element.id: element for element in parse_fbx.parse(str(path))[0].elems}
    table = next(e for e in sections[b"GlobalSettings"].elems if e.id == b"Properties70")
    settings = {entry.props[0].decode(): entry.props[-1] for entry in table.elems}
    axes = tuple(
        (settings.get(f"{name}Axis", default), settings.get(f"{name}AxisSign", 1))
        for name, default in (("Up", 2), ("Front", 1), ("Coord", 0))
    )
    stacks = (e for e in sections[b"Objects"].elems if e.id == b"AnimationStack")
    names = sorted((e.props[-2].split(b"\0")[0].decode(errors="replace") for e in stacks), key=len)
    return Source(
        ".fbx",
        clip_names={
            a.name: name for name in names for a in bpy.data.actions if _is_take(a.name, name)
        },
        fbx_axes={v: k for k, v in fbx_utils.RIGHT_HAND_AXES.items()}.get(axes, ("Z", "Y")),
        fbx_unit=settings.get("UnitScaleFactor", 1.0),
    )


def _is_take(action: str, take: str) -> bool:
    """Actions are named "object|take" or "object|take|layer", and cut off at 63 bytes."""
    rest = action.partition("|")[2]
    cut = len(action.encode()) >= 60 and bool(rest) and take.startswith(rest)
    return cut or f"{rest}|".startswith(f"{take}|")


def save(path: Path, source: Source, clips: takes.Takes) -> None:
    players = [obj for each in clips.values() for obj in each]
    if source.suffix == ".blend" and clips and len(players) == len(set(players)):  # it is one shot
        clips = {
            next(iter(clips)): {o: clip for each in clips.values() for o, clip in each.items()}
        }
    takes.line_up(clips)
    scene: Any = bpy.context.scene
    metres = scene.unit_settings.scale_length
    scene.unit_settings.system, scene.unit_settings.scale_length = "METRIC", source.fbx_unit / 100
    operators: Any = bpy.ops
    operators.export_scene.fbx(
        filepath=str(path),
        axis_up=source.fbx_axes[0],
        axis_forward=source.fbx_axes[1],
        apply_scale_options="FBX_SCALE_UNITS",
        global_scale=metres * 100 / source.fbx_unit,
        add_leaf_bones=False,
        use_custom_props=True,
        bake_anim=bool(clips),
        bake_anim_use_all_actions=False,
        bake_anim_simplify_factor=0.0,
        path_mode="COPY",
        embed_textures=True,
    )
