"""The previews of a drag, for a baking tool."""

from dataclasses import replace
from typing import Any

from ....language import joined
from ....tools.baking.options import BakeOptions
from ....tools.baking.tool import BakingTool
from ....tools.base.report import Report
from ..edit import BlenderEdit
from ..owner import BlendOwner
from ..passes.baking import bake_as_asked


class BakeDrag:
    """It only shows, as `Drag` does. Each step takes the last one back, so that none compounds."""

    def __init__(
        self, owners: list[BlendOwner], tool: BakingTool[Any, Any], options: BakeOptions
    ) -> None:
        self._owners, self._tool, self._options = owners, tool, options
        self.travel = tool.travel(options)
        self._shown: BlenderEdit | None = None

    def start(self) -> None:
        """Raises ValueError if the tool can bake none of the owners."""
        report = self._preview(self.travel.start)
        if report.skipped and not report.changes:
            raise ValueError(joined("\n", report.problems()))

    def step(self, value: float) -> None:
        self._preview(value)

    def cancel(self) -> None:
        if self._shown:
            self._shown.document.take_back()
            self._shown.document.show()
            self._shown = None

    def _preview(self, value: float) -> Report:
        changed: dict[str, Any] = {self.travel.name: value}
        options = replace(self._options, **changed)
        self.cancel()
        self._shown = edit = BlenderEdit(self._tool.name)
        try:
            bake_as_asked(edit, self._tool, self._owners, options)
        except BaseException:
            self.cancel()
            raise
        edit.document.show()
        return edit.report
