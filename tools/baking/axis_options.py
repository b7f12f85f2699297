"""The options that choose a forward and an up axis, and how a message names those."""

from collections.abc import Iterable
from math import pi

from ...language import joined, say
from ...language.messages import Message
from ...quatcore import rows
from ...skeleton.facing import AxisNames

NO_LIMIT = pi - 1e-6  # 180 degrees, however a float32 property rounds it


def require_crossing_axes(forward: str, up: str) -> None:
    if forward != "AUTO" != up and forward[-1] == up[-1]:
        raise ValueError(
            Message(
                "parallel_axes",
                "Forward and up are both on the {axis} axis",
                "Change one",
                axis=up[-1],
            )
        )


def axis_label(axis: str) -> str:
    return axis.replace("NEGATIVE_", "-")


AXIS_CHOICES = {"AUTO": ("Auto", "By the kind of object, or by how the bone stands at rest")}
AXIS_CHOICES |= {axis: (axis_label(axis), f"Its own {axis_label(axis)} axis") for axis in rows.AXES}


def with_axes(done: str, axes: Iterable[AxisNames]) -> Message:
    """A sentence, whose full form names the forward and up axes that were used."""
    pairs = [
        say(
            "forward {forward}, up {up}", forward=axis_label(names.forward), up=axis_label(names.up)
        )
        for names in sorted(set(axes))
    ]
    return Message("axes_used", "{done} ({axes})", done=done, axes=joined("; ", pairs), short=done)
