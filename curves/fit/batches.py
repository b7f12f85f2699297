"""Chooses the tracks that are laid end to end and fitted as one."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from ..keys import Keys

Item = TypeVar("Item")
Result = TypeVar("Result")

_FRAMES_AT_ONCE = 4000  # the fitter samples by the frame, and so many samples stay in the cache
_FEWEST_FRAMES = 4  # that a segment counts as: however short, it gets the samples of so many
# From frame 2^16 on, float32 is so coarse that the fitter keeps keys further apart. A track that
# lies within half of that stays short of it, wherever in a batch it comes.
_FAR_FRAME = 2**15


def can_move(keys: Keys) -> bool:
    """Whether the fitter finds the same keys after the track has moved by whole frames."""
    keeps_whole_frames = float(keys.clock.scale).is_integer()
    return keeps_whole_frames and keys.frames[0] > -_FAR_FRAME and keys.frames[-1] < _FAR_FRAME


def fitting_batches(tracks: Sequence[Keys]) -> Iterator[list[int]]:
    """The places in `tracks`, in batches of one mode and one clock. They all `can_move`."""

    def frames_taken(i: int) -> float:
        frames = tracks[i].frames
        return max(frames[-1] - frames[0], _FEWEST_FRAMES * len(frames))

    alike: dict[Hashable, list[int]] = defaultdict(list)
    for i, keys in enumerate(tracks):
        alike[keys.mode, keys.clock, keys.slerps].append(i)
    for places in alike.values():
        yield from batches(places, frames_taken, _FRAMES_AT_ONCE)


def batches(items: list[int], size: Callable[[int], float], most: float) -> Iterator[list[int]]:
    """Runs of `items` whose sizes add up to `most` or less. A larger item is alone."""
    batch: list[int] = []
    total = 0.0
    for item in items:
        if batch and total + size(item) > most:
            yield batch
            batch, total = [], 0.0
        batch.append(item)
        total += size(item)
    yield batch


def in_batches(
    items: Sequence[Item],
    places: Iterable[list[int]],
    solve: Callable[[list[Item]], Iterable[Result]],
) -> list[Result]:
    """A result for each item, in their order. `solve` gets those at each list of `places`."""
    results: dict[int, Result] = {}
    for batch in places:
        results.update(zip(batch, solve([items[i] for i in batch]), strict=True))
    return [results[i] for i in range(len(items))]
