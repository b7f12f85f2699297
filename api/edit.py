"""The path that every edit takes: vet and read each track, compute, write, report.

    with Edit("my_tool") as edit:
        edit.each(tracks, lambda channels: edit.write(channels, my_maths(channels.keys)))

If anything in the block raises, all of it is taken back. CannotEdit only skips its track.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from math import degrees
from typing import Any, Self

import bpy
import numpy as np

from ..curves.evaluate import play
from ..curves.keys import CannotEdit, Keys
from ..curves.repair.turns import Repair
from ..rig import timeline
from ..rig.actions import assigned_clips
from ..rig.fcurves.drivers import drivers_reading, rotation_readers
from ..rig.fcurves.omissions import Omissions
from ..rig.fcurves.read import Channels
from ..rig.fcurves.read_cache import ReadCache
from ..rig.fcurves.write import UNEVEN_LOOP, changes_period, write
from ..rig.journal import Journal
from ..rig.nla import blends
from ..rig.nla.blend_advice import plans_of, ways_out
from ..rig.nla.evaluate_stack import Mixer
from ..rig.owner import Owner
from ..rig.pose.unkeyed import PoseKeeper
from ..rig.tracks import Track
from ..tools.base.progress import counted
from ..tools.base.report import NO_TRACKS, Change, Note, Report
from ..tools.base.wording import count, first_few, span
from ..tools.check.kinds import finding, place
from .find import as_tracks

# An edit takes 150 to 300 bytes for each key that it makes, Blender's own copies included. So this
# is up to 3 GB, which a machine of 8 GB bears beside its scene and an undo step.
MOST_KEYS = 10_000_000
_RAW_VALUES = (
    "an NLA layer adds or multiplies its raw values, so the repaired keys play other poses. "
    "Undo, and bake the layers into one action first"
)


class Edit:
    def __init__(self, tool: str) -> None:
        self.report, self.reads, self.journal = Report(tool), ReadCache(), Journal()
        self.pose = PoseKeeper(self.reads)
        self.readers = cache(rotation_readers)
        self._players = cache(_players)
        self._playing = cache(lambda obj: assigned_clips(obj, live=True))
        self._blends: dict[bpy.types.Object, list[blends.Blend]] = {}
        self._short_blends: set[blends.Blend] = set()
        self._omissions = Omissions()
        self._told: set[blends.Blend] = set()
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.callback(self.pose.restore)
        self._exits.enter_context(self.journal)
        return self

    def __exit__(self, *error: Any) -> None:
        if error[0]:
            self._exits.__exit__(*error)
            return
        with self._exits:
            self._warn_of_worse_blends()

    def each(self, tracks: Iterable[Track], work: Callable[[Channels], object]) -> None:
        """Do `work` on each track that is safe to edit. Those of missing bones play nothing."""
        for track in counted(as_tracks(tracks)):
            if track.owner.exists:
                self.report.tracks += 1
                with self.skipping(track):
                    channels = Channels(track, self.reads)
                    channels.require_playing()
                    channels.require_editable()
                    work(channels)

    @contextmanager
    def skipping(self, what: Track | Owner) -> Iterator[None]:
        try:
            yield
        except CannotEdit as reason:
            self.report.skipped.append(Note(*place(what), str(reason)))

    def warn(self, what: Track | Owner, message: str) -> None:
        self.report.warnings.append(Note(*place(what), message))

    def warn_of_blend(self, blend: blends.Blend, message: str) -> None:
        self._told.add(blend)
        where = f"its NLA blend around frame {np.median(blend.frames):.0f}"
        self.warn(Track(blend.owner, blend.upper.clip), f"{where} {message}")

    def write(
        self,
        channels: Channels,
        keys: Keys,
        repair: Repair | None = None,
        moved: tuple[float, float | None] | None = None,
        *,
        poses: bool = False,
    ) -> None:
        """Store new keys, and report them with the `repair` that went into them.

        `moved` is the largest change of what the keys play, and its frame; the summary says what
        that leaves out. An edit that `poses` the owner overrides changes that the animator has not
        keyed, and may lengthen a loop.
        """
        track = channels.track
        if keys is not channels.keys:
            longer_loop = changes_period(channels, keys)
            if longer_loop and not poses:
                raise CannotEdit(UNEVEN_LOOP)
            self._before_writing(channels, poses)
            beyond = self._omissions.before(channels) if moved else None
            before, after = channels.buffers.count, write(channels, keys, self.journal)
            if after is not None:
                if moved:
                    self._omissions.note(len(self.report.changes), channels, keys, beyond)
                angle, frame = moved or (None, None)
                angle = None if angle is None else round(degrees(angle), 4)
                frame = None if frame is None else round(float(keys.clock.to_scene(frame)), 3)
                flips = len(repair.flips) if repair else 0
                self.report.changes.append(
                    Change(*place(track), before, after, flips, angle, frame)
                )
            if longer_loop:
                self.warn(track, "its Cycles modifier now repeats the new keys as well")
            if keys.respelled:
                self._warn_of_signs(channels, keys)
        self.report.findings += [
            finding(channels, "wide_turn", *t) for t in (repair.wide if repair else ())
        ]

    def players(self, action: bpy.types.Action) -> list[bpy.types.Object]:
        """The objects that play an action."""
        return self._players().get(action, [])

    def refuse_if_too_many(self, keyframes: float) -> None:
        if keyframes > MOST_KEYS:
            raise ValueError(
                f"This would make about {keyframes:,.0f} keyframes, and the limit is "
                f"{MOST_KEYS:,}. Use a shorter range or fewer bones"
            )

    def summarise(self, *sentences: str) -> Report:
        """The report: these sentences, what their angles leave out, and the wide turns kept."""
        gives_angle = any("°" in sentence for sentence in sentences)
        omissions = self._omissions.sentences(self.report.changes) if gives_angle else []
        said = ". ".join(filter(None, (*sentences, *omissions, self._kept())))
        self.report.summary = said if self.report.tracks else NO_TRACKS
        return self.report

    def repaired(self) -> str:
        """A sentence for tools that mend flips on their way."""
        return f"Fixed {count(self.report.flips, 'flip')} first" if self.report.flips else ""

    def _kept(self) -> str:
        if not (wide := self.report.findings):
            return ""
        turns = [f"{w.name}, {span(w.frame, w.frame_end)}, {w.degrees:.0f}°" for w in wide]
        kept = f"Kept {count(len(wide), 'wide turn')} ({first_few(turns, separator='; ')})"
        how = "tick" if self.report.tool in ("fix_flips", "smooth") else "use Fix Flips with"
        return f"{kept}: {how} Always Shortest to shorten {'it' if len(wide) == 1 else 'them'}"

    def _before_writing(self, channels: Channels, poses: bool) -> None:
        for obj in self.players(channels.track.action):
            if obj not in self._blends:
                self.pose.watch([obj])
                self._blends[obj] = found = blends.blends_of(obj, self.reads)
                self._short_blends.update(b for b in found if not b.remedy(self.reads))
            self.pose.expire(obj)
            clips, owner = self._playing(obj), Owner(obj, channels.track.bone)
            if channels.track.clip not in clips or not owner.exists:
                continue
            # Where the NLA mixes in more, there is no telling whether it was posed by hand.
            if poses or len(clips) > 1 or not _posed_by_hand(owner, channels):
                self.pose.forget(obj, channels.path)

    def _warn_of_signs(self, channels: Channels, keys: Keys) -> None:
        track = channels.track
        for obj in dict.fromkeys([track.object, *self.players(track.action)]):
            owner = Owner(obj, track.bone)
            for driver in drivers_reading(self.readers(), owner, channels.mode, keys.respelled):
                self.warn(track, f"the driver on {driver} reads a value whose sign or turn changed")
            if blends.blend_types(obj, track.clip):
                mixer = Mixer(owner, channels.mode, self.reads)
                if blends.mixes_raw_values(mixer, track.clip, _is_mirrored(channels.keys, keys)):
                    self.warn(track, _RAW_VALUES)
        if any(m.type == "NOISE" for row in keys.respelled for m in channels.modifiers[row]):
            self.warn(track, "its Noise modifier now shakes the repaired keys the other way")

    def _warn_of_worse_blends(self) -> None:
        reads = ReadCache()  # curves may have come and gone
        every = [blend for each in self._blends.values() for blend in each]
        for plan in plans_of(every, reads) if self._short_blends else ():
            worse = {plan.blends[index] for index in plan.long} & self._short_blends - self._told
            for blend, advice in ways_out(plan).items() if worse else ():
                if blend in worse:
                    self.warn_of_blend(blend, f"now goes the long way. {advice}")


def _players() -> dict[bpy.types.Action, list[bpy.types.Object]]:
    """The objects that play each action."""
    players: dict[bpy.types.Action, list[bpy.types.Object]] = {}
    for obj in bpy.data.objects:
        for action in {clip.action for clip in assigned_clips(obj, live=True)}:
            players.setdefault(action, []).append(obj)
    return players


def _is_mirrored(old: Keys, new: Keys) -> bool:
    """Whether a respelling did more than add whole turns."""
    if old.mode != new.mode:
        return False
    return bool(old.mode.mirror_is_nearer(play(new, old.frames), old.values).any())


def _posed_by_hand(owner: Owner, channels: Channels) -> bool:
    keyed = channels.evaluate(float(channels.clock.to_action(timeline.played_frame())))
    return bool(np.abs(keyed - owner.values(channels.mode)).max() > 1e-5)
