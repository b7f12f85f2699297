"""Writes api/__init__.pyi, which shows editors each function's options. `make stubs` runs it."""

import inspect
import re
from pathlib import Path
from textwrap import indent

from quatkey import api
from quatkey.tools import TOOLS

STUB = Path(__file__).parents[1] / "api" / "__init__.pyi"
HEAD = """\
# Written by `make stubs` from the tools' options, which are the place to change.
# ruff: noqa
# fmt: off
from collections.abc import Iterable
from typing import Literal

import bpy

from ..documents.blend.tracks import Track as Track
from ..tools.base.report import Report as Report
from .find import Bones, Objects
from .find import find_tracks as find_tracks
from .passes import apply_passes as apply_passes
from .passes import auto_update as auto_update
from .passes import edit_pass as edit_pass
from .passes import move_pass as move_pass
from .passes import mute_pass as mute_pass
from .passes import remove_pass as remove_pass
from .passes import restore_originals as restore_originals
from .passes import update_passes as update_passes
"""
LEADING = {"tracks": "Iterable[Track]", "objects": "Objects", "bones": "Bones = None"}
BY_UNIT = {"object": "str | bpy.types.Object", "bone": "str | bpy.types.PoseBone | bpy.types.Bone"}


def keyword(parameter, option):
    kind = re.sub(r"[\w.]+\.(?=\w)", "", inspect.formatannotation(parameter.annotation))
    if option and option.choices:
        kind = f"Literal[{', '.join(map(repr, option.choices))}] | str"
    elif option:
        kind = BY_UNIT.get(option.unit, kind)
    return f"{parameter.name}: {kind} = {parameter.default!r}"


def function(name):
    declared, published = TOOLS[name].options.declared(), getattr(api, name)
    parameters = inspect.signature(published).parameters.values()
    lines = [f"{p.name}: {LEADING[p.name]}" for p in parameters if p.kind is not p.KEYWORD_ONLY]
    if keywords := [p for p in parameters if p.kind is p.KEYWORD_ONLY]:
        lines += ["*", *(keyword(p, declared.get(p.name)) for p in keywords)]
    arguments = "".join(f"    {line},\n" for line in lines)
    text = indent(f'"""{published.__doc__}\n"""', "    ")
    return f"def {name}(\n{arguments}) -> Report:\n{text}\n"


def text():
    return "\n".join([HEAD, *map(function, TOOLS)])


if __name__ == "__main__":
    STUB.write_text(text(), encoding="utf-8")
