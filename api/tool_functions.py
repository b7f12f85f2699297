"""Makes a tool into a function for the open .blend, whose signature lists the tool's options."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from math import degrees
from textwrap import fill
from typing import Any

from ..documents.blend.document import BlenderDocument
from ..documents.blend.keeping.watcher import WATCHER
from ..documents.blend.store import KeyStore
from ..documents.blend.tracks import Track, as_tracks
from ..skeleton.owner import Place
from ..tools.baking.options import BakeOptions
from ..tools.base.options import Option
from ..tools.base.report import Report
from ..tools.base.tool import Tool, run_tool
from ..tools.keep_smooth.tool import KeepSmoothOptions
from .find import Bones, Objects, find_owners
from .follower import FOLLOWER
from .passes import NESTED

Function = Callable[..., Report]


def run_in_blender(
    tool: Tool[Any, Any], selection: Sequence[Any], keywords: Mapping[str, Any]
) -> Report:
    """Run a tool on tracks or owners of the open .blend."""
    options = tool.options.from_keywords(keywords)
    # An edit calls handlers as it ends. If one of them edited again, it would never end.
    if KeyStore.edits_under_way and tool.edits:
        return Report(tool.name, NESTED)
    document = BlenderDocument()
    if isinstance(options, KeepSmoothOptions):
        report = _keep_smooth(tool, document, selection, options)
    else:
        report = run_tool(tool, document, selection, options)
    if isinstance(options, KeepSmoothOptions | BakeOptions):
        FOLLOWER.refresh()
    return report


def _keep_smooth(
    tool: Tool[Any, Any],
    document: BlenderDocument,
    selection: Sequence[Any],
    options: KeepSmoothOptions,
) -> Report:
    with WATCHER.paused():  # which is to follow these tracks from now on
        report = run_tool(tool, document, selection, options)
        is_whole_pose = options.is_whole_pose or not options.enable
        touched = document.whole_pose(selection) if is_whole_pose else selection
        causes = {Place.at(note): note.message for note in report.skipped}
        WATCHER.accept(touched, {track: causes.get(track.place, "") for track in touched})
    return report


def function_for(tool: Tool[Any, Any]) -> Function:
    """A tool's api function, with the signature and the docstring that `help()` is to show."""

    def on_tracks(tracks: Iterable[Track], **options: Any) -> Report:
        return run_in_blender(tool, as_tracks(tracks), options)

    def on_owners(objects: Objects, bones: Bones = None, **options: Any) -> Report:
        return run_in_blender(tool, find_owners(objects, bones), options)

    function: Any = on_owners if tool.takes_owners else on_tracks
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
    function.__signature__ = signature.replace(parameters=leading + keywords)
    function.__name__ = function.__qualname__ = tool.name
    lines = "\n".join(_described(name, option) for name, option in declared.items())
    about = f"{tool.description}.", inspect.cleandoc(type(tool).__doc__ or ""), lines
    function.__doc__ = "\n\n".join(filter(None, about))
    return function


def _described(name: str, option: Option) -> str:
    text = f"{name}: {option.description}."
    if option.choices:
        text += f" One of {', '.join(option.choices)}."
    if option.unit == "angle":
        text += f" In radians; {degrees(option.default):g}° by default."
    return fill(text, width=92, subsequent_indent="    ")
