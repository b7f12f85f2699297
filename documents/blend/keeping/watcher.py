"""The handlers that keep tracks smooth. They are installed only while some track is kept.

Blender reports an edit of an action, but not of which curve, and while it plays it reports nothing
of use. So the watcher compares each kept track with a fingerprint from when it last looked. It
looks only at the actions that Blender reports, and at the active ones, as no other can be keyed.
"""

import inspect
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import bpy

from ....skeleton.owner import ROTATION
from .. import records
from ..actions import ActionSlot, assigned_clips, clips_in
from ..events import is_dragging, listening
from ..fcurves import kept_record
from ..owner import BlendOwner
from ..store import KeyStore, is_busy
from ..tracks import Track
from . import fingerprints
from .catch_up import catch_up
from .fingerprints import Fingerprint, fingerprint

_FIELD_AT_REST = 0.4  # seconds. A number field does not say when it is let go
_KEYS_PER_FRAME = 40_000  # to compare on one frame change: about 2 ms


class TrackId(NamedTuple):
    """A track's name, which holds no Blender data, which an undo would free."""

    action: int  # its session_uid
    slot: int
    bone: str
    channel: str


class _Kept(NamedTuple):
    clip: ActionSlot
    curves: list[Any]


class Watcher:
    def __init__(self) -> None:
        self.notes: dict[TrackId, str] = {}  # why a track was left, for the sidebar
        self._seen: dict[TrackId, Fingerprint] = {}
        self._as_opened: dict[TrackId, Fingerprint] = {}
        self._unmet: set[int] = set()  # the actions of the opened file that have yet to be active
        self._in_drag: set[TrackId] = set()
        self._in_field = False  # whether that drag is of a number field
        self._last_step = 0.0
        self._turn = 0  # how many frame changes there have been
        self._is_solving = False
        self._missed: set[int] = set()  # the actions reported while keys were not to be touched
        self._on_files: ExitStack | None = None
        self._on_edits: ExitStack | None = None

    @contextmanager
    def attached(self) -> Iterator[None]:
        """For as long as the add-on is enabled."""
        self.follow_files()
        if hasattr(bpy.data, "actions"):
            _opened()
        else:  # Blender hides its data while it enables an add-on
            bpy.app.timers.register(_opened)
        try:
            yield
        finally:
            if bpy.app.timers.is_registered(_opened):
                bpy.app.timers.unregister(_opened)
            self._stop()
            if self._on_files:
                self._on_files.close()
            self._on_files = None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For an edit or a preview, which solves kept tracks as it writes them."""
        KeyStore.edits_under_way += 1
        try:
            yield
        finally:
            KeyStore.edits_under_way -= 1
            self.look_at_missed()

    def follow_files(self) -> None:
        """Listen for the rare events that can bring kept tracks."""
        if self._on_files is None:
            self._on_files = stack = ExitStack()
            stack.enter_context(listening(_opened, "load_post"))
            stack.enter_context(listening(_undone, "undo_post", "redo_post"))
            if hasattr(bpy.app.handlers, "blend_import_post"):  # since Blender 4.3
                stack.enter_context(listening(_appended, "blend_import_post"))

    def refresh(self) -> None:
        """Start or stop listening for edits, as the file now needs."""
        if not any(map(_is_kept, bpy.data.actions)):
            self._stop()
        elif self._on_edits is None:
            self._on_edits = stack = ExitStack()
            stack.enter_context(listening(_edited, "depsgraph_update_post"))
            stack.enter_context(listening(_frame_changed, "frame_change_post"))

    def accept(self, tracks: Iterable[Track], notes: dict[Track, str]) -> None:
        """Take these tracks as they are now, after Keep Smooth was turned on or off for them."""
        self.follow_files()
        self.refresh()
        by_id = {track_id(track): track for track in tracks}
        kept = _kept_tracks({track.action for track in by_id.values()}, KeyStore())
        self._meet({track.action for track in by_id.values()})
        for name, track in by_id.items():
            self._note(name, notes.get(track, "") if name in kept else "")
            if name in kept:
                self._seen[name] = fingerprint(kept[name].curves)

    def open_file(self) -> None:
        """Keys that were edited without Quatkey stay as they are, until their next edit."""
        self._stop()
        self.refresh()
        self._as_opened.clear()
        self._unmet = {action.session_uid for action in bpy.data.actions}
        self._meet(_active_actions())

    def after_undo(self) -> None:
        self._in_drag.clear()
        self.refresh()
        self.look(_active_actions(), closely=True)

    def after_update(self, depsgraph: Any, by_script: bool) -> None:
        updated = []
        if depsgraph.id_type_updated("ACTION"):
            blocks = (update.id.original for update in depsgraph.updates)
            updated = [block for block in blocks if isinstance(block, bpy.types.Action)]
        if self._is_busy():
            self._miss(updated)
            return
        if not by_script:  # an animator makes an action active first, and edits it later
            self._meet(updated)
        self.look_at_missed()
        if updated:
            self.look(updated, maybe_field=not by_script)
        elif self._in_drag and not self._in_field:
            self.end_drag()

    def look_at_missed(self) -> None:
        """Look at the actions that were reported while keys were not to be touched."""
        if self._missed and not self._is_busy():
            missed, self._missed = self._missed, set()
            self.look(_actions_of(missed), closely=True)

    def after_frame_change(self) -> None:
        """Look for keys that were set during playback. On heavy data the tracks take turns."""
        actions = _active_actions()
        if self._is_busy():
            self._miss(actions)
            return
        self._meet(actions)
        document = KeyStore(is_live=True)
        kept = _kept_tracks(actions, document)
        total = sum(sum(self._seen[name].counts) for name in kept if name in self._seen)
        turns = total // _KEYS_PER_FRAME + 1
        self._turn += 1
        changed = []
        for rank, (name, each) in enumerate(kept.items()):
            seen = self._seen.get(name)
            has_other_counts = seen is None or fingerprints.counts_of(each.curves) != seen.counts
            has_its_turn = (rank + self._turn) % turns == 0
            if has_other_counts or (has_its_turn and self._has_other_keys(name, each.curves)):
                changed.append(name)
        self._solve(document, {name: kept[name] for name in changed}, is_dragging())

    def look(self, actions: list[Any], closely: bool = False, maybe_field: bool = False) -> None:
        """Solve what has changed in these actions."""
        if self._is_busy() or not actions:
            return
        document = KeyStore(is_live=True)
        kept = _kept_tracks(actions, document)
        self._unmet.difference_update(name.action for name in kept)
        changed = {n: k for n, k in kept.items() if self._has_other_keys(n, k.curves)}
        if closely or not changed:  # an edit that moved no key: of handles, or of interpolation
            changed |= {n: k for n, k in kept.items() if self._has_other_details(n, k.curves)}
        dragging = is_dragging()
        ends_operator_drag = bool(self._in_drag) and not self._in_field
        self._in_field = (
            maybe_field and not (dragging or ends_operator_drag) and self._is_field_edit(changed)
        )
        if not (dragging or self._in_field):
            changed |= {n: k for n, k in kept.items() if n in self._in_drag or n in self.notes}
        self._solve(document, changed, dragging or self._in_field)

    def end_drag(self) -> float | None:
        """Solve what followed a drag, if that is over; or else give the seconds to wait."""
        if not self._in_drag:
            return None
        is_moving = self._in_field and time.monotonic() - self._last_step < _FIELD_AT_REST
        if is_moving or is_dragging() or self._is_busy():
            return _FIELD_AT_REST / 4
        document = KeyStore(is_live=True)
        kept = _kept_tracks(_actions_of({name.action for name in self._in_drag}), document)
        waiting, self._in_drag, self._in_field = self._in_drag, set(), False
        self._solve(document, {n: k for n, k in kept.items() if n in waiting}, dragging=False)
        return None

    def _meet(self, actions: Iterable[Any]) -> None:
        """Take the opened file's actions as they are, when each first comes into use."""
        if new := [action for action in actions if action.session_uid in self._unmet]:
            self._unmet.difference_update(action.session_uid for action in new)
            for name, each in _kept_tracks(new, KeyStore()).items():
                self._seen[name] = self._as_opened[name] = fingerprint(each.curves)

    def _miss(self, actions: list[Any]) -> None:
        if not self._is_solving:
            self._missed |= {action.session_uid for action in actions} - self._unmet

    def _solve(self, document: KeyStore, changed: dict[TrackId, _Kept], dragging: bool) -> None:
        if not changed:
            return
        players = {c: obj for obj in bpy.data.objects for c in assigned_clips(obj)}
        tracks = {}
        for name, each in changed.items():
            opened = None if name in self._in_drag else self._as_opened.get(name)
            if opened and opened == fingerprint(each.curves):  # an undo has led back to it
                self._seen[name] = opened
                continue
            if each.clip in players and (owner := BlendOwner(players[each.clip], name.bone)).exists:
                kind = owner.kind_of(name.channel)
                if owner.ignores(name.channel) or not (kind or name.channel == ROTATION):
                    self._seen[name] = fingerprint(each.curves)
                else:
                    tracks[name] = Track(owner, each.clip, kind=kind)
        if not tracks:
            return
        self._is_solving = True
        try:
            notes = catch_up(document, list(tracks.values()), dragging)
        finally:
            self._is_solving = False
        for name, track in tracks.items():
            self._seen[name] = fingerprint(changed[name].curves)
            self._note(name, notes.get(track, ""))
        if dragging:
            self._in_drag |= tracks.keys()
            self._last_step = time.monotonic()
            if not bpy.app.timers.is_registered(_end_drag):
                bpy.app.timers.register(_end_drag, first_interval=_FIELD_AT_REST)
        else:
            self._in_drag -= changed.keys()

    def _has_other_keys(self, name: TrackId, curves: list[Any]) -> bool:
        return name not in self._seen or fingerprints.keys_of(curves) != self._seen[name].keys

    def _has_other_details(self, name: TrackId, curves: list[Any]) -> bool:
        return name not in self._seen or fingerprints.details_of(curves) != self._seen[name].details

    def _is_field_edit(self, changed: dict[TrackId, _Kept]) -> bool:
        """Whether it may be a key's number field that is being dragged, which shows no operator."""
        if len(changed) != 1 or not changed.keys() <= self._seen.keys():
            return False
        [(name, each)] = changed.items()
        return fingerprints.is_one_curve_edited(self._seen[name], fingerprint(each.curves))

    def _is_busy(self) -> bool:
        """Whether keys are not to be touched now."""
        return self._is_solving or is_busy()

    def _note(self, name: TrackId, note: str) -> None:
        if note:
            self.notes[name] = note
        else:
            self.notes.pop(name, None)

    def _stop(self) -> None:
        if self._on_edits:
            self._on_edits.close()
        self._on_edits = None
        if bpy.app.timers.is_registered(_end_drag):
            bpy.app.timers.unregister(_end_drag)
        self._seen.clear()
        self._in_drag.clear()
        self.notes.clear()


