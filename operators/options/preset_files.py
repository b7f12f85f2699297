"""Presets on disk. They are Blender's own operator presets, so the redo panel shares them.

Such a file is Python that sets `op.<option> = <value>`. Blender runs it; here it is only read.
The first line gives the version. A file without one, as the redo panel writes it, is version 1.
"""

import ast
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ...language import say
from ...language.messages import Message
from ...tools.base.tool import Tool

VERSION = 1
ADD_ON = Path(__file__).parents[2]  # Blender looks for `presets` in it

# A preset says how a tool acts. These say on what, on which frames, and where the keys go.
_OF_THE_SHOT = {
    *("target_type", "target", "subtarget", "up_object"),
    *("frames", "frame_start", "frame_end", "blend_in", "blend_out", "hold_at", "hold_frame"),
    *(
        "all_actions",
        "which",
        "enable",
        "new_layer",
        "as_pass",
        "frame",
        "offset",
        "listed",
        "colliders",
    ),
}
_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x20<>:"/\\|?*.]+')
_HEADING = f"# Quatkey preset, version {VERSION}\nimport bpy\n\nop = bpy.context.active_operator\n"


def preset_options(tool: Tool[Any, Any]) -> list[str]:
    """The options that a preset of this tool holds."""
    return [name for name in tool.options.declared() if name not in _OF_THE_SHOT]


def presets_of(tool: Tool[Any, Any]) -> list[Path]:
    folders = map(Path, bpy.utils.preset_paths(_folder(tool)))
    files = (path for folder in folders for path in folder.glob("[!.]*.py"))
    return sorted(files, key=lambda path: name_of(path).casefold())


def name_of(path: Path) -> str:
    return bpy.path.display_name(path.name, title_case=False)


def is_shipped(path: Path) -> bool:
    return path.is_relative_to(ADD_ON)


def find(tool: Tool[Any, Any], name: str) -> Path:
    for path in presets_of(tool):
        if name_of(path) == name:
            return path
    raise ValueError(Message("no_such_preset", 'There is no preset "{name}"', name=name))


def read(tool: Tool[Any, Any], path: Path) -> dict[str, Any]:
    """The options that it sets, all of them checked."""
    try:
        text = path.read_text("utf-8-sig")
        stated = re.match(r"# Quatkey preset, version (\d+)", text)
        if stated and int(stated[1]) > VERSION:
            raise ValueError(say("it is from a newer Quatkey"))
        values = _assignments(text)
        checked = tool.options.from_keywords(values)
    except (OSError, SyntaxError, ValueError) as cause:
        message = Message(
            "bad_preset", 'Cannot use the preset "{name}": {cause}', name=name_of(path), cause=cause
        )
        raise ValueError(message) from cause
    return {name: getattr(checked, name) for name in preset_options(tool) if name in values}


def write(tool: Tool[Any, Any], name: str, values: Mapping[str, Any]) -> None:
    """Into the user's own folder, which outlasts an update of the add-on."""
    stem = _NOT_IN_FILE_NAMES.sub("_", name).strip("_")  # Blender shows these as spaces
    if not stem:
        raise ValueError(Message("unnamed_preset", "Give the preset a name"))
    if stem.casefold() in {path.stem.casefold() for path in presets_of(tool)}:
        raise ValueError(
            Message(
                "preset_exists",
                'There is a preset "{name}" already',
                "Choose another name",
                name=name,
            )
        )
    folder = Path(bpy.utils.user_resource("SCRIPTS", path="presets"), _folder(tool))
    folder.mkdir(parents=True, exist_ok=True)
    lines = (f"op.{option} = {value!r}\n" for option, value in values.items())
    (folder / f"{stem}.py").write_text(_HEADING + "".join(lines), "utf-8")


def _folder(tool: Tool[Any, Any]) -> str:
    return str(Path("operator", f"quatkey.{tool.name}"))


def _assignments(text: str) -> dict[str, Any]:
    values = {}
    for statement in ast.parse(text).body:
        match statement:
            case ast.Import() | ast.Assign(targets=[ast.Name("op")]):
                continue
            case ast.Assign(targets=[ast.Attribute(ast.Name("op"), option)], value=value):
                with suppress(TypeError, ValueError):  # it is worked out, not written out
                    values[option] = ast.literal_eval(value)
                    continue
        raise ValueError(say("line {line} is not a plain value", line=statement.lineno))
    return values
