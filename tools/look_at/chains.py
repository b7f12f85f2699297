"""Which parents share an aimed owner's turn, and how much of it each makes."""

from .options import LookAtOptions
from .scene import OwnerT, Scene


def chain_of(
    scene: Scene[OwnerT], end: OwnerT, aimed: list[OwnerT], settings: LookAtOptions
) -> dict[OwnerT, float]:
    """The owners that turn to aim `end`, each with its share of what its parents have left.

    A chain stops short of another aimed owner, and does not pass from bones to objects.
    """
    members = [end]
    while len(members) < settings.chain_length:
        parent = scene.parent_of(members[-1])
        if parent is None or parent in aimed or bool(parent.bone) != bool(end.bone):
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


def require_independent(scene: Scene[OwnerT], point: OwnerT, turning: set[OwnerT]) -> None:
    """Refuse a target or up object that the turn itself would move."""
    moved_by = turning & ({point} | scene.leaders(point, of_position=True))
    if moved_by:
        leader = min(owner.name for owner in moved_by)
        cause = "is" if point in turning else f'moves with "{leader}", which is'
        raise ValueError(f'"{point.name}" {cause} being aimed. Choose something else to aim by')
