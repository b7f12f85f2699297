"""What Look At says that it did."""

from collections.abc import Iterable, Mapping

from ...curves.arrays import Frames
from ...language import joined, say
from ...language.wording import first_few, quoted
from ..baking.wording import Written, about_bake
from ..base.advice import briefly
from .options import LookAtOptions, axis_label
from .scene import AxisNames, Named, OwnerT

AIM = say("aim")


def sentences(
    aimed: Mapping[OwnerT, AxisNames],
    target: Named | None,
    settings: LookAtOptions,
    frames: Frames | None,
    written: Written,
) -> list[str]:
    if not aimed:
        return [say("Nothing was aimed")]
    who = first_few(quoted(owner.name for owner in aimed))
    if target:
        done = say('Aimed {names} at "{target}"', names=who, target=target.name)
    elif settings.target_type == "CURSOR":
        done = say("Aimed {names} at the 3D cursor", names=who)
    else:
        done = say("Aimed {names} along the way of travel", names=who)
    said = [with_axes(done, aimed.values())]
    if frames is None and not written.keyed_pose:  # the pose goes with the next change of frame
        said = [briefly(say("{done}, without a key", done=done), said[0])]
    if frames is None:
        return said + _about_keying(written)
    return said + about_bake(settings, frames, written, AIM)


def with_axes(done: str, axes: Iterable[AxisNames]) -> str:
    """A sentence, whose full form names the forward and up axes that were used."""
    pairs = [
        say(
            "forward {forward}, up {up}", forward=axis_label(names.forward), up=axis_label(names.up)
        )
        for names in sorted(set(axes))
    ]
    return briefly(done, say("{done} ({axes})", done=done, axes=joined("; ", pairs)))


def _about_keying(written: Written) -> list[str]:
    if not written.keyed_pose and len(written.unkeyed) == 1:
        (reason,) = written.unkeyed
        return [say("Not keyed, as {reason}", reason=reason)]
    said = [say("Keyed the pose")] if written.keyed_pose else []
    for reason, names in written.unkeyed.items():
        said.append(
            say("Did not key {names}, as {reason}", names=first_few(quoted(names)), reason=reason)
        )
    return said
