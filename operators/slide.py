"""The slider: drag a tool's main number, and the viewport and the curves follow."""

import time
from contextlib import ExitStack
from dataclasses import replace
from math import inf
from typing import Any

import bpy

from ..documents.blend.document import BlenderDocument
from ..documents.blend.events import redraw
from ..documents.blend.keeping.watcher import WATCHER
from ..documents.blend.timeline import played_fps
from ..language import joined, say, say_label, translated
from ..language.messages import opening
from ..tools.baking.tool import BakingTool
from ..tools.base.draft import Drag
from ..tools.base.options import Option
from ..tools.base.slider import Slider, SliderRange
from .baking import BakingOperator
from .choice.selected_keys import deselect_hidden
from .choice.selection import chosen_owners, chosen_tracks
from .dragging import DragOperator
from .options.properties import IN_FRAMES_TEXTS
from .results.messages import hand_over, refuse
from .tools import OPERATORS

# The tools that have a main number, by name.
SLIDING = {name: each.tool for name, each in OPERATORS.items() if each.tool.slider}
_AT_REST = 0.15  # seconds without a change, after which the curves follow the pose
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF_MOTION")


class QUATKEY_OT_slide(DragOperator):
    """A slider, which only previews. The tool's own operator makes the undo step and redo panel."""

    bl_idname = "quatkey.slide"
    bl_label = "Slide"
    bl_description = "Set a tool's main number by dragging"
    bl_options = {"BLOCKING", "GRAB_CURSOR_X"}
    __annotations__ = {
        "tool": bpy.props.EnumProperty(
            name="Tool",
            description="The tool to run. Its other options come from the sidebar",
            items=[(name, tool.label, tool.description) for name, tool in SLIDING.items()],
            default="breakdown",
            options={"SKIP_SAVE"},
        ),
        "mode": bpy.props.StringProperty(
            name="Mode",
            description="One of the tool's modes, such as TOWARD, in place of the sidebar's",
            options={"SKIP_SAVE"},
        ),
        "release_confirm": bpy.props.BoolProperty(
            name="Confirm on Release",
            description="Confirm when the key that started the slider is let go",
            options={"SKIP_SAVE"},
        ),
    }

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        tool = SLIDING[properties.tool]
        label = say_label(tool.label)
        option = _label(tool.slider, tool.options.declared()[tool.slider])
        return translated(say("{tool}: drag to set {option}", tool=label, option=say_label(option)))

    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = BakingOperator.why_not(context)  # which needs no keys
        if reason:
            cls.poll_message_set(translated(reason))
        return not reason

    def invoke(self, context: Any, event: Any) -> Any:
        self._tool = SLIDING[self.properties.tool]
        self._pointer = event.mouse_x
        self._held = event.type if self.properties.release_confirm else ""
        self._refusal, self._step_due = "", inf
        with ExitStack() as stack:
            try:
                self._start(context, stack)
            except ValueError as refusal:
                return refuse(self, refusal)
            self.begin(context, stack)
        self._tell(context)
        return {"RUNNING_MODAL"}

    def _start(self, context: Any, stack: ExitStack) -> None:
        """`stack` gets all that is to be undone when the drag ends."""
        tool, declared = self._tool, self._tool.options.declared()
        given = {"mode": self.properties.mode} if self.properties.mode else {}
        self._settings = settings = OPERATORS[tool.name].from_sidebar(context, given)
        options = tool.options.from_keywords({name: settings[name] for name in declared} | given)

        stack.enter_context(WATCHER.paused())
        self._drag = self._new_drag(context, options)
        self._option = declared[self._drag.range.name]
        self._slider = _slider_for(self._option, self._drag.range)
        self._shown = self._value()
        stack.callback(redraw)
        stack.callback(self._drag.cancel)
        self._drag.start()

        stack.callback(context.window.cursor_modal_restore)
        context.window.cursor_modal_set("SCROLL_X")
        redraw()

    def _new_drag(self, context: Any, options: Any) -> Drag:
        tool, settings = self._tool, self._settings
        only_selected, picked = settings["only_selected"], settings["picked"]
        if isinstance(tool, BakingTool):
            owners = chosen_owners(context, only_selected, with_bones=False, picked=picked)
            return Drag(BlenderDocument(), owners, tool, options)
        if picked and OPERATORS[tool.name].frame_or_keys:
            deselect_hidden(context)
        tracks = chosen_tracks(context, only_selected, settings["all_actions"], picked)
        return Drag(BlenderDocument(), tracks, tool, options)

    def handle(self, context: Any, event: Any) -> Any:
        if event.type == "TIMER":
            self._catch_up(context)
            return {"RUNNING_MODAL"}
        if event.type.startswith(_NAVIGATION):
            return {"PASS_THROUGH"}
        is_press = event.value == "PRESS"
        if is_press and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        is_let_go = event.value == "RELEASE" and event.type == self._held
        if is_let_go or (is_press and event.type in ("RET", "NUMPAD_ENTER", "SPACE")):
            return self._confirm()

        slider = self._slider
        slider.in_steps = event.ctrl
        if event.type == "MOUSEMOVE":
            pixels = (event.mouse_x - self._pointer) / context.preferences.system.ui_scale
            slider.move(pixels, fine=event.shift)
            self._pointer = event.mouse_x
        elif is_press and not (event.type == self._held and event.is_repeat):
            self._take_press(event)
        self._tell(context)
        return {"RUNNING_MODAL"}

    def _take_press(self, event: Any) -> None:
        if event.type == "LEFTMOUSE":  # a click confirms as it ends, so a pen can touch and drag
            self._held = event.type
        elif event.type == "E" and not event.is_repeat:
            self._slider.toggle_overshoot()
        elif event.type == "BACK_SPACE":
            self._slider.backspace()
        else:
            self._slider.type_in(event.unicode)

    def _catch_up(self, context: Any) -> None:
        has_moved = self._value() != self._shown
        if not has_moved and time.monotonic() < self._step_due:
            return
        self._shown, self._refusal, self._step_due = self._value(), "", inf
        try:
            if has_moved and self._drag.glance(self._shown):
                self._step_due = time.monotonic() + _AT_REST
            else:
                self._drag.step(self._shown)
        except ValueError as refusal:  # another value may do
            self._refusal = opening(str(refusal))
        self._tell(context)
        redraw()

    def _value(self) -> float:
        option, shown = self._option, self._slider.value
        return option.from_frames(shown, played_fps()) if option.is_timed else shown

    def _tell(self, context: Any) -> None:
        keys = (
            say("Release: confirm") if self._held else say("Click, Enter: confirm"),
            say("Esc, Right Click: cancel"),
            say("Shift: fine"),
            say("Ctrl: steps"),
            say("E: overshoot (on)") if self._slider.overshoots else say("E: overshoot (off)"),
            say("Or type a number"),
        )
        reading = joined("   ", [say_label(self._tool.label), self._slider.reading])
        status = joined("      ", [reading, self._refusal or joined("  |  ", keys)])
        context.workspace.status_text_set(translated(status))

    def _confirm(self) -> Any:
        self._clean_up.close()
        tool, number = self._tool.name, self._drag.range.name
        with ExitStack() as afterwards:
            # A key's own mode, and a number that goes by it, are not for the sidebar to remember.
            for name in ("mode", number) if self.properties.mode else ():
                setting = OPERATORS[tool].setting(name)
                afterwards.callback(setattr, setting, name, getattr(setting, name))
            return hand_over(self, tool, self._settings | {number: self._value()})


def _label(name: str, option: Option) -> str:
    return IN_FRAMES_TEXTS[name][0] if option.is_timed else option.label


def _slider_for(option: Option, ends: SliderRange) -> Slider:
    """A time or a frequency is dragged in frames, as the sidebar shows it."""
    if option.is_timed:
        usual, start = (
            option.to_frames(each, played_fps()) for each in (option.default, ends.start)
        )
        option = replace(option, label=_label(ends.name, option), low=0.0, high=inf)
        ends = SliderRange(ends.name, 0.0, max(4 * usual, start), start)
    return Slider(option, ends)
