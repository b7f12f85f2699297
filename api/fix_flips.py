"""Fix Flips."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import pi
from typing import Any

from ..quatcore.keyed import flips
from ..quatcore.keyed.respell import respell_whole
from ..rig import blends
from ..rig.channels import Channels, Lookup
from ..rig.tracks import Track
from .edit import Edit
from .find import as_tracks
from .options import option
from .ranges import RangeOptions
from .report import Report, count, extent, span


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
    settled: set[tuple[object, str]] = set()  # an earlier blend counts on these as they are
    agreed = 0
    for obj in dict.fromkeys(track.object for track in tracks):
        lookup = Lookup()
        for blend in blends.blends_of(obj, lookup):
            track, bone = Track(blend.owner, blend.upper.clip), blend.owner.bone
            if (track.clip, bone) in wanted and (remedy := blend.remedy(lookup)):
                if (track.clip, bone) in settled or blends.adds_components(obj, track.clip):
                    edit.warn_of_blend(blend, "goes the long way, and another blend needs its sign")
                    continue
                with edit.skipping(track):
                    channels = Channels(track, lookup)
                    channels.require_editable()
                    keys = channels.keys.copy()
                    respell_whole(keys, *remedy)
                    edit.write(channels, keys)
                    agreed, lookup = agreed + 1, Lookup()
            settled |= {(layer.clip, bone) for layer in (blend.upper, blend.lower) if layer}
    return agreed
