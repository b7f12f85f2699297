"""Move Arc's options, and the choice between moving a control and turning a chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...curves.arrays import Frames, Scalars, Vectors
from ...curves.evaluate import ease
from ...curves.indexing import widened
from ...curves.keys import SAME_FRAME
from ...curves.value_kind import LOCATION
from ...language import say
from ...language.messages import Message
from ...language.wording import amount, first_few, number, quoted
from ...quatcore import rows
from ...skeleton import kinematics
from ...skeleton.facing import facing_of
from ...skeleton.limbs import Figure, Limb
from ...skeleton.owner import Owner
from ...skeleton.sizes import figure_size, tip_of
from ...skeleton.skeleton import Skeleton
from ..baking.bake import Bake
from ..baking.chains import chain_turns, out_of_reach
from ..baking.options import BakeOptions
from ..baking.shot import Shot
from ..base.clip import moves
from ..base.edit import Edit
from ..base.options import Options, option
from ..base.report import Report
from ..base.shared_options import FRAME_LIMIT
from ..base.tool import NOTHING_CHANGED, Tool
from .pose_keys import PoseWriter, poses_of

_CHAIN = 3  # bones at most, if it is no limb
_JOINED = 0.05  # of a bone's length: one that starts so near to its parent's tip hangs from it
_ALLOWED_MISS = 0.0005  # of the figure's size: 1 mm on a person
_STEEP = 0.97  # the sine of a camera's pitch, beyond which a level pan would spin the picture


@dataclass(frozen=True, kw_only=True)
class MoveArcOptions(Options):
    frame: float = option(
        1.0, "Frame", "The frame whose pose is changed", low=-FRAME_LIMIT, high=FRAME_LIMIT
    )
    offset: tuple[float, ...] = option(
        (0.0, 0.0, 0.0), "Move", "How far the tip is to go, in the world", unit="length"
    )
    chain_length: int = option(
        0, "Chain Length",
        "How many bones turn. With 0 that is the limb, or its IK control moves. With 1 a camera "
        "turns, to move the point that it looks at",
        low=0, high=32,
    )  # fmt: skip
    falloff: float = option(
        0.0, "Falloff", "The poses within so many frames come along", low=0, high=FRAME_LIMIT
    )


class MoveArc(Tool[MoveArcOptions, list[str]]):
    """Move the tips of the named `bones`, or else these objects, on one frame."""

    name = "move_arc"
    label = "Move Arc"
    description = "Change the pose on one frame, so that the tip passes through another place"
    options = MoveArcOptions
    takes_owners = True
    has_command = False

    def run(self, edit: Edit, selection: Sequence[Owner], options: MoveArcOptions) -> list[str]:
        moved = []
        for owner in selection:
            edit.report.tracks += 1
            with edit.skipping(owner):
                if any(options.offset) and _move(
                    edit.document.shot_of(edit, owner), owner, options
                ):
                    moved.append(owner.name)
        return moved

    def describe(self, report: Report, facts: list[str], options: MoveArcOptions) -> Iterator[str]:
        if not facts:
            yield NOTHING_CHANGED
            return
        yield Message(
            "arc_moved",
            "Moved {names} by {distance} on frame {frame}",
            names=first_few(quoted(facts)),
            distance=amount(float(np.linalg.norm(options.offset))),
            frame=number(options.frame),
        )


def _move(shot: Shot, owner: Owner, options: MoveArcOptions) -> bool:
    """Gives whether any key was changed."""
    skeleton, figure = shot.skeleton, Figure(shot.skeleton, shot.skeleton.object_of(owner))
    limb = figure.limb_at(owner) if owner.bone else None
    handle = None if options.chain_length else _handle(shot, figure, limb, owner)
    chain = [] if handle else _chain(skeleton, figure, limb, owner, options.chain_length)
    poses = poses_of(shot, [owner, *chain, handle or owner])
    frames, weights = _weighted(poses, options)
    writer = PoseWriter(
        shot, frames, weights > 0, is_pose=bool(np.isclose(poses, options.frame).any())
    )
    bake = Bake(shot.edit, skeleton, writer, BakeOptions(), frames, say("move"))
    offsets = np.array(options.offset)[:, None] * weights
    if skeleton.looks(owner) and options.chain_length:
        for camera in bake.admit([owner]):
            _pan(bake, camera, offsets)
        return bool(bake.changed)
    goal = _tip(skeleton, owner, frames) + offsets
    if handle and bake.admit([handle], LOCATION.channel):
        bake.move(handle, bake.before(handle).head + offsets)
    elif chain and len(bake.admit(chain)) == len(chain):
        bends_to = limb.bends_to if limb else np.array(options.offset)
        points = [bake.before(each).head for each in chain]
        last = bake.before(chain[-1]).point_in_world(tip_of(skeleton, chain[-1]))
        end = _tip(skeleton, owner, frames)
        turns = chain_turns(bake, figure, chain, [*points, last], end, goal, bends_to)
        for control, turn in zip(chain, turns, strict=True):
            bake.turn_freely(control, rows.multiply(turn, bake.before(control).facing()))
    at = np.array([options.frame])
    miss = float(np.linalg.norm(_tip(skeleton, owner, at) - goal[:, frames == options.frame]))
    if bake.changed and miss > _ALLOWED_MISS * figure_size(skeleton, owner):
        shot.edit.warn(owner, out_of_reach(options.frame, miss))
    return bool(bake.changed)


def _pan(bake: Bake, camera: Owner, offsets: Vectors) -> None:
    """Turn a camera to where its sight is moved. It keeps its roll, if it has a horizon."""
    lens, _ = facing_of(bake.skeleton, camera)
    facing = bake.before(camera).facing()
    old = rows.rotate(facing, lens.forward)
    new = rows.normalize(old * bake.skeleton.sight_length(camera) + offsets)
    was, now = (lens.orient(each, rows.AXES["Z"]) for each in (old, new))
    has_horizon = np.abs([old[2], new[2]]).max(axis=0) < _STEEP
    turn = np.where(has_horizon, rows.multiply(now, rows.conjugate(was)), rows.from_to(old, new))
    bake.turn_freely(camera, rows.multiply(turn, facing))


def _weighted(poses: Frames, options: MoveArcOptions) -> tuple[Frames, Scalars]:
    """The frame, the poses that come along, and the next one each way, which stays."""
    others = poses[np.abs(poses - options.frame) > SAME_FRAME]
    frames = np.sort(np.append(others, options.frame))
    away = np.abs(frames - options.frame)
    weights = ease(np.clip(1 - away / max(options.falloff, SAME_FRAME), 0, 1))
    is_near = widened(weights > 0, 1)
    return frames[is_near], weights[is_near]


def _tip(skeleton: Skeleton, owner: Owner, frames: Frames) -> Vectors:
    [world] = skeleton.world([owner], frames)
    return kinematics.along_y(world, skeleton.length(owner) if owner.bone else 0.0)


def _handle(shot: Shot, figure: Figure, limb: Limb | None, owner: Owner) -> Owner | None:
    """What is to be moved, if the owner is not posed by turning."""
    skeleton = shot.skeleton
    if not owner.bone:
        return owner
    if limb and limb.pull and not limb.turned:
        return (
            owner
            if owner in limb.controls
            or (skeleton.is_movable(owner) and not skeleton.deforms(owner))
            else limb.handle
        )
    parent = next(_controls_above(skeleton, owner), None)
    hangs = parent is not None and figure.starts_at_tip(owner, parent, _JOINED)
    is_in_limb = limb is not None and owner in limb.controls and not limb.pull
    if hangs or is_in_limb or not skeleton.is_movable(owner):
        return None
    # A bone of the skeleton that has stayed at its joint so far is not to leave it now.
    is_jointed = parent is not None and skeleton.deforms(owner)
    return None if is_jointed and not moves(shot.track_of(owner, LOCATION.channel)) else owner


def _chain(
    skeleton: Skeleton, figure: Figure, limb: Limb | None, owner: Owner, length: int
) -> list[Owner]:
    """The controls to turn, from the root on."""
    if limb and not length and owner in (limb.handle, limb.end):
        return list(limb.turned)
    chain = [owner]
    for parent in islice(_controls_above(skeleton, owner), (length or _CHAIN) - 1):
        if not length and (
            figure.is_fork(parent) or not figure.starts_at_tip(chain[0], parent, _JOINED)
        ):
            break
        if not length and limb and limb.turned and chain[0] == limb.turned[0]:
            break
        chain.insert(0, parent)
    return chain


def _controls_above(skeleton: Skeleton, owner: Owner) -> Iterator[Owner]:
    bones = (each for each in skeleton.ancestors(owner) if each.bone)
    return (each for each in bones if not skeleton.is_mechanism(each, owner))
