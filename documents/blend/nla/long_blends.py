"""NLA blends that go the long way: finding them, mending them, and warning of new ones."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import bpy
import numpy as np

from ....curves.keys import CannotEdit
from ....curves.repair.respell import respell_whole
from ....curves.rotation_modes import QUATERNION
from ....language import all_of, say
from ....language.messages import Message
from ....tools.base.edit import Edit
from ....tools.base.finding_kinds import finding
from ....tools.base.report import Finding, Note
from ....tools.base.solution import Solution
from ..actions import ActionSlot
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..tracks import Track
from .blend_signs import RespellingPlan
from .blends import Blend, blends_of, mixes_raw_values
from .evaluate_stack import Layer, Mixer


class Watch:
    """Notes which blends are short before an edit, to warn of those that it makes long."""

    def __init__(self, reads: ReadCache) -> None:
        self.told: set[Blend] = set()  # those that have had a warning
        self._reads = reads
        self._blends: dict[bpy.types.Object, list[Blend]] = {}
        self._short: set[Blend] = set()

    def watch(self, obj: bpy.types.Object) -> None:
        if obj not in self._blends:
            self._blends[obj] = found = blends_of(obj, self._reads)
            self._short.update(blend for blend in found if not blend.remedy(self._reads))

    def warning(self, blend: Blend, message: str) -> Note:
        self.told.add(blend)
        told = Message(
            "long_blend",
            "its NLA blend around frame {frame:.0f} {does}",
            frame=np.median(blend.frames),
            does=message,
        )
        return Note.at(Track(blend.owner, blend.upper.clip).place, told)

    def made_worse(self) -> Iterator[Note]:
        if not self._short:
            return
        every = [blend for each in self._blends.values() for blend in each]
        for plan in plans_of(every, ReadCache()):  # curves may have come and gone
            worse = {plan.blends[index] for index in plan.long} & self._short - self.told
            if not worse:
                continue
            for blend, advice in advice_for(plan).items():
                if blend in worse:
                    yield self.warning(blend, say("now goes the long way. {advice}", advice=advice))


def findings(tracks: Sequence[Track], reads: ReadCache) -> Iterator[Finding]:
    checked = {(track.clip, track.bone) for track in tracks}
    for obj in dict.fromkeys(track.object for track in tracks):
        for blend in blends_of(obj, reads):
            layers = [layer for layer in (blend.upper, blend.lower) if layer]
            is_checked = any((layer.clip, blend.owner.bone) in checked for layer in layers)
            if is_checked and blend.remedy(reads):
                under = f'"{blend.lower.clip.action.name}"' if blend.lower else say("the rest pose")
                place, frames = Track(blend.owner, blend.upper.clip).place, blend.frames
                yield finding(place, "nla_blend", frames[0], frames[-1], detail=under)


def shorten(edit: Edit, tracks: list[Track], watch: Watch) -> int:
    """Respell whole tracks so that each blends the short way into what lies under it."""
    wanted = {(track.clip, track.bone) for track in tracks}
    own = dict.fromkeys(track.object for track in tracks)
    actions = dict.fromkeys(track.action for track in tracks)
    reads = ReadCache()  # curves may have come and gone
    sharers = dict.fromkeys(o for action in actions for o in reads.players(action) if o not in own)
    # The blends of other objects come first, so that none of them is given up.
    found = [blend for obj in (*sharers, *own) for blend in blends_of(obj, reads)]

    def is_allowed(blend: Blend, clip: ActionSlot) -> bool:
        if blend.owner.object not in own or (clip, blend.owner.bone) not in wanted:
            return False
        return _is_editable(CurveTrack(Track(blend.owner, clip), reads, blend.mode))

    agreed = 0
    for plan in plans_of(found, reads):
        _respell(edit, plan.agreed(is_allowed))
        left = RespellingPlan.as_it_is(plan.blends, ReadCache())
        agreed += len(plan.long - left.long)
        if not left.long:
            continue
        for blend, advice in advice_for(left).items():
            if is_allowed(blend, blend.upper.clip):  # any other was skipped, or not asked for
                edit.report.warnings.append(
                    watch.warning(blend, say("goes the long way. {advice}", advice=advice))
                )
    return agreed


def _is_editable(channels: CurveTrack) -> bool:
    try:
        channels.require_editable()
        return len(channels.keys) > 0
    except CannotEdit:
        return False


def _respell(edit: Edit, plan: RespellingPlan) -> None:
    users = {x.clip: blend for blend in plan.blends for x in blend.layers}
    for clip, blend in users.items():
        if respelling := plan.respellings.get(clip):
            track = Track(blend.owner, clip)
            with edit.skipping(track):
                channels = CurveTrack(track, plan.reads, blend.mode)
                keys = channels.keys.copy()
                respell_whole(keys, *respelling)
                edit.apply(channels, Solution(keys))


def plans_of(blends: Iterable[Blend], reads: ReadCache) -> list[RespellingPlan]:
    """One for each set of blends that may share curves, and has a long one among them."""
    sharing = defaultdict(list)
    for blend in blends:
        sharing[blend.owner.bone, blend.mode.property_name].append(blend)
    plans = (RespellingPlan.as_it_is(same, reads) for same in sharing.values())
    return [plan for plan in plans if plan.long]


def advice_for(plan: RespellingPlan) -> dict[Blend, str]:
    """A sentence for each long blend, with the simplest remedy that would shorten it."""
    agreed = plan.agreed(lambda blend, clip: True)
    copied = agreed.with_copies()
    copies = [_name(key) for key in copied.respellings if isinstance(key, Layer)]
    advice = {}
    for index in sorted(plan.long):
        blend = plan.blends[index]
        mixer = Mixer(blend.owner, blend.mode, plan.reads)
        if index not in agreed.long:
            advice[blend] = say("Use Fix Flips with All Actions")
        elif index not in copied.long and copies:
            advice[blend] = Message(
                "own_copy",
                (
                    "Give {layers} its own copy of its action (Make Single User), "
                    "then use Fix Flips with All Actions",
                    "Give {layers} each its own copy of its action (Make Single User), "
                    "then use Fix Flips with All Actions",
                ),
                count=len(copies),
                layers=all_of(copies),
            )
        elif mixes_raw_values(mixer, blend.upper.clip, mirrored=blend.mode is QUATERNION):
            advice[blend] = Message(
                "raw_values_mixed",
                "A repair would change poses, as a layer adds or multiplies its raw values",
                "Set that layer to Combine and pose it anew, then use Fix Flips with All Actions",
            )
        else:
            advice[blend] = Message(
                "split_strip",
                "Its other blend needs it as it is",
                "Split {upper} between the two, clear the fades at the cut, and give the "
                "second part its own copy of the action (Make Single User). Then use Fix "
                "Flips with All Actions",
                upper=_name(blend.upper),
            )
    return advice


def _name(layer: Layer) -> str:
    if layer.strip is None:
        return say("the active layer")
    return say(
        'the strip "{strip}" at frame {frame:g}',
        strip=layer.strip.name,
        frame=layer.strip.frame_start,
    )
