"""What all the operators share: properties from options, and the sidebar's settings."""

from typing import Any

import bpy

from .. import api
from ..api import Report
from ..documents.blend.journal import frozen
from ..documents.blend.owner import BlendOwner
from ..language import say, translated
from ..tools.base.options import Option
from ..tools.base.tool import Tool
from .choice import scope
from .choice.scope import SHARED
from .choice.selected_keys import deselect_hidden, in_key_editor
from .choice.selection import (
    SelectionOptions,
    as_picked,
    chosen_owners,
    chosen_tracks,
    why_nothing_is_chosen,
)
from .options.preset_files import preset_options
from .options.properties import as_property, draw_options, in_frames
from .options.sidebar_state import sidebar
from .results.messages import run_and_report

_PICKED = bpy.props.StringProperty(
    name="Picked",
    description="The bones and objects whose keys were selected in an editor, for the redo panel",
    options={"HIDDEN", "SKIP_SAVE"},
)


class ToolOperator(bpy.types.Operator):
    """Context and properties, one api call, a message.

    A script gets the declared defaults. From the UI, what is unset comes from the sidebar.
    """

    bl_options = {"REGISTER", "UNDO"}
    needs_keys = True
    needs_range = False  # rather than selected keys, which may have gaps between them
    frame_or_keys = ""  # its option, if any, that chooses the current frame or the selected keys
    # Not annotated, since Blender takes an operator's annotations for properties.
    tool = Tool[Any, Any]()
    own_options = all_options = dict[str, Option]()
    started_from = dict[str, Any]()  # the options of the last run from the UI, before any change

    def __init_subclass__(
        cls, tool: Tool[Any, Any] | None = None, selection: tuple[str, ...] | None = None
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
        in_presets = preset_options(tool)  # Blender saves a preset without the SKIP_SAVE ones
        cls.__annotations__ = (
            {
                name: as_property(option, set() if name in in_presets else {"SKIP_SAVE"})
                for name, option in cls.all_options.items()
            }
            | in_frames(cls.all_options)
            | {"picked": _PICKED}
        )
        if in_presets:
            cls.bl_options = cls.bl_options | {"PRESET"}

    def run(self, context: Any, options: dict[str, Any]) -> Report:
        return getattr(api, self.tool.name)(self.tracks(context), **options)

    @classmethod
    def setting(cls, name: str) -> Any:
        """The group of sidebar settings that has one of this tool's properties."""
        if cls.shares(name):
            return scope.holder_of(name, bpy.context)
        return getattr(sidebar(), cls.tool.name)

    @classmethod
    def shares(cls, name: str) -> bool:
        """An option of a tool's own may have the name of a shared one, and other choices."""
        return name in SHARED and cls.all_options[name].choices == SHARED[name].choices

    @classmethod
    def follows_scope(cls, name: str) -> bool:
        """Whether the top of the sidebar sets an option, so that it needs no field of its own."""
        return name in SHARED or name == cls.frame_or_keys

    @classmethod
    def from_sidebar(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        """All its properties for a run from the UI: those that are `given`, and the sidebar's."""
        own = (name for name in cls.all_options if not cls.follows_scope(name))
        settings = {name: frozen(getattr(cls.setting(name), name)) for name in own}
        return settings | cls.scope_options(context, given) | given

    @classmethod
    def scope_options(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        """What the top of the sidebar comes to, in this tool's own options."""
        frames = given.get(cls.frame_or_keys or "frames") or scope.frames_chosen(context)
        chosen = scope.scope_of_run(context, frames, cls.needs_range)
        if cls.frame_or_keys:
            on_keys = frames == "SELECTED" and chosen["picked"] != as_picked([])
            chosen[cls.frame_or_keys] = "SELECTED" if on_keys else "CURRENT"
            chosen["picked"] = chosen["picked"] if on_keys else ""
        return {name: chosen[name] for name in (*cls.all_options, "picked") if name in chosen}

    @classmethod
    def remember(cls, name: str, value: Any) -> None:
        """Have the sidebar take over an option. An editor goes on starting from its keys."""
        if not cls.follows_scope(name):
            setattr(cls.setting(name), name, value)
        elif cls.shares(name) and not in_key_editor(bpy.context):
            setattr(sidebar(), name, value)

    @classmethod
    def why_not(cls, context: Any) -> str | None:
        reason = why_nothing_is_chosen(context, scope.keys_choose_owners(context))
        if not reason and cls.needs_keys and not bpy.data.actions:
            return say("There are no keys in this file yet")
        return reason

    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = cls.why_not(context)
        if reason:
            cls.poll_message_set(translated(reason))
        return not reason

    def invoke(self, context: Any, event: Any) -> Any:
        self.take_settings(context)
        return self.execute(context)

    def take_settings(self, context: Any) -> None:
        is_set, names = self.properties.is_property_set, (*self.all_options, "picked")
        given = {name: frozen(getattr(self, name)) for name in names if is_set(name)}
        unasked = self.from_sidebar(context, {}) if given else {}
        for name, value in self.from_sidebar(context, given).items():
            setattr(self, name, value)
        type(self).started_from = self._values() | {name: unasked[name] for name in given}
        if self.tool.name != "keep_smooth":  # which is a switch
            sidebar().tool = self.tool.name

    def execute(self, context: Any) -> Any:
        for name in self.own_options:  # Blender fills in the last run's; a script gets the defaults
            if not self.properties.is_property_set(name):
                self.properties.property_unset(name)
        if self.options.is_repeat_last and self.properties.picked:  # on what is selected by now
            chosen = scope.scope_of_run(context, "SELECTED", as_range=False)
            self.properties.picked = chosen["picked"]
        elif self.options.is_invoke or self.options.is_repeat:
            self._remember_changes()
        if self.frame_or_keys and self.properties.picked:
            deselect_hidden(context)
        options = {name: frozen(getattr(self, name)) for name in self.own_options}
        return run_and_report(self, lambda: self.run(context, options))

    def _remember_changes(self) -> None:
        """Only the user's own: what was worked out for this run is not meant for the next."""
        values = self._values()
        for name, value in values.items():
            if value != self.started_from.get(name):
                self.remember(name, value)
        type(self).started_from = values

    def _values(self) -> dict[str, Any]:
        return {name: frozen(getattr(self, name)) for name in self.all_options}

    def draw(self, context: Any) -> None:
        draw_options(self.layout, self.all_options, lambda _: self)

    def tracks(self, context: Any) -> Any:
        own = self.properties
        return chosen_tracks(context, own.only_selected, own.all_actions, own.picked)

    def selected_owners(self, context: Any, with_bones: bool) -> list[BlendOwner]:
        own = self.properties
        return chosen_owners(context, own.only_selected, with_bones, own.picked)
