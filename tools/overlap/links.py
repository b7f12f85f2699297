"""Samples the bones of Overlap's chains, and finds which of them are hinges."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ...curves.arrays import Frames, Numbers, Quats, Vectors
from ...curves.evaluate import cubic
from ...curves.indexing import running_sum
from ...curves.keys import CannotEdit
from ...quatcore import rows
from ...skeleton.locks import Hinge, freedom_of
from ...skeleton.owner import Owner
from ...skeleton.placement import Placement, is_placed
from ...skeleton.sizes import tip_of
from ...skeleton.skeleton import Skeleton
from ..baking.bake import Bake
from .chain import Link

_LARGE_RIG = 100  # bones
_BENDS = np.radians(5)  # a joint that turns so far about one axis alone is a hinge
_OFF_AXIS = 0.03  # of that turn
_ALONG_BONE = 0.9  # the cosine from which an axis is one of twist


def chains_of(
    bake: Bake, order: list[Owner], moments: Frames, trails_places: bool, may_hang: bool
) -> list[dict[Owner, Link]]:
    """The owners that have a size, in groups that hang together. Parents come first.

    A chain that `may_hang` is no hinge for wagging from side to side.
    """
    skeleton, on_frames = bake.skeleton, {}
    for owner in order:
        with suppress(CannotEdit):
            on_frames[owner] = bake.before(owner)
    # A large rig with constraints is slow to play between its frames, so those are joined up.
    is_quick = all(
        skeleton.is_plain(owner) or len(skeleton.rests(skeleton.object_of(owner))) < _LARGE_RIG
        for owner in on_frames
    )
    sampled = skeleton.placements(list(on_frames), moments) if is_quick else on_frames
    chains: list[dict[Owner, Link]] = []
    for owner, own in on_frames.items():
        parent = next((each for each in skeleton.ancestors(owner) if each in on_frames), None)
        chain = next((each for each in chains if parent in each), {})
        if not chain:
            chains.append(chain)
        placement = sampled[owner] or own
        facing = placement.facing()
        facing = facing * rows.signs_to_continue(rows.dot(facing[:, :-1], facing[:, 1:]))
        own_path = None
        if trails_places and is_placed(owner, own):
            moves = np.einsum(
                "ijn,jn->in", placement.location_space[..., 1:], np.diff(placement.location)
            )
            own_path = spread(running_sum(moves), len(moments))
        chain[owner] = Link(
            facing=rows.normalize(spread(facing, len(moments))),
            joint=spread(placement.head, len(moments)),
            reach=spread(placement.to_world(tip_of(skeleton, owner)), len(moments)),
            parent=next((i for i, other in enumerate(chain) if other == parent), None),
            hinge=_locked_axis(
                skeleton, owner, own, _animated_axis(skeleton, owner, parent, on_frames, may_hang)
            ),
            own_path=own_path,
        )
    return chains


def spread(values: Numbers, count: int) -> Numbers:
    """Evenly spaced values, at `count` evenly spaced times from the first to the last."""
    have = values.shape[-1]
    if have == count:
        return values
    index, u = np.divmod(np.linspace(0, have - 1, count), 1)
    index = index.astype(int)
    after, thirds = np.minimum(index + 1, have - 1), np.gradient(values, axis=-1) / 3
    start, end = values[..., index], values[..., after]
    return cubic(start, start + thirds[..., index], end - thirds[..., after], end, u)


def _locked_axis(
    skeleton: Skeleton, owner: Owner, own: Placement, otherwise: Vectors | None
) -> Vectors | None:
    """The one axis (3, 1) of its own that an owner's locks leave it, if they leave just one."""
    freedom = freedom_of(skeleton.locks(owner), own.quats[:, :1])
    if not isinstance(freedom, Hinge):
        return otherwise
    return own.axes.T @ rows.rotate(rows.conjugate(own.quats[:, :1]), freedom.axis)


def _animated_axis(
    skeleton: Skeleton,
    owner: Owner,
    parent: Owner | None,
    placements: Mapping[Owner, Placement],
    may_hang: bool,
) -> Vectors | None:
    """The one axis (3, 1) of its own that a joint bends about, from rest or within the shot."""
    own, rests = placements[owner], skeleton.rests(skeleton.object_of(owner))
    if owner not in rests or skeleton.parent_of(owner) not in rests:
        return None
    turns: Vectors = own.axes.T @ _turns(own.quats[:, :1], own.quats)
    if parent in rests and parent is not None:
        at_rest = rows.from_matrix((rests[parent][:, :3].T @ rests[owner][:, :3])[..., None])
        turns = _turns(at_rest, rows.relative(placements[parent].facing(), own.facing()))
    widest = turns[:, [rows.norm(turns).argmax()]]
    axis, size = rows.normalize(widest), float(np.linalg.norm(widest))
    angles = rows.dot(axis, turns)
    is_even = rows.norm(turns - axis * angles).max() < _OFF_AXIS * size
    wags = may_hang and angles.min() < -_BENDS
    return (
        axis if size > _BENDS and is_even and abs(axis[1, 0]) < _ALONG_BONE and not wags else None
    )


def _turns(start: Quats, quats: Quats) -> Vectors:
    return 2 * rows.short_step(start, quats)
