"""What the last tool said, kept for the sidebar. Nothing of it is saved."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy

from ...documents.blend.events import listening, redraw
from ...documents.blend.journal import frozen
from ...language.messages import Advice
from ..options.properties import IN_FRAMES
from ..options.sidebar_state import sidebar


class Offer(NamedTuple):
    advice: Advice
    reason: str  # the message that calls for it


@dataclass(frozen=True)
class Run:
    """A call of an operator. Blender may free the operator itself as soon as it ends."""

    idname: str  # such as "quatkey.smooth"
    properties: dict[str, Any]  # those that were set
    address: int
    address_before: int  # of the operator that was Blender's latest when this one ran

    @classmethod
    def of(cls, operator: Any) -> "Run":
        own = operator.properties
        settable = (
            each
            for each in own.bl_rna.properties
            if not each.is_readonly and not each.identifier.endswith(IN_FRAMES)
        )
        names = [each.identifier for each in settable if own.is_property_set(each.identifier)]
        properties = {name: frozen(getattr(own, name)) for name in names}
        return cls(type(operator).bl_idname, properties, operator.as_pointer(), _latest_address())

    @property
    def is_redoable(self) -> bool:
        """Whether the redo panel stands for it."""
        return _latest_address() == self.address

    @property
    def is_latest(self) -> bool:
        """Blender lists no operator that was cancelled, or that a script called."""
        return _latest_address() in (self.address, self.address_before)


@dataclass
class Result:
    headline: str
    details: list[str]
    level: str  # INFO, WARNING or ERROR
    run: Run
    offers: list[Offer] = field(default_factory=list)
    has_edited: bool = False
    is_unfolded: bool = False


_last: Result | None = None
_watching = ExitStack()  # for edits, while the result has advice


def last_result() -> Result | None:
    """Opening a file empties the sidebar's `message`, and scripts may too."""
    return _last if sidebar().message else None


def show_result(result: Result, text: str) -> None:
    """`text` is all of it in English, for scripts."""
    global _last
    forget_result()
    _last, sidebar().message = result, text
    if result.offers:
        _watching.enter_context(listening(_withdraw_after_edit, "depsgraph_update_post"))
    redraw()


def forget_result(*_: object) -> None:
    global _last
    _last = None
    _watching.close()


def _withdraw_after_edit(_scene: Any, depsgraph: Any) -> None:
    """For edits in a field or by a script, which Blender does not list as operators."""
    result = last_result()
    if not (result and result.offers):
        return
    kinds = {type(update.id) for update in depsgraph.updates} - {bpy.types.WindowManager}
    is_frame_change = {bpy.types.Scene, bpy.types.Action} <= kinds  # an edit has one or the other
    if kinds and not is_frame_change:
        result.offers = []
        redraw()


def _latest_address() -> int:
    manager: Any = bpy.context.window_manager
    return manager.operators[-1].as_pointer() if manager.operators else 0
