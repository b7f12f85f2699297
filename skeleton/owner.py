"""Where in a document something is, by names alone."""

from dataclasses import dataclass, field
from typing import Any, Self

ROTATION = "rotation"
CHANNEL_NAMES = (ROTATION, "location", "scale")
PROPERTIES = "property"  # stands for all other channels, each of which has its property's name


@dataclass(frozen=True)
class Place:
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
