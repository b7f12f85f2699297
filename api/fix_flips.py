"""Fix Flips."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import pi
from typing import Any

from ..curves.keys import CannotEdit
from ..curves.repair import flips
from ..curves.repair.respell import respell_whole
from ..rig.actions import Clip
from ..rig.fcurves.read import Channels
from ..rig.fcurves.read_cache import ReadCache
from ..rig.nla.blend_advice import plans_of, ways_out
from ..rig.nla.blend_signs import Plan
from ..rig.nla.blends import Blend, blends_of
from ..rig.tracks import Track
from ..tools.base.options import option
from ..tools.base.ranges import RangeOptions
from ..tools.base.report import Report, extent
from ..tools.base.wording import count, span
from .edit import Edit
from .find import as_tracks


@dataclass(frozen=True, kw_only=True)
class FixFlipsOptions(RangeOptions):
    max_turn: float = option(
        flips.MAX_TURN,
        "Max Turn",
        "A longer turn between two keys is a flip. One between 180° and this is kept as meant",
        low=pi,
        high=2 * pi,
        unit="angle",
        shown_if={"always_shortest": (False,)},
        section="Flips",
    )
    always_shortest: bool = option(
        False,
        "Always Shortest",
        "Also shorten wide turns, and spins between Euler keys, as game engines do",
    )


def fix_flips(tracks: Iterable[Track], **options: Any) -> Report:
    """Make turns that go the long way by accident take the short way. No pose changes.

    Tracks that were found with `all_actions` are also made to agree where the NLA blends them.
    """
    settings, tracks = FixFlipsOptions(**options), as_tracks(tracks)

    def mend(channels: Channels) -> None:
        if channels.is_idle():
            return
        keys, scope = channels.keys, settings.scope(channels)
        rule = settings.max_turn, settings.always_shortest
        repair = flips.repair(keys, scope.segments(keys), *rule)
        edit.write(channels, repair.keys, repair)
        if not scope.is_everything and (edges := scope.edges(keys)).any():
            for flip in flips.find(keys, edges, *rule)[0]:
                frames = span(*keys.clock.scene_span(flip.start, flip.end))
                edit.warn(channels.track, f"its flip on {frames} is partly out of range")

    with Edit("fix_flips") as edit:
        edit.each(tracks, mend)
        mended = list(edit.report.changes)
        agreed = (
            _agree(edit, [t for t in tracks if t.all_actions]) if settings.frames == "ALL" else 0
        )
    return edit.summarise(
        f"Fixed {count(edit.report.flips, 'flip')} on {extent(mended)}"
        if mended
        else f"No flips to fix in {count(edit.report.tracks - len(edit.report.skipped), 'track')}",
        f"Shortened {count(agreed, 'NLA blend')}" if agreed else "",
    )


def _agree(edit: Edit, tracks: list[Track]) -> int:
    """Respell whole tracks so that each blends the short way into what lies under it."""
    wanted = {(track.clip, track.bone) for track in tracks}
    own = dict.fromkeys(track.object for track in tracks)
    actions = dict.fromkeys(track.action for track in tracks)
    sharers = dict.fromkeys(obj for each in actions for obj in edit.players(each) if obj not in own)
    reads = ReadCache()  # curves may have come and gone
    # The blends of other objects come first, so that none of them is given up.
    found = [blend for obj in (*sharers, *own) for blend in blends_of(obj, reads)]

    def is_allowed(blend: Blend, clip: Clip) -> bool:
        if blend.owner.object not in own or (clip, blend.owner.bone) not in wanted:
            return False
        return _is_editable(Channels(Track(blend.owner, clip), reads, blend.mode))

    agreed = 0
    for plan in plans_of(found, reads):
        _respell(edit, plan.agreed(is_allowed))
        left = Plan.as_it_is(plan.blends, ReadCache())
        agreed += len(plan.long - left.long)
        for blend, advice in ways_out(left).items() if left.long else ():
            if is_allowed(blend, blend.upper.clip):  # any other was skipped, or not asked for
                edit.warn_of_blend(blend, f"goes the long way. {advice}")
    return agreed


def _is_editable(channels: Channels) -> bool:
    try:
        channels.require_editable()
        return len(channels.keys) > 0
    except CannotEdit:
        return False


def _respell(edit: Edit, plan: Plan) -> None:
    users = {x.clip: blend for blend in plan.blends for x in (blend.upper, *blend.below)}
    for clip, blend in users.items():
        if respelling := plan.respellings.get(clip):
            track = Track(blend.owner, clip)
            with edit.skipping(track):
                channels = Channels(track, plan.reads, blend.mode)
                keys = channels.keys.copy()
                respell_whole(keys, *respelling)
                edit.write(channels, keys)