WATCHER = Watcher()


def track_id(track: Track) -> TrackId:
    return TrackId(track.action.session_uid, track.clip.handle, track.bone, track.channel)


def _is_kept(action: Any) -> bool:
    return kept_record.keeps_any(action) and not action.library


def _active_actions() -> list[Any]:
    animations = (obj.animation_data for obj in bpy.data.objects)
    return list({each.action for each in animations if each and each.action})


def _actions_of(session_uids: set[int]) -> list[Any]:
    return [action for action in bpy.data.actions if action.session_uid in session_uids]


def _kept_tracks(actions: Iterable[Any], document: KeyStore) -> dict[TrackId, _Kept]:
    found = {}
    for action in filter(_is_kept, actions):
        for clip in clips_in(action):
            whose = action.session_uid, clip.handle
            for channel in kept_record.channels_in(action, document.reads.curves(clip)):
                index = document.reads.kept(clip, channel)
                for bone in index.kept_bones():
                    curves = fingerprints.listed(index.curves[bone])
                    found[TrackId(*whose, bone, channel)] = _Kept(clip, curves)
    return found


def _opened(*_: object) -> None:
    records.make_private()
    WATCHER.open_file()


def _appended(*_: object) -> None:
    records.make_private()
    WATCHER.refresh()


def _undone(*_: object) -> None:
    WATCHER.after_undo()


def _edited(_: Any, depsgraph: Any) -> None:
    frame = inspect.currentframe()
    if depsgraph.mode != "RENDER":  # Blender's own event loop calls with no Python above
        WATCHER.after_update(depsgraph, by_script=bool(frame and frame.f_back))


def _frame_changed(_: Any, depsgraph: Any) -> None:
    if depsgraph.mode != "RENDER":
        WATCHER.after_frame_change()


def _end_drag() -> float | None:
    return WATCHER.end_drag()
