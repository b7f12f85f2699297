"""What a baking tool says of the keys that it made."""

from collections.abc import Iterator, Sequence

from ...curves.arrays import Frames
from ...language import say
from ...language.messages import Message, opening
from ...language.wording import first_few, key_count, quoted, span
from .options import BakeOptions
from .shot import Written

NOTHING_BAKED = Message("nothing_baked", "Nothing was baked")


def about_bake(options: BakeOptions, frames: Frames, written: Written, result: str) -> list[str]:
    baked = span(frames[0], frames[-1])
    if options.new_layer:
        said = [
            Message("baked_on_layer", "Baked {frames} onto a new NLA layer", frames=baked),
            *_about_layer(written, result),
        ]
    else:
        said = [
            Message(
                "baked",
                "Baked {frames}, replacing {keys}",
                frames=baked,
                keys=key_count(written.replaced_keys),
            )
        ]
    ends_as_it_was = options.blend_in and options.blend_out
    if written.had_no_keys and options.frames == "CUSTOM" and not ends_as_it_was:
        names = first_few(quoted(written.had_no_keys))
        said.append(
            Message(
                "holds_bake",
                "{names} had no keys, and so holds the {result} outside them",
                names=names,
                result=result,
            )
        )
    if written.is_dense and options.reduce:
        said.append(
            Message("not_reduced", "The bake was not reduced, as this format stores every frame")
        )
    return said


def about_pose(done: str, written: Written) -> Iterator[str]:
    """What a tool has `done` on the current frame, and whether that got a key."""
    if written.keyed_pose:
        yield from (done, Message("pose_keyed", "Keyed the pose"))
    else:  # the pose goes with the next change of frame
        short = say("{done}, without a key", done=opening(done))
        yield Message("posed", done, short=short)
    for reason, names in written.unkeyed.items():
        if not written.keyed_pose and len(written.unkeyed) == 1:
            yield Message("not_keyed", "Not keyed, as {reason}", reason=reason)
        else:
            who = first_few(quoted(names))
            yield Message("not_keyed", "Did not key {names}, as {reason}", names=who, reason=reason)


def about_all_actions(others: Sequence[str]) -> list[str]:
    """`others` were baked into, besides the action that the summary is about."""
    names = first_few(quoted(others))
    said = Message(
        "other_actions",
        "That is for one action",
        "With All Actions, it took in {names} too",
        names=names,
    )
    return [said] if others else []


def _about_layer(written: Written, result: str) -> list[str]:
    if not written.pushed_down:
        return [
            Message(
                "tweak_layer",
                "To change the {result}, tweak that strip (Tab): other keys on it would "
                "override it",
                result=result,
            )
        ]
    return [
        Message(
            "pushed_down",
            'Pushed "{name}" down, so that the layer plays over it',
            "To go on keying it, select its strip in the NLA editor and press Tab (tweak "
            "mode): any other key starts a new action, which overrides that bone or "
            "object across the shot",
            name=name,
        )
        for name in written.pushed_down
    ]
