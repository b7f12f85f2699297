"""Which parents share an aimed owner's turn, and how much of it each makes."""

from ...language import say
from .options import LookAtOptions
from .scene import OwnerT, Scene


def chain_of(
    scene: Scene[OwnerT], end: OwnerT, aimed: list[OwnerT], settings: LookAtOptions
) -> dict[OwnerT, float]:
    """The owners that turn to aim `end`, each with its share of what its parents have left.

    A chain stops short of another aimed owner.
    """
    members = [end]
    while len(members) < settings.chain_length:
        parent = _next_link(scene, members[-1], end, aimed)
        if parent is None or parent in aimed:
            break
        members.append(parent)
    weights = settings.chain_weights
    shares = {}
    for i, member in enumerate(members):
        if weights[i]:
            left = sum(weights[: i + 1])  # its own weight, and that of the members below it
            shares[member] = weights[i] / left
    shares[end] = 1.0  # whatever its weight, so that the aim is exact
    return shares


def mounts_of(scene: Scene[OwnerT], end: OwnerT, aimed: list[OwnerT]) -> list[OwnerT]:
    """The parents of a locked owner that are locked and aimed too, such as a turret's base."""
    mounts: list[OwnerT] = []
    parent = _next_link(scene, end, end, aimed) if scene.locks(end) else None
    while parent is not None and parent in aimed and scene.locks(parent):
        mounts.append(parent)
        parent = _next_link(scene, parent, end, aimed)
    return mounts


def _next_link(
    scene: Scene[OwnerT], link: OwnerT, end: OwnerT, aimed: list[OwnerT]
) -> OwnerT | None:
    """The nearest parent that is no mechanism. A chain does not pass from bones to objects."""
    parent = scene.parent_of(link)
    while parent is not None and bool(parent.bone) == bool(end.bone):
        if parent in aimed or not scene.is_mechanism(parent, end):
            return parent
        parent = scene.parent_of(parent)
    return None


def require_independent(scene: Scene[OwnerT], point: OwnerT, turning: set[OwnerT]) -> None:
    """Refuse a target or up object that the turn itself would move."""
    moved_by = turning & ({point} | scene.leaders(point, of_position=True))
    if point in turning:
        raise ValueError(
            say('"{name}" is being aimed. Choose something else to aim by', name=point.name)
        )
    if moved_by:
        raise ValueError(
            say(
                '"{name}" moves with "{leader}", which is being aimed. '
                "Choose something else to aim by",
                name=point.name,
                leader=min(owner.name for owner in moved_by),
            )
        )
