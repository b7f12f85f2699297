"""What all the operators share: properties from options, the sidebar's settings, and messages."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from .. import api
from ..api import Report
from ..rig.journal import frozen
from ..tools.base.options import Option
from ..tools.base.progress import watching
from ..tools.base.ranges import RangeOptions
from ..tools.base.tool import Tool
from .properties import as_property, draw_options
from .selection import SelectionOptions, chosen_tracks, why_nothing_is_chosen
from .sidebar_state import refresh_findings, show_message, sidebar

# The sidebar has one setting of each of these for all the tools that edit keys.
SHARED = SelectionOptions.declared() | RangeOptions.declared()


class ToolOperator(bpy.types.Operator):
    """Context and properties, one api call, a message.

    A script gets the declared defaults. From the UI, what is unset comes from the sidebar.
    """

    bl_options = {"REGISTER", "UNDO"}
    shares_settings = True  # whether it takes the SHARED ones, or has its own
    needs_keys = True
    # Not annotated, since Blender takes an operator's annotations for properties.
    tool = Tool[Any]()
    own_options = all_options = dict[str, Option]()

    def __init_subclass__(
        cls, tool: Tool[Any] | None = None, selection: tuple[str, ...] | None = None
    ) -> None:
        """`selection` names the SelectionOptions that it has, if not all."""
        if tool is None:  # a base for others
            return
        chosen = SelectionOptions.declared()
        cls.tool = tool
        cls.bl_idname, cls.bl_label = f"quatkey.{tool.name}", tool.label
        cls.bl_description = tool.description
        cls.own_options = tool.options.declared()
        cls.all_options = cls.own_options | {name: chosen[name] for name in selection or chosen}
        cls.__annotations__ = {n: as_property(o, {"SKIP_SAVE"}) for n, o in cls.all_options.items()}

    def run(self, context: Any, options: dict[str, Any]) -> Report:
        return getattr(api, self.tool.name)(self.tracks(context), **options)

    @classmethod
    def setting(cls, name: str) -> Any:
        """The group of sidebar settings that has one of this tool's properties."""
        return sidebar() if cls.shares(name) else getattr(sidebar(), cls.tool.name)

    @classmethod
    def shares(cls, name: str) -> bool:
        """An option of a tool's own may have the name of a shared one."""
        return cls.shares_settings and name in SHARED and cls.all_options[name] is SHARED[name]

    @classmethod
    def from_sidebar(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        """All its options for a run from the UI: those that are `given`, and the sidebar's."""
        return {name: frozen(getattr(cls.setting(name), name)) for name in cls.all_options} | given

    @classmethod
    def why_not(cls, context: Any) -> str | None:
        reason = why_nothing_is_chosen(context)
        if not reason and cls.needs_keys and not bpy.data.actions:
            return "There are no keys in this file yet"
        return reason

    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = cls.why_not(context)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    def invoke(self, context: Any, event: Any) -> Any:
        self.take_settings(context)
        return self.execute(context)

    def take_settings(self, context: Any) -> None:
        is_set = self.properties.is_property_set
        given = {name: frozen(getattr(self, name)) for name in self.all_options if is_set(name)}
        for name, value in self.from_sidebar(context, given).items():
            setattr(self, name, value)

    def execute(self, context: Any) -> Any:
        if self.options.is_invoke or self.options.is_repeat:
            for name in self.remembered(context):
                setattr(self.setting(name), name, getattr(self, name))
        options = {name: frozen(getattr(self, name)) for name in self.own_options}
        return run_and_report(self, lambda: self.run(context, options))

    def remembered(self, context: Any) -> list[str]:
        """The options that go back to the sidebar after a run from the UI."""
        return list(self.all_options)

    def draw(self, context: Any) -> None:
        draw_options(self.layout, self.all_options, lambda _: self)

    def tracks(self, context: Any) -> Any:
        return chosen_tracks(context, self.properties.only_selected, self.properties.all_actions)


def run_and_report(operator: bpy.types.Operator, run: Callable[[], Report]) -> Any:
    """Run an api call, and pass on its report or its refusal."""
    try:
        with _progress():
            report = run()
    except ValueError as refusal:
        # An error would close the redo panel, in which the cause can be mended.
        operator.report({"WARNING" if operator.options.is_repeat else "ERROR"}, str(refusal))
        show_message(str(refusal))
        return {"FINISHED" if operator.options.is_repeat else "CANCELLED"}
    if not report.tracks and not getattr(operator, "all_actions", True):
        report.summary += " in the active action. Tick All Actions to take in the NLA"
    operator.report({"INFO"}, report.summary)
    for line in (problems := report.problems()):
        operator.report({"WARNING"}, line)
    show_message("\n".join([report.summary, *problems]))
    if report.changes:
        refresh_findings()
    # Also if nothing changed: the redo panel may hold the option that is needed.
    return {"FINISHED"}


@contextmanager
def _progress() -> Iterator[None]:
    manager: Any = bpy.context.window_manager
    manager.progress_begin(0, 1)
    try:
        with watching(manager.progress_update):
            yield
    finally:
        manager.progress_end()
