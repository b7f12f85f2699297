"""Follows the animator's edits: marks stale passes, and with Auto Update bakes them again.

Its handler is installed only while the file has passes or kept tracks, and does little but set a
timer. An update comes after Blender's undo step, so after an undo or a redo it is made again.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import bpy

from ..documents.blend import timeline
from ..documents.blend.events import is_dragging, is_playing, listening, redraw
from ..documents.blend.moved_slots import MovedSlots
from ..documents.blend.passes import baking, record
from ..documents.blend.passes.stack import ActiveStack
from ..documents.blend.records import KEPT, PASSES
from ..documents.blend.store import is_busy
from ..language import say
from .passes import has_passes, update_passes

_AT_REST = 0.3  # seconds since the last edit. A number field does not say when it is let go
_EDITS = "depsgraph_update_post", "animation_playback_post"  # keys set in playback go unreported
_LONGEST = 1.0  # seconds that an update may take unasked


class Marks(NamedTuple):
    stale: list[bool]  # for each pass
    note: str = ""  # why Auto Update has left them


class Follower:
    def __init__(self) -> None:
        self._marks: dict[int, Marks] = {}  # by object, until the next edit
        self._left: dict[int, tuple[list[str], str]] = {}  # the state that was not updated, and why
        self._slots = MovedSlots()
        self._is_updating = False
        self._on_edits: ExitStack | None = None

    @contextmanager
    def attached(self) -> Iterator[None]:
        """For as long as the add-on is enabled."""
        with ExitStack() as stack:
            stack.enter_context(listening(_opened, "load_post"))
            stack.enter_context(listening(_undone, "undo_post", "redo_post"))
            stack.enter_context(listening(_saving, "save_pre"))
            if hasattr(bpy.app.handlers, "blend_import_post"):  # since Blender 4.3
                stack.enter_context(listening(_opened, "blend_import_post"))
            stack.callback(self._stop)
            if hasattr(bpy.data, "actions"):
                _opened()
            else:  # Blender hides its data while it enables an add-on
                bpy.app.timers.register(_opened)
            yield

    def refresh(self) -> None:
        """Start or stop listening for edits, as the file now needs."""
        self._marks.clear()
        if not any(PASSES.exists(action) or KEPT.exists(action) for action in bpy.data.actions):
            self._stop()
            return
        self._slots.follow()
        if self._on_edits is None:
            self._on_edits = ExitStack()
            self._on_edits.enter_context(listening(_edited, *_EDITS))

    def marks_of(self, obj: bpy.types.Object) -> Marks:
        """Raises ValueError if its passes cannot be read."""
        if obj.session_uid not in self._marks:
            stale = ActiveStack(obj).stale()
            note = self._left.get(obj.session_uid, ([], ""))[1]
            self._marks[obj.session_uid] = Marks(stale, note if any(stale) else "")
        return self._marks[obj.session_uid]

    def after_edit(self) -> None:
        if is_busy() or self._is_updating:
            return
        self._marks.clear()
        self._slots.follow()
        if bpy.app.background:  # which has no timers
            self.update()
            return
        if bpy.app.timers.is_registered(_update):
            bpy.app.timers.unregister(_update)
        bpy.app.timers.register(_update, first_interval=_AT_REST)

    def update(self) -> float | None:
        """Bake what is stale; or give the seconds to wait, if the animator is not done."""
        if is_busy() or is_dragging() or is_playing():
            return _AT_REST
        record.renew_references()
        for obj in filter(has_passes, timeline.scene().objects):
            with suppress(ValueError):  # the list says what is wrong with its record
                self._is_updating = True  # an update calls the handler
                try:
                    self._update(obj)
                finally:
                    self._is_updating = False
        redraw()
        return None

    def _update(self, obj: bpy.types.Object) -> None:
        stack = ActiveStack(obj)
        stack.keep_migration()
        if not (stack.stored.auto and any(stack.stale())):
            return
        state = stack.state()
        if self._left.get(obj.session_uid, ([], ""))[0] == state:
            return
        note = say("An update takes over a second, so it waits for the button")
        try:
            if baking.expected_seconds(stack) <= _LONGEST:
                note = next((each.message for each in update_passes(obj).warnings), "")
        except ValueError as refusal:
            note = str(refusal)
        self._left[obj.session_uid] = (state if any(ActiveStack(obj).stale()) else []), note
        self._marks.clear()

    def _stop(self) -> None:
        if self._on_edits:
            self._on_edits.close()
        self._on_edits = None
        self._left.clear()
        for timer in filter(bpy.app.timers.is_registered, (_update, _opened)):
            bpy.app.timers.unregister(timer)


FOLLOWER = Follower()


def _opened(*_: object) -> None:
    record.renew_references()
    for obj in filter(has_passes, bpy.data.objects):
        with suppress(ValueError):
            ActiveStack(obj).keep_migration()
    FOLLOWER.refresh()


def _saving(*_: object) -> None:
    FOLLOWER.refresh()
    record.renew_references()


def _undone(*_: object) -> None:
    FOLLOWER.refresh()
    if any(map(PASSES.exists, bpy.data.actions)):
        FOLLOWER.after_edit()


def _edited(_: Any, depsgraph: Any) -> None:
    if depsgraph.mode != "RENDER":
        FOLLOWER.after_edit()


def _update() -> float | None:
    return FOLLOWER.update()
