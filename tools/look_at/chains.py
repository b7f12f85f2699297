"""Which parents share an aimed owner's turn, and how much of it each makes."""

from ...language.messages import Message
from ...skeleton.owner import Owner
from ...skeleton.skeleton import Skeleton
from .options import LookAtOptions


def chain_of(
    skeleton: Skeleton, end: Owner, aimed: list[Owner], options: LookAtOptions
) -> dict[Owner, float]:
    """The owners that turn to aim `end`, each with its share of what its parents have left.

    A chain stops short of another aimed owner.
    """
    members = [end]
    while len(members) < options.chain_length:
        parent = _next_link(skeleton, members[-1], end, aimed)
        if parent is None or parent in aimed:
            break
        members.append(parent)
    weights = options.chain_weights
    shares = {}
    for i, member in enumerate(members):
        if weights[i]:
            left = sum(weights[: i + 1])  # its own weight, and that of the members below it
            shares[member] = weights[i] / left
    shares[end] = 1.0  # whatever its weight, so that the aim is exact
    return shares


def mounts_of(skeleton: Skeleton, end: Owner, aimed: list[Owner]) -> list[Owner]:
    """The parents of a locked owner that are locked and aimed too, such as a turret's base."""
    mounts: list[Owner] = []
    parent = _next_link(skeleton, end, end, aimed) if skeleton.locks(end) else None
    while parent is not None and parent in aimed and skeleton.locks(parent):
        mounts.append(parent)
        parent = _next_link(skeleton, parent, end, aimed)
    return mounts


def _next_link(skeleton: Skeleton, link: Owner, end: Owner, aimed: list[Owner]) -> Owner | None:
    """The nearest parent that is no mechanism. A chain does not pass from bones to objects."""
    parent = skeleton.parent_of(link)
    while parent is not None and bool(parent.bone) == bool(end.bone):
        if parent in aimed or not skeleton.is_mechanism(parent, end):
            return parent
        parent = skeleton.parent_of(parent)
    return None


def require_independent(skeleton: Skeleton, point: Owner, turning: set[Owner]) -> None:
    """Refuse a target or up object that the turn itself would move."""
    moved_by = turning.intersection(skeleton.leaders(point, of_position=True))
    if point in turning:
        raise ValueError(
            Message(
                "target_is_aimed",
                '"{name}" is being aimed',
                "Choose something else to aim by",
                name=point.name,
            )
        )
    if moved_by:
        raise ValueError(
            Message(
                "target_follows",
                '"{name}" moves with "{leader}", which is being aimed',
                "Choose something else to aim by",
                name=point.name,
                leader=min(owner.name for owner in moved_by),
            )
        )
