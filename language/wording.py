"""Counts, numbers and names, as messages give them."""

from collections.abc import Iterable

from . import joined, say, say_count

MOST_NAMES = 10  # in a list that the user is to choose from, or to go through


def count(number: int, noun: str, plural: str = "") -> str:
    """For the command line, which is only in English. What the UI shows needs `say_count`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def amount(value: float) -> str:
    """A distance or a change of scale, which may be of any magnitude, to three digits."""
    return f"{float(f'{value:.3g}'):.9f}".rstrip("0").rstrip(".")


def span(start: float, end: float) -> str:
    if start == end:
        return say("frame {frame}", frame=number(start))
    if min(start, end) < 0:
        return say("frames {start} to {end}", start=number(start), end=number(end))
    return say("frames {start}-{end}", start=number(start), end=number(end))


def channel_word(channel: str) -> str:
    """A channel's name, as a field of a message."""
    words = {"rotation": say("rotation"), "location": say("location"), "scale": say("scale")}
    return words.get(channel) or say('property "{name}"', name=channel.strip('["]'))


def mode_label(mode: str) -> str:
    """A rotation mode, such as AXIS_ANGLE, as Blender's menu names it."""
    labels = {"QUATERNION": say("Quaternion"), "AXIS_ANGLE": say("Axis Angle")}
    return labels.get(mode) or say("{order} Euler", order=mode)


def key_count(keys: int) -> str:
    return say_count(keys, "{count} key", "{count} keys")


def quoted(names: Iterable[str]) -> list[str]:
    """Each name once."""
    return [f'"{name}"' for name in dict.fromkeys(names)]


def first_few(names: list[str], most: int = 3, separator: str = ", ") -> str:
    listed = joined(separator, names[:most])
    if len(names) <= most:
        return listed
    return say("{listed} and {others} more", listed=listed, others=len(names) - most)


def quoted_list(names: Iterable[str]) -> str:
    """Each name once, and MOST_NAMES at the most."""
    return first_few(quoted(names), MOST_NAMES)
