"""The operators of the list of passes. From the UI they ask before they discard edited keys."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy import props

from .. import api
from ..api.passes import has_passes
from ..documents.blend.actions import clip_of
from ..documents.blend.journal import frozen
from ..documents.blend.passes import recipe, record
from ..documents.blend.passes.stack import ActiveStack
from ..language import say, translated
from ..language.wording import first_few, quoted
from ..tools.base.options import Option
from .options.properties import as_property, draw_options
from .results.messages import run_and_report

_ONCE: Any = {"SKIP_SAVE"}
_DISCARD = {
    "discard_edits": props.BoolProperty(
        name="Discard Edits",
        description="Go ahead even if baked keys have been edited, which loses those edits",
        options=_ONCE,
    )
}
_OF_ONE = _DISCARD | {
    "index": props.IntProperty(
        name="Index", description="The pass, from 0. The last is -1", default=-1, options=_ONCE
    )
}


def objects_with_passes(context: Any) -> list[Any]:
    """The active and selected ones. If those have none, those whose passes have them as targets."""
    chosen = dict.fromkeys(filter(None, (context.object, *context.selected_objects)))
    own = list(filter(has_passes, chosen))
    if own or context.mode == "POSE":
        return own
    return [
        obj for obj in filter(has_passes, context.scene.objects) if _targets(obj) & chosen.keys()
    ]


def _targets(obj: Any) -> set[Any]:
    with suppress(ValueError):
        passes = record.read(clip_of(obj.animation_data), with_originals=False).passes  # type: ignore[arg-type]
        return {target.object for each in passes for target in recipe.targets_of(each, obj)}
    return set()


def _objects_to_work_on(context: Any) -> list[Any]:
    """Those that the list shows; or without any, in Object Mode, all that have passes."""
    others = () if context.mode == "POSE" else context.scene.objects
    return objects_with_passes(context) or list(filter(has_passes, others))


class _PassOperator(bpy.types.Operator):
    bl_options = {"UNDO"}

    def run(self, context: Any) -> api.Report:
        raise NotImplementedError

    @classmethod
    def objects(cls, context: Any) -> list[Any]:
        return _objects_to_work_on(context)

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.mode not in ("OBJECT", "POSE"):
            cls.poll_message_set(translated(say("Go to Object Mode or Pose Mode")))
        elif not cls.objects(context):
            cls.poll_message_set(translated(say("There are no passes. Bake with As Pass ticked")))
        else:
            return True
        return False

    def invoke(self, context: Any, event: Any) -> Any:
        if not (question := self.question(context)):
            return self.execute(context)
        self.properties.discard_edits = True
        return context.window_manager.invoke_confirm(
            self, event, title=translated(question),
            message=translated(say("Apply would keep them.")),
            confirm_text=translated(say("Discard Edits")), icon="WARNING", translate=False,
        )  # fmt: skip

    def question(self, context: Any) -> str:
        """What to ask first, if anything."""
        with suppress(ValueError):  # the run itself will say what is wrong
            edited = [
                name for obj in self.objects(context) for name in ActiveStack(obj).uncarried()
            ]
            if edited and not self.properties.discard_edits:
                return say(
                    "Discard your edits to the baked keys of {names}?",
                    names=first_few(quoted(edited)),
                )
        return ""

    def execute(self, context: Any) -> Any:
        return run_and_report(self, lambda: self.run(context))


class _OnOnePass(_PassOperator):
    """Of the list that the sidebar shows."""

    @classmethod
    def objects(cls, context: Any) -> list[Any]:
        return _objects_to_work_on(context)[:1]

    def call(self, function: Any, context: Any, **more: Any) -> api.Report:
        own = self.properties
        return function(
            self.objects(context)[0], own.index, discard_edits=own.discard_edits, **more
        )


class QUATKEY_OT_update_passes(_PassOperator):
    bl_idname = "quatkey.update_passes"
    bl_label = "Update Passes"
    bl_description = "Bake the stale passes again, in order, from the original keys"
    __annotations__ = _DISCARD | {
        "everything": props.BoolProperty(
            name="Everything", description="Bake the passes that are not stale too", options=_ONCE
        )
    }

    def run(self, context: Any) -> api.Report:
        own = self.properties
        return api.update_passes(
            self.objects(context), discard_edits=own.discard_edits, everything=own.everything
        )


class QUATKEY_OT_auto_update(_PassOperator):
    bl_idname = "quatkey.auto_update"
    bl_label = "Auto Update"
    bl_description = "Bake stale passes again whenever an edit has ended"
    __annotations__ = {
        "enable": props.BoolProperty(
            name="Enable", description="Turn it on", default=True, options=_ONCE
        )
    }

    def question(self, context: Any) -> str:
        return ""

    def run(self, context: Any) -> api.Report:
        return api.auto_update(self.objects(context)[:1], self.properties.enable)


class QUATKEY_OT_restore_originals(_PassOperator):
    bl_idname = "quatkey.restore_originals"
    bl_label = "Restore Originals"
    bl_description = "Bring back the keys under the passes, to work on them and then update"
    __annotations__ = dict(_DISCARD)

    def run(self, context: Any) -> api.Report:
        discard = self.properties.discard_edits
        return api.restore_originals(self.objects(context), discard_edits=discard)


class QUATKEY_OT_apply_passes(_PassOperator):
    bl_idname = "quatkey.apply_passes"
    bl_label = "Apply Passes"
    bl_description = "Keep the baked keys, and forget the passes and the original keys"

    @classmethod
    def objects(cls, context: Any) -> list[Any]:
        """Applying forgets, so it never reaches beyond the selection and the list that is shown."""
        listed = _objects_to_work_on(context)
        return [*listed[:1], *(obj for obj in listed[1:] if obj.select_get())]

    def question(self, context: Any) -> str:
        return ""

    def run(self, context: Any) -> api.Report:
        return api.apply_passes(self.objects(context))


class QUATKEY_OT_remove_pass(_OnOnePass):
    bl_idname = "quatkey.remove_pass"
    bl_label = "Remove Pass"
    bl_description = "Remove this pass and update the others. With the last, the originals return"
    __annotations__ = dict(_OF_ONE)

    def run(self, context: Any) -> api.Report:
        return self.call(api.remove_pass, context)


class QUATKEY_OT_mute_pass(_OnOnePass):
    bl_idname = "quatkey.mute_pass"
    bl_label = "Mute Pass"
    bl_description = "Leave this pass out of the bake, or take it in again"
    __annotations__ = _OF_ONE | {
        "mute": props.BoolProperty(
            name="Mute", description="Leave it out", default=True, options=_ONCE
        )
    }

    def run(self, context: Any) -> api.Report:
        return self.call(api.mute_pass, context, mute=self.properties.mute)


class QUATKEY_OT_move_pass(_OnOnePass):
    bl_idname = "quatkey.move_pass"
    bl_label = "Move Pass"
    bl_description = "Bake this pass earlier or later"
    __annotations__ = _OF_ONE | {
        "to": props.IntProperty(name="To", description="Its new index", options=_ONCE)
    }

    def run(self, context: Any) -> api.Report:
        return self.call(api.move_pass, context, to=self.properties.to)


def _editable(tool: str) -> dict[str, Option]:
    """The options of a pass, less what would make it no pass."""
    options = {}
    for name, option in recipe.BAKING_TOOLS[tool].options.declared().items():
        if name == "frames" and option.choices:
            choices = {value: each for value, each in option.choices.items() if value != "CURRENT"}
            option = replace(option, choices=choices, default=next(iter(choices)))
        if name not in (*recipe.NOT_REMEMBERED, "all_actions"):
            options[name] = option
    return options


_OPTION_GROUPS = {
    tool: type(
        f"QUATKEY_PG_{tool}_pass",
        (bpy.types.PropertyGroup,),
        {"__annotations__": {n: as_property(o, _ONCE) for n, o in _editable(tool).items()}},
    )
    for tool in recipe.BAKING_TOOLS
}


class QUATKEY_OT_edit_pass(_OnOnePass):
    """A dialog, with a group of options for each tool. Scripts have `api.edit_pass`."""

    bl_idname = "quatkey.edit_pass"
    bl_label = "Edit Pass"
    bl_description = "Change this pass's options, and update"
    __annotations__ = _OF_ONE | {
        tool: props.PointerProperty(type=group, description="The options to change", options=_ONCE)
        for tool, group in _OPTION_GROUPS.items()
    }

    def invoke(self, context: Any, event: Any) -> Any:
        try:
            self._tool, keywords = self._stored(context)
        except ValueError:
            return self.execute(context)  # which says why
        for name in _editable(self._tool).keys() & keywords.keys():
            setattr(getattr(self.properties, self._tool), name, keywords[name])
        self._question = self.question(context)
        self.properties.discard_edits |= bool(self._question)
        confirm = say("Discard Edits") if self._question else say("Update")
        return context.window_manager.invoke_props_dialog(
            self, width=360, confirm_text=translated(confirm), translate=False
        )

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if self._question:
            layout.label(text=translated(self._question), icon="ERROR", translate=False)
        draw_options(layout, _editable(self._tool), lambda _: getattr(self.properties, self._tool))

    def run(self, context: Any) -> api.Report:
        tool, keywords = self._stored(context)
        group = getattr(self.properties, tool)
        given = {n: frozen(getattr(group, n)) for n in _editable(tool) if group.is_property_set(n)}
        changes = {n: value for n, value in given.items() if not _is_same(value, keywords.get(n))}
        target = bpy.data.objects.get(changes.get("target", ""))
        if target and not target.pose:
            changes["subtarget"] = ""  # left from the earlier target, and no longer shown
        return self.call(api.edit_pass, context, **changes)

    def _stored(self, context: Any) -> tuple[str, dict[str, Any]]:
        [obj] = self.objects(context)
        each = ActiveStack(obj).at(self.properties.index)
        return recipe.tool_of(each).name, recipe.keywords_of(each, obj)


def _is_same(shown: Any, stored: Any) -> bool:
    """A property rounds to float32, which is no change."""
    if isinstance(shown, float | tuple) and stored is not None:
        return np.array_equal(np.array(shown, np.float32), np.array(stored, np.float32))
    return bool(shown == stored)


CLASSES = (
    *_OPTION_GROUPS.values(),
    QUATKEY_OT_update_passes,
    QUATKEY_OT_auto_update,
    QUATKEY_OT_restore_originals,
    QUATKEY_OT_apply_passes,
    QUATKEY_OT_remove_pass,
    QUATKEY_OT_mute_pass,
    QUATKEY_OT_move_pass,
    QUATKEY_OT_edit_pass,
)
