"""The base of the operators whose tools bake in world space."""

from typing import Any

from ..api import Report
from ..api.baking import bake_owners
from ..rig.owner import Owner
from .base import ToolOperator
from .selection import chosen_owners


class BakingOperator(ToolOperator):
    """It works on the selected bones, or in Object Mode on the objects themselves."""

    needs_keys = False

    def run(self, context: Any, options: dict[str, Any]) -> Report:
        tool: Any = self.tool
        return bake_owners(tool, self.owners(context, options), tool.options(**options))

    def owners(self, context: Any, options: dict[str, Any]) -> list[Owner]:
        return chosen_owners(context, self.properties.only_selected, with_bones=False)
