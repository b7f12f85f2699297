"""Tells which findings a baseline knows, though their clips may have been edited since."""

from collections.abc import Callable, Iterable

from ...skeleton.owner import ROTATION
from .baseline import Entry

_SAME_FRAME = 0.01  # frames are float32, and a glTF's come from seconds
_SAME_SIZE = 1e-4  # as a share: sizes are rounded, and differ a little between machines
_SAME_DEGREES = 0.011  # one step of a report's rounding
_MOST_GROWTH = 1.25  # a finding that has grown by more is a new one


def pair_up(found: list[Entry], recorded: list[Entry]) -> dict[int, int]:
    """For each finding that is known, by its index, that of its entry. No entry serves twice.

    A finding is known if it is where an entry is, and not much larger. It is also known if it has
    an entry's very size, and may have been moved in time with the rest of its clip.
    """
    pairs = _shifted(found, recorded)
    taken = set(pairs.values())
    free: dict[tuple[str, ...], list[int]] = {}
    for index in _by_frame(recorded):
        if index not in taken:
            free.setdefault(recorded[index].subject, []).append(index)

    def pair_those(that: Callable[[Entry, Entry], bool]) -> None:
        for index in _by_frame(found):
            candidates = [] if index in pairs else free.get(found[index].subject, [])
            match = next((each for each in candidates if that(found[index], recorded[each])), None)
            if match is not None:
                pairs[index] = match
                candidates.remove(match)

    pair_those(lambda new, old: _is_in_place(new, old) and _is_same_size(new, old))
    # Frames that are added or cut move all that follows. So nothing has moved before a finding
    # that has stayed.
    last_stayed = {
        found[index].clip: found[index].frame for index in _by_frame(found) if index in pairs
    }

    def has_moved(new: Entry, old: Entry) -> bool:
        stayed = last_stayed.get(new.clip)
        return _is_same_size(new, old) and (stayed is None or stayed < min(new.frame, old.frame))

    pair_those(has_moved)
    pair_those(lambda new, old: _overlaps(new, old) and new.size <= old.size * _MOST_GROWTH)
    return pairs


def _shifted(found: list[Entry], recorded: list[Entry]) -> dict[int, int]:
    """The pairs in clips that have moved as a whole, where one may lie just where another did."""
    pairs: dict[int, int] = {}
    before = _by_clip(recorded)
    for clip, now in _by_clip(found).items():
        if len(now) != len(before.get(clip, [])):
            continue
        both = [(found[i], recorded[j]) for i, j in zip(now, before[clip], strict=True)]
        shifts = [new.frame - old.frame for new, old in both]
        alike = all(new.subject == old.subject and _is_same_size(new, old) for new, old in both)
        if alike and max(shifts) - min(shifts) <= _SAME_FRAME:
            pairs.update(zip(now, before[clip], strict=True))
    return pairs


def _by_clip(entries: list[Entry]) -> dict[tuple[str, str], list[int]]:
    clips: dict[tuple[str, str], list[int]] = {}
    for index in sorted(_by_frame(entries), key=lambda index: entries[index].subject):
        clips.setdefault(entries[index].clip, []).append(index)
    return clips


def _by_frame(entries: list[Entry]) -> Iterable[int]:
    return sorted(range(len(entries)), key=lambda index: entries[index].frame)


def _is_in_place(new: Entry, old: Entry) -> bool:
    return max(abs(new.frame - old.frame), abs(new.frame_end - old.frame_end)) <= _SAME_FRAME


def _overlaps(new: Entry, old: Entry) -> bool:
    shared = min(new.frame_end, old.frame_end) - max(new.frame, old.frame)
    return shared > _SAME_FRAME or _is_in_place(new, old)


def _is_same_size(new: Entry, old: Entry) -> bool:
    rounding = _SAME_DEGREES if new.channel == ROTATION else 0.0
    return abs(new.size - old.size) <= max(rounding, old.size * _SAME_SIZE)
