"""What Look At says that it did."""

from collections.abc import Mapping

from ...curves.arrays import Frames
from ..baking.wording import Written, about_bake
from ..base.wording import first_few, quoted
from .options import LookAtOptions, axis_label
from .scene import AxisNames, Named, OwnerT

_WITHOUT_TARGET = {"CURSOR": "at the 3D cursor", "TRAVEL": "along the way of travel"}


def sentences(
    aimed: Mapping[OwnerT, AxisNames],
    target: Named | None,
    settings: LookAtOptions,
    frames: Frames | None,
    written: Written,
) -> list[str]:
    if not aimed:
        return ["Nothing was aimed"]
    who = first_few(quoted(owner.name for owner in aimed))
    where = f'at "{target.name}"' if target else _WITHOUT_TARGET[settings.target_type]
    axes = "; ".join(
        f"forward {axis_label(names.forward)}, up {axis_label(names.up)}"
        for names in sorted(set(aimed.values()))
    )
    said = [f"Aimed {who} {where} ({axes})"]
    if frames is None:
        return said + _about_keying(written)
    return said + about_bake(settings, frames, written, "aim")


def _about_keying(written: Written) -> list[str]:
    if not written.keyed_pose and len(written.unkeyed) == 1:
        (reason,) = written.unkeyed
        return [f"Not keyed, as {reason}"]
    said = ["Keyed the pose"] if written.keyed_pose else []
    for reason, names in written.unkeyed.items():
        said.append(f"Did not key {first_few(quoted(names))}, as {reason}")
    return said
