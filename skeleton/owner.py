"""The bone or object that a track belongs to, and where in a document that is."""

from dataclasses import dataclass, field
from typing import Any, Protocol, Self

ROTATION = "rotation"
CHANNEL_NAMES = (ROTATION, "location", "scale")
PROPERTIES = "property"  # stands for all other channels, each of which has its property's name


@dataclass(frozen=True)
class Place:
    """A track, or with no action its owner, by names alone."""

    object: str
    action: str
    bone: str  # empty for the object itself
    channel: str = field(default=ROTATION, kw_only=True)  # or a property's name

    @property
    def name(self) -> str:
        return self.bone or self.object

    @classmethod
    def at(cls, place: "Place", *more: Any, **named: Any) -> Self:
        """One of this class, at a place, with the rest of its fields."""
        return cls(place.object, place.action, place.bone, *more, channel=place.channel, **named)


class Owner(Protocol):
    """A bone or an object. Each document has its own kind, which serves as a key in a dict."""

    @property
    def name(self) -> str: ...

    @property
    def bone(self) -> str:
        """Empty for an object."""

    @property
    def place(self) -> Place: ...
