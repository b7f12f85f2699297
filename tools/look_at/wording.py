"""What Look At says that it did."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...curves.arrays import Frames
from ..base.wording import count, first_few, quoted, span
from .options import LookAtOptions, axis_label
from .scene import AxisNames, Named, OwnerT

_WITHOUT_TARGET = {"CURSOR": "at the 3D cursor", "TRAVEL": "along the way of travel"}


@dataclass
class Written:
    """What became of the rotations that the solver put."""

    # After posing the current frame:
    keyed_pose: bool = False  # whether any owner got a key
    unkeyed: dict[str, list[str]] = field(default_factory=dict)  # each reason, and for whom
    # After a bake:
    replaced_keys: int = 0
    had_no_keys: list[str] = field(default_factory=list)  # owners
    pushed_down: list[str] = field(default_factory=list)  # actions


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

    baked = f"Baked {span(frames[0], frames[-1])}"
    if settings.new_layer:
        said += [f"{baked} onto a new NLA layer", *_about_layer(written)]
    else:
        said.append(f"{baked}, replacing {count(written.replaced_keys, 'key')}")
    if written.had_no_keys and settings.frames == "CUSTOM":
        names = first_few(quoted(written.had_no_keys))
        said.append(f"{names} had no keys, and so holds the aim outside them")
    return said


def _about_keying(written: Written) -> list[str]:
    if not written.keyed_pose and len(written.unkeyed) == 1:
        (reason,) = written.unkeyed
        return [f"Not keyed, as {reason}"]
    said = ["Keyed the pose"] if written.keyed_pose else []
    for reason, names in written.unkeyed.items():
        said.append(f"Did not key {first_few(quoted(names))}, as {reason}")
    return said


def _about_layer(written: Written) -> list[str]:
    if not written.pushed_down:
        return ["To change the aim, tweak that strip (Tab): other keys on it would override it"]
    return [
        f'Pushed "{name}" down, so that the layer plays over it. To go on keying it, '
        "select its strip in the NLA editor and press Tab (tweak mode): any other key "
        "starts a new action, which overrides that bone or object across the shot"
        for name in written.pushed_down
    ]
