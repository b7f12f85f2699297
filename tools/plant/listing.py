"""Contacts as text that an animator can correct, such as "foot.L: 1-12, 30-45; foot.R: 15-30"."""

import re
from collections.abc import Callable, Iterable, Mapping

from ...language.messages import Message
from ...language.wording import quoted_list

Listed = Mapping[str, list[tuple[int, int]]]  # the first and last frames, by the limb's name

_SPAN = r"(-?\d+)\s*-\s*(-?\d+)"
_SPANS = rf":((?:\s*,?\s*{_SPAN})*)\s*(?:;\s*|$)"


def as_text(contacts: Listed) -> str:
    spans = {name: ", ".join(f"{a}-{b}" for a, b in own) for name, own in contacts.items()}
    return "; ".join(f"{name}: {own}".rstrip() for name, own in spans.items())


def from_text(text: str, names: Iterable[str]) -> Listed:
    """The names are known beforehand, so they may hold any character."""
    contacts: dict[str, list[tuple[int, int]]] = {name: [] for name in names}
    entry = re.compile(rf"({'|'.join(map(re.escape, contacts))})\s*{_SPANS}")
    rest = text.strip()
    while rest:
        match = entry.match(rest)
        spans = [(int(a), int(b)) for a, b in re.findall(_SPAN, match[2])] if match else []
        if not match or any(last <= first for first, last in spans):
            raise ValueError(
                Message(
                    "bad_contacts",
                    'The contacts cannot be read from "{rest}" on',
                    'Give one of {names}, a colon, and frames such as "1-12, 30-45"',
                    rest=rest[:40],
                    names=quoted_list(contacts),
                )
            )
        contacts[match[1]] += spans
        rest = rest[match.end() :]
    return contacts


def retimed(text: str, new_frame: Callable[[float], float]) -> str:
    def span(match: re.Match[str]) -> str:
        first, last = sorted(round(new_frame(int(frame))) for frame in match.groups())
        return f"{first}-{max(last, first + 1)}"

    return re.sub(_SPANS, lambda spans: re.sub(_SPAN, span, spans[0]), text)
