"""FBX, written back in the axes and unit that it came in."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ....rig import timeline
from .. import export, takes
from .source import Source, legible, set_pace

_OLD_TICKS, _NEW_TICKS = 46_186_158_000, 141_120_000  # in a second
_OLD_TIME_CODE = 127
_OLDEST_VERSION = 7100  # that Blender reads


def load(path: Path, target: str) -> Source:
    from io_scene_fbx import fbx_utils, parse_fbx

    _require_readable(path)
    operators: Any = bpy.ops
    operators.import_scene.fbx(filepath=str(path))

    # The importer keeps neither the file's axes and unit nor, as they were, the names of its takes.
    root, version = parse_fbx.parse(str(path))
    sections = {element.id: element for element in root.elems}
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
    per_tick = timeline.fps() / _ticks_a_second(root, version)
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


def _require_readable(path: Path) -> None:
    """The importer calls whatever is not a binary FBX an ASCII one."""
    with path.open("rb") as file:
        head = file.read(1024)
    if not head.startswith(b"Kaydara FBX Binary"):
        if b"; FBX" in head or b"FBXHeader" in head:
            raise ValueError("it is an ASCII FBX, which Blender cannot read. Export it as binary")
        raise ValueError("it is not an FBX file")
    if 0 < (version := int.from_bytes(head[23:27], "little")) < _OLDEST_VERSION:
        raise ValueError(
            f"it is FBX {version / 1000:g}, too old for Blender. Export it as FBX 2011 or later"
        )


def _ticks_a_second(root: Any, version: int) -> int:
    """The version's own, unless a header of version 1004 or later names a time code."""
    header_version = _value(root, b"FBXHeaderExtension", b"FBXHeaderVersion") or 0
    code = _value(root, b"FBXHeaderExtension", b"OtherFlags", b"TCDefinition")
    is_old = (
        code == _OLD_TIME_CODE if code is not None and header_version >= 1004 else version < 8000
    )
    return _OLD_TICKS if is_old else _NEW_TICKS


def _value(element: Any, *path: bytes) -> Any:
    for name in path:
        if not (element := next((each for each in element.elems if each.id == name), None)):
            return None
    return element.props[0] if element.props else None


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
    if legible(bpy.data.filepath) != bpy.data.filepath:  # the exporter writes it down, as UTF-8
        with TemporaryDirectory(prefix="quatkey-") as folder:
            bpy.ops.file.make_paths_absolute()
            bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/scene.blend", relative_remap=False)
    players = [obj for each in clips.values() for obj in each]
    if source.suffix == ".blend" and clips and len(players) == len(set(players)):  # it is one shot
        clips = {
            next(iter(clips)): {o: clip for each in clips.values() for o, clip in each.items()}
        }
    pace = source.pace_of(clips)
    export.line_up(clips, source.placements, source.suffix == ".blend", pace.per_frame)
    set_pace(pace)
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
    return pace.warnings()
