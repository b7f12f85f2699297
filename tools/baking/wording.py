"""What a baking tool says of the keys that it made."""

from dataclasses import dataclass, field
from typing import Any

from ...curves.arrays import Frames
from ...language import say
from ...language.wording import first_few, key_count, quoted, span
from .options import BakeOptions

BAKE = say("bake")


@dataclass
class Written:
    """What became of the rotations that a tool put."""

    # After posing the current frame:
    keyed_pose: bool = False  # whether any owner got a key
    unkeyed: dict[str, list[str]] = field(default_factory=dict)  # each reason, and for whom
    # After a bake:
    baked: list[Any] = field(default_factory=list)  # owners
    replaced_keys: int = 0
    had_no_keys: list[str] = field(default_factory=list)  # owners
    pushed_down: list[str] = field(default_factory=list)  # actions


def about_bake(
    options: BakeOptions, frames: Frames, written: Written, result: str = BAKE
) -> list[str]:
    baked = span(frames[0], frames[-1])
    if options.new_layer:
        said = [
            say("Baked {frames} onto a new NLA layer", frames=baked),
            *_about_layer(written, result),
        ]
    else:
        said = [
            say(
                "Baked {frames}, replacing {keys}",
                frames=baked,
                keys=key_count(written.replaced_keys),
            )
        ]
    ends_as_it_was = options.blend_in and options.blend_out
    if written.had_no_keys and options.frames == "CUSTOM" and not ends_as_it_was:
        names = first_few(quoted(written.had_no_keys))
        said.append(
            say(
                "{names} had no keys, and so holds the {result} outside them",
                names=names,
                result=result,
            )
        )
    return said


def about_all_actions(others: list[str]) -> list[str]:
    """`others` were baked into, besides the action that the summary is about."""
    names = first_few(quoted(others))
    said = say("That is for one action. With All Actions, it took in {names} too", names=names)
    return [said] if others else []


def _about_layer(written: Written, result: str) -> list[str]:
    if not written.pushed_down:
        return [
            say(
                "To change the {result}, tweak that strip (Tab): "
                "other keys on it would override it",
                result=result,
            )
        ]
    return [
        say(
            'Pushed "{name}" down, so that the layer plays over it. To go on keying it, '
            "select its strip in the NLA editor and press Tab (tweak mode): any other key "
            "starts a new action, which overrides that bone or object across the shot",
            name=name,
        )
        for name in written.pushed_down
    ]
