"""FBX, written back in the axes and unit that it came in."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ....rig import timeline
from ...files import legible
from .. import export, takes
from .source import Source, set_export_rate

# Ticks in a second. Which of the two a file counts in depends on its version, unless its header
# is new enough to name a time code.
_OLD_TICKS, _NEW_TICKS = 46_186_158_000, 141_120_000
_NEW_TICKS_VERSION = 8000
_TIME_CODE_HEADER_VERSION = 1004
_OLD_TIME_CODE = 127

_OLDEST_VERSION = 7100  # that Blender reads
_VERSION_BYTES = slice(23, 27)  # of a binary file, just after its signature
_NEARLY_FULL_NAME = 60  # bytes: Blender cuts names at 63, or up to 3 sooner to keep a letter whole
_CENTIMETRES_A_METRE = 100


def load(path: Path, target: str) -> Source:
    from io_scene_fbx import fbx_utils, parse_fbx

    _require_readable(path)
    operators: Any = bpy.ops
    operators.import_scene.fbx(filepath=str(path))

    # The importer keeps neither the file's axes and unit nor, as they were, the names of its takes.
    root, version = parse_fbx.parse(str(path))
    sections = {element.id: element for element in root.elems}
    settings = _properties(sections[b"GlobalSettings"])
    # As `RIGHT_HAND_AXES` has them: the number and the sign of each axis.
    axes = tuple(
        (settings.get(f"{name}Axis", default), settings.get(f"{name}AxisSign", 1))
        for name, default in (("Up", 2), ("Front", 1), ("Coord", 0))
    )
    axis_names = {numbers: names for names, numbers in fbx_utils.RIGHT_HAND_AXES.items()}
    stacks = {
        _name(element): _properties(element)
        for element in sections[b"Objects"].elems
        if element.id == b"AnimationStack"
    }
    clip_names = _stash_by_take(sorted(stacks, key=len, reverse=True))
    frames_per_tick = timeline.fps() / _ticks_a_second(root, version)
    for action in bpy.data.actions:
        take = stacks.get(clip_names.get(action.name, ""), {})
        _end_with_take(action, take, frames_per_tick)
    return Source(
        ".fbx",
        clip_names=clip_names,
        clip_order=list(stacks),
        fbx_axes=axis_names.get(axes, ("Z", "Y")),
        fbx_unit=settings.get("UnitScaleFactor", 1.0),
    )


def _end_with_take(action: Any, take: dict[str, Any], frames_per_tick: float) -> None:
    """Give an action a manual frame range, if its keys run on past the end of its take."""
    # The importer puts time 0 on frame 1.
    start = 1 + round(take.get("LocalStart", 0) * frames_per_tick)
    end = 1 + round(take.get("LocalStop", 0) * frames_per_tick)
    if start < end < action.frame_range[1] - 1:
        action.use_frame_range = True
        action.frame_range = max(start, action.frame_range[0]), end


def _require_readable(path: Path) -> None:
    """The importer calls whatever is not a binary FBX an ASCII one."""
    with path.open("rb") as file:
        head = file.read(1024)
    if not head.startswith(b"Kaydara FBX Binary"):
        if b"; FBX" in head or b"FBXHeader" in head:
            raise ValueError("it is an ASCII FBX, which Blender cannot read. Export it as binary")
        raise ValueError("it is not an FBX file")
    version = int.from_bytes(head[_VERSION_BYTES], "little")
    if 0 < version < _OLDEST_VERSION:
        raise ValueError(
            f"it is FBX {version / 1000:g}, too old for Blender. Export it as FBX 2011 or later"
        )


def _ticks_a_second(root: Any, version: int) -> int:
    header_version = _value(root, b"FBXHeaderExtension", b"FBXHeaderVersion") or 0
    code = _value(root, b"FBXHeaderExtension", b"OtherFlags", b"TCDefinition")
    if code is not None and header_version >= _TIME_CODE_HEADER_VERSION:
        is_old = code == _OLD_TIME_CODE
    else:
        is_old = version < _NEW_TICKS_VERSION
    return _OLD_TICKS if is_old else _NEW_TICKS


def _name(element: Any) -> str:
    """An object's last field but one holds its name, a zero byte, and then its class."""
    return element.props[-2].split(b"\0")[0].decode(errors="replace")


def _value(element: Any, *path: bytes) -> Any:
    """The first field of the element that these names lead down to, or None."""
    for name in path:
        element = next((child for child in element.elems if child.id == name), None)
        if not element:
            return None
    return element.props[0] if element.props else None


def _properties(element: Any) -> dict[str, Any]:
    """An entry's first field is its name, and its last is its value."""
    tables = (table for table in element.elems if table.id == b"Properties70")
    return {entry.props[0].decode(): entry.props[-1] for table in tables for entry in table.elems}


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


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    if legible(bpy.data.filepath) != bpy.data.filepath:  # the exporter writes it down, as UTF-8
        with TemporaryDirectory(prefix="quatkey-") as folder:
            bpy.ops.file.make_paths_absolute()
            bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/scene.blend", relative_remap=False)
    from_blend = source.suffix == ".blend"
    played = list(takes.all_clips(clips))
    one_clip_each = len(played) == len(takes.all_players(clips))
    if from_blend and clips and one_clip_each:  # they play together, so they make one take
        first_name = next(iter(clips))
        clips = {first_name: dict(played)}
    rate = source.rate_for(clips)
    export.line_up(
        clips, source.rest_transforms, with_shape_keys=from_blend, per_frame=rate.per_frame
    )
    set_export_rate(rate)
    scene: Any = bpy.context.scene
    metres = scene.unit_settings.scale_length
    scene.unit_settings.system = "METRIC"
    scene.unit_settings.scale_length = source.fbx_unit / _CENTIMETRES_A_METRE
    up, forward = source.fbx_axes
    operators: Any = bpy.ops
    operators.export_scene.fbx(
        filepath=str(path),
        axis_up=up,
        axis_forward=forward,
        apply_scale_options="FBX_SCALE_UNITS",
        global_scale=metres * _CENTIMETRES_A_METRE / source.fbx_unit,
        add_leaf_bones=False,
        use_custom_props=True,
        bake_anim=bool(clips),
        bake_anim_use_all_actions=False,
        bake_anim_simplify_factor=0.0,
        path_mode="COPY",
        embed_textures=True,
    )
    return rate.warnings()
