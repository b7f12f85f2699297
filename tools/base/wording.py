"""Counts, numbers and names, as messages give them."""

from collections.abc import Iterable


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def amount(value: float) -> str:
    """A distance or a change of scale, which may be of any magnitude, to three digits."""
    return f"{float(f'{value:.3g}'):.9f}".rstrip("0").rstrip(".")


def span(start: float, end: float) -> str:
    if start == end:
        return f"frame {number(start)}"
    return f"frames {number(start)}{' to ' if min(start, end) < 0 else '-'}{number(end)}"


def quoted(names: Iterable[str]) -> list[str]:
    """Each name once."""
    return [f'"{name}"' for name in dict.fromkeys(names)]


def first_few(names: list[str], most: int = 3, separator: str = ", ") -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(names[:most]) + more
