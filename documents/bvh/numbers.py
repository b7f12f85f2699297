"""The numbers in a line of a BVH: reads them, and replaces some without touching the rest."""

import re
from collections.abc import Iterable
from math import isfinite, nan

from .encoding import PADDING, Line

LARGEST = 3.4e38  # players keep values as float32
_WORD = re.compile(rf"([^\s{PADDING}](?:\S*[^\s{PADDING}])?)")
_DECIMALS = re.compile(r"[.,](\d+)(?!\S)")


def is_number(word: str) -> bool:
    return not _fault(word)


def _fault(word: str) -> str:
    try:
        size = abs(float(word))
    except ValueError:
        size = nan
    return "not a number" if not isfinite(size) else "too large" if size > LARGEST else ""


def read_numbers(line: Line, count: int) -> list[float]:
    words = line.text.replace(",", ".").split()
    if len(words) != count:
        raise ValueError(f"line {line.number} has {len(words)} values, but should have {count}")
    try:
        numbers = list(map(float, words))
        if sum(map(abs, numbers)) <= LARGEST:  # which a single NaN makes false
            return numbers
    except ValueError:
        pass
    for word in words:
        if fault := _fault(word):
            raise ValueError(f'line {line.number} holds "{word}", which is {fault}')
    return numbers


def most_decimals(text: str) -> int:
    """Of its numbers, but for those with an exponent."""
    return max(map(len, _DECIMALS.findall(text)), default=0)


def with_words(text: str, new: Iterable[tuple[int, str]]) -> str:
    """`text`, with new words at these places. What lies between words stays."""
    parts = _gaps_and_words(text)
    for place, word in new:
        parts[2 * place + 1] = word
    return "".join(parts)


def _gaps_and_words(text: str) -> list[str]:
    """In turn, from a gap to a gap. Most lines have single spaces, and need no search."""
    words = text.split()
    before, found, after = text.partition(" ".join(words))
    if not (found and found.isprintable()):
        return _WORD.split(text)
    parts = [" "] * (2 * len(words) + 1)
    parts[0], parts[1::2], parts[-1] = before, words, after
    return parts
