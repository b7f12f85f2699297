"""The tools that bake in world space, for the open .blend."""

from inspect import getdoc
from typing import Any

from ..documents.blend import timeline
from ..documents.blend.edit import BlenderEdit
from ..documents.blend.keying.other_actions import in_all_actions
from ..documents.blend.owner import BlendOwner
from ..documents.blend.passes.baking import bake_as_asked
from ..tools.baking.options import BakeOptions
from ..tools.baking.tool import BakingTool
from ..tools.base.report import Report
from .find import Bones, Objects, find_owners
from .tool_functions import Function, published


def on_owners(tool: BakingTool[Any, Any]) -> Function:
    """The tool's api function, which has the docstring of the tool's class."""

    def function(objects: Objects, bones: Bones = None, **options: Any) -> Report:
        return bake_owners(tool, find_owners(objects, bones), tool.options.from_keywords(options))

    function.__doc__ = getdoc(tool)
    return published(tool, function)


def bake_owners(
    tool: BakingTool[Any, Any], owners: list[BlendOwner], options: BakeOptions
) -> Report:
    options = tool.settled(options, timeline.played_frame())

    def bake(edit: BlenderEdit, owners: list[BlendOwner]) -> list[str]:
        return bake_as_asked(edit, tool, owners, options)

    with BlenderEdit(tool.name) as edit:
        sentences = (
            in_all_actions(edit, owners, bake) if options.all_actions else bake(edit, owners)
        )
    return edit.summarise(*sentences)
