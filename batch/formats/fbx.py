"""FBX, written back in the axes and unit that it came in."""

from pathlib import Path
from typing import Any

import bpy

from ...rig import export, takes, timeline
from .source import Source, empty_scene

_TICKS_A_SECOND = 46_186_158_000


def load(path: Path, target: str) -> Source:
    from io_scene_fbx import fbx_utils, parse_fbx

    with path.open("rb") as file:
        if file.read(256).lstrip(b"\xef\xbb\xbf \r\n").startswith((b"; FBX", b"FBXHeader")):
            raise ValueError("it is an ASCII FBX, which Blender cannot read. Export it as binary")
    empty_scene()
    operators: Any = bpy.ops
    operators.import_scene.fbx(filepath=str(path))

    # The importer keeps neither the file's axes and unit nor, as they were, the names of its takes.
    sections = {element.id: element for element in parse_fbx.parse(str(path))[0].elems}
    settings = _properties(sections[b"GlobalSettings"])
    axes = tuple(
        (settings.get(f"{name}Axis", default), settings.get(f"{name}AxisSign", 1))
        for name, default in (("Up", 2), ("Front", 1), ("Coord", 0))
    )
    stacks = {
        element.props[-2].split(b"\0")[0].decode(errors="replace"): _properties(element)
        for element in sections[b"Objects"].elems
        if element.id == b"AnimationStack"
    }
    clip_names = _stash_by_take(sorted(stacks, key=len, reverse=True))
    per_tick = timeline.fps() / _TICKS_A_SECOND
    for action in bpy.data.actions:  # its keys may run on past the end of its take
        take = stacks.get(clip_names.get(action.name, ""), {})
        start, end = (1 + round(take.get(f"Local{e}", 0) * per_tick) for e in ("Start", "Stop"))
        if start < end < action.frame_range[1] - 1:
            action.use_frame_range = True
            action.frame_range = max(start, action.frame_range[0]), end
    return Source(
        ".fbx",
        clip_names=clip_names,
        clip_order=list(stacks),
        fbx_axes={v: k for k, v in fbx_utils.RIGHT_HAND_AXES.items()}.get(axes, ("Z", "Y")),
        fbx_unit=settings.get("UnitScaleFactor", 1.0),
    )


def _properties(element: Any) -> dict[str, Any]:
    tables = (table for table in element.elems if table.id == b"Properties70")
    return {entry.props[0].decode(): entry.props[-1] for table in tables for entry in table.elems}


def _stash_by_take(names: list[str]) -> dict[str, str]:
    """Tie each action to its object, as the importer does only for the first take.

    Actions are named "object|take" or "object|take|layer", and may be cut off at 63 bytes.
    """
    found = {}
    for obj in sorted(bpy.data.objects, key=lambda obj: -len(obj.name)):
        for action in bpy.data.actions:
            if action.name in found or not action.name.startswith(f"{obj.name}|"):
                continue
            rest, cut = action.name[len(obj.name) + 1 :], len(action.name.encode()) >= 60
            fits = (
                n for n in names if f"{rest}|".startswith(f"{n}|") or (cut and n.startswith(rest))
            )
            found[action.name] = next(fits, rest)
            takes.stash_action(obj, action, found[action.name])
    return found


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    players = [obj for each in clips.values() for obj in each]
    if source.suffix == ".blend" and clips and len(players) == len(set(players)):  # it is one shot
        clips = {
            next(iter(clips)): {o: clip for each in clips.values() for o, clip in each.items()}
        }
    export.line_up(clips, source.placements, with_shape_keys=source.suffix == ".blend")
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
    return []
