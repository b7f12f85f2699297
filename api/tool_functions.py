"""Makes a tool into a function for the open .blend, whose signature lists the tool's options."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from math import degrees
from textwrap import fill
from typing import Any

from ..documents.blend.document import BlenderDocument
from ..documents.blend.tracks import Track, as_tracks
from ..language import say
from ..tools.base.draft import run_once
from ..tools.base.options import Option
from ..tools.base.report import Report
from ..tools.base.tool import Tool, TrackTool

Function = Callable[..., Report]


def on_tracks(tool: TrackTool[Any, Any]) -> Function:
    def function(tracks: Iterable[Track], **options: Any) -> Report:
        chosen = tool.options.from_keywords(options)
        return run_once(tool, BlenderDocument(), as_tracks(tracks), chosen)

    function.__doc__ = (
        f"{tool.description}.\n\n{inspect.cleandoc(type(tool).__doc__ or '')}".strip()
    )
    return published(tool, function)


def published(tool: Tool[Any], function: Function) -> Function:
    """`function`, which takes the tool's options as `**options`, as `help()` is to show it."""

    @wraps(function)
    def guarded(*arguments: Any, **keywords: Any) -> Report:
        # An edit calls handlers as it ends. If one of them edited again, it would never end.
        if BlenderDocument.is_showing and tool.edits:
            return Report(tool.name, say("Not run, as it was called from within another edit"))
        return function(*arguments, **keywords)

    signature = inspect.signature(function)
    leading = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    declared, by_name = tool.options.declared(), {f.name: f for f in fields(tool.options)}
    keywords = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=by_name[name].default,
            annotation=by_name[name].type,
        )
        for name in declared | by_name
    ]
    guarded.__signature__ = signature.replace(parameters=leading + keywords)  # type: ignore[attr-defined]
    guarded.__name__ = guarded.__qualname__ = tool.name
    lines = "\n".join(_described(name, option) for name, option in declared.items())
    guarded.__doc__ = f"{inspect.getdoc(function)}\n\n{lines}".strip()
    return guarded


def _described(name: str, option: Option) -> str:
    text = f"{name}: {option.description}."
    if option.choices:
        text += f" One of {', '.join(option.choices)}."
    if option.unit == "angle":
        text += f" In radians; {degrees(option.default):g}° by default."
    return fill(text, width=92, subsequent_indent="    ")
