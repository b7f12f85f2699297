"""Whether the frames of a bake are a cycle, and keeping them one."""

from collections.abc import Callable, Container, Iterator, Mapping
from typing import Any

from ....curves.arrays import Frames
from ....language import say
from ....language.messages import Advice, Message
from ....tools.base.advice import NEW_LAYER
from .. import actions, timeline
from ..fcurves import cycles
from ..journal import Journal
from ..owner import BlendOwner, split_path
from ..pose import hierarchy
from ..store import BlendEdit

_REPEATING = {"REPEAT", "REPEAT_OFFSET"}
_ON_EVERY_REPEAT = Message(
    "on_every_repeat",
    "its loop plays this bake on every repeat",
    "For these frames alone, use a new layer",
    advice=NEW_LAYER,
)
_ON_FIRST_REPEAT = Message(
    "on_first_repeat",
    "it is right on the first repeat of its loop alone",
    "Bake the whole shot on a layer",
    advice=Advice(say("Bake the Whole Shot on a Layer"), {"frames": "SCENE", "new_layer": True}),
)
_SLACK = 0.5  # frames: a bake's range is rounded to whole ones


def is_cycle(owners: list[BlendOwner], frames: Frames) -> bool:
    """Whether all the curves that move these owners are marked to repeat after these frames."""
    repeat = (_divides(_period(obj, curve), frames) for obj, curve in _moving_curves(owners))
    return next(repeat, False) and all(repeat)


class Repeats:
    """What becomes of a bake on the other frames of a shot that loops. Make it before the bake."""

    def __init__(
        self, owners: list[BlendOwner], followed: list[BlendOwner | None], frames: Frames
    ) -> None:
        """The owners are to keep to what is `followed`, in which None is a fixed point."""
        self._frames, points = frames, [point for point in followed if point]
        travels = {_travel_of(each) for each in (*owners, *followed)}
        is_played = any(actions.is_layered(point.object.animation_data) for point in points)
        self._holds = (
            is_cycle(owners + points, frames)
            and not (followed and len(travels) > 1)
            and not is_played
        )

    def settle(
        self, edit: BlendEdit, baked: Mapping[BlendOwner, set[str]], is_ranged: bool
    ) -> None:
        """Have the bake repeat where it can, and warn of the frames on which it is then wrong."""
        frames, (start, end) = self._frames, timeline.played_range()
        for owner in baked:
            if self._holds:
                repeat_like_leaders(owner, baked[owner], frames, edit.document.journal)
            elif frames[0] <= start and end <= frames[-1]:
                continue
            elif any(_is_longer(loop, frames, start, end) for loop in _loops(owner, False)):
                edit.warn(owner, _ON_EVERY_REPEAT)
            elif any(_loops(owner, with_leaders=not is_ranged)):
                edit.warn(owner, _ON_FIRST_REPEAT)


def _loops(owner: BlendOwner, with_leaders: bool) -> Iterator[list[float]]:
    """The first and last frame, in the scene, of each curve that Cycles repeats."""
    for obj, curve in _moving_curves([owner], with_leaders, cycles.has_cycles):
        yield timeline.clock(obj, obj.animation_data.action).scene_span(*curve.range())


def _is_longer(loop: list[float], frames: Frames, start: float, end: float) -> bool:
    """Whether a loop is longer than a bake, and is repeated between `start` and `end`."""
    return loop[1] - loop[0] > frames[-1] - frames[0] + 2 * _SLACK and (
        start < loop[0] or end > loop[1]
    )


def _travel_of(owner: BlendOwner | None) -> frozenset[Any]:
    """The curves that take an owner further with each repeat."""

    def travels(curve: Any) -> bool:
        return "REPEAT_OFFSET" in (cycles.settings_of(curve.modifiers) or {}).values()

    return frozenset(curve for _, curve in _moving_curves([owner] if owner else [], only=travels))


def repeat_like_leaders(
    owner: BlendOwner, paths: Container[str], frames: Frames, journal: Journal
) -> None:
    """Give an owner's baked `paths` the Cycles modifier of what moves it, or they would stop."""
    leading = (
        cycles.settings_of(curve.modifiers)
        for obj, curve in _moving_curves([owner], only=cycles.has_cycles)
        if _divides(_period(obj, curve), frames)
    )
    settings = next(leading, None)
    if settings is None:
        return
    # The leader may travel on with each lap, but the bake comes back to its first pose.
    settings = {name: "REPEAT" if v == "REPEAT_OFFSET" else v for name, v in settings.items()}
    obj: Any = owner.object
    clock = timeline.clock(obj, obj.animation_data.action)
    for curve in _active_curves(obj):
        if curve.data_path in paths and not curve.modifiers:
            keyed = sorted(clock.to_scene(curve.range()[:]))
            if abs(keyed[0] - frames[0]) + abs(keyed[1] - frames[-1]) <= _SLACK:
                cycles.repeat(curve, False, journal)
                cycles.share(curve, settings, journal)


def _active_curves(obj: Any) -> list[Any]:
    clip = actions.clip_of(obj.animation_data)
    return clip.curves() if clip else []


def _moving_curves(
    owners: list[BlendOwner], with_leaders: bool = True, only: Callable[[Any], bool] = bool
) -> Iterator[tuple[Any, Any]]:
    """The curves that move these owners, each with its object. `only` spares reading the rest."""
    movers = set(owners).union(*map(hierarchy.leaders, owners if with_leaders else ()))
    for obj in sorted({owner.object for owner in movers}, key=lambda each: each.name):
        for curve in filter(only, _active_curves(obj)):
            if BlendOwner(obj, split_path(curve.data_path)[0]) in movers and cycles.moves(curve):
                yield obj, curve


def _period(obj: Any, curve: Any) -> float:
    """In the scene's frames; 0 if the curve is not marked to repeat."""
    action = obj.animation_data.action
    settings = cycles.settings_of(curve.modifiers)
    if settings and {settings["mode_before"], settings["mode_after"]} & _REPEATING:
        start, end = curve.range()
    elif action.use_frame_range and action.use_cyclic:
        start, end = action.frame_range
    else:
        return 0.0
    return abs((end - start) * timeline.clock(obj, action).scale)


def _divides(period: float, frames: Frames) -> bool:
    length = frames[-1] - frames[0]
    laps = round(length / period) if period else 0
    return laps > 0 and abs(laps * period - length) <= _SLACK
