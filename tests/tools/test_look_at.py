"""Look At's solver, on a skeleton in memory that SciPy poses."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from math import radians

import numpy as np
import pytest
from pytest import approx
from quatkey.curves.keys import CannotEdit
from quatkey.skeleton.placement import Placement
from quatkey.tools.look_at.options import LookAtOptions
from quatkey.tools.look_at.scene import AxisNames
from quatkey.tools.look_at.solver import LookAtSolver
from scipy.spatial.transform import Rotation

FRAMES = np.arange(60.0)
FPS = 24
X, Y, Z = np.eye(3)


@dataclass(eq=False)
class Joint:
    """Looks along Y, with Z up. `location` is a point, or a function of the frames."""

    name: str
    parent: "Joint | None" = None
    location: object = (0, 0, 0)
    scale: tuple = (1, 1, 1)
    rotation: Rotation = field(default_factory=lambda: Rotation.identity(len(FRAMES)))
    bone = "yes"

    def ancestors(self):
        return [self.parent, *self.parent.ancestors()] if self.parent else []

    def space(self):
        return self.parent.matrix() if self.parent else np.tile(np.eye(3), (len(FRAMES), 1, 1))

    def matrix(self):
        return self.space() @ self.rotation.as_matrix() @ np.diag(self.scale)

    def head(self, frames=FRAMES):
        local = self.location(frames) if callable(self.location) else self.location
        local = np.broadcast_to(local, (len(frames), 3)).astype(float)
        if not self.parent:
            return local
        return self.parent.head() + np.einsum("nij,nj->ni", self.space(), local)


class Skeleton:
    """The solver's `Scene`."""

    def __init__(self, rigid=True, locked=(), stuck=()):
        self.rigid, self.locked, self.stuck = rigid, locked, stuck
        self.passes, self.skipped, self.warnings = 0, {}, {}

    def parent_of(self, owner):
        return owner.parent

    def leaders(self, owner, of_position=False):
        return set(owner.ancestors())

    def rigid_followers(self, owner, followers):
        return followers if self.rigid else []

    def is_mechanism(self, parent, end):
        return False

    def locks(self, owner):
        return None

    def axes(self, owner, wanted):
        return AxisNames("Y", "Z")

    def to_frames(self, seconds):
        return seconds * FPS

    def sample(self, owners, points, frames):
        self.passes += 1
        placements = {
            joint: Placement(
                space=np.moveaxis(joint.space(), 0, -1),
                head=joint.head().T,
                quats=np.roll(joint.rotation.as_quat(), 1, axis=1).T,
                scale=np.tile(joint.scale, (len(FRAMES), 1)).T,
            )
            for joint in owners
        }
        return placements, {point: point.head(np.array(frames)).T for point in points}

    def require_turnable(self, owner):
        if owner in self.locked:
            raise CannotEdit("it is locked")

    def put(self, owner, before, quats, heeds_locks):
        if owner not in self.stuck:
            owner.rotation = Rotation.from_quat(np.roll(quats.T, -1, axis=1))

    def played(self, owners, frames):
        return [np.moveaxis(joint.matrix()[np.array(frames, int)], 0, -1) for joint in owners]

    def obstacle(self, owner):
        return "a clamp"

    @contextmanager
    def skipping(self, owner):
        try:
            yield
        except CannotEdit as reason:
            self.skipped[owner.name] = str(reason)

    def warn(self, owner, message):
        self.warnings[owner.name] = message


def look_at(joints, target, scene=None, **options):
    scene = scene or Skeleton()
    LookAtSolver(scene, joints, LookAtOptions(frames="SCENE", **options), FRAMES, target).solve()
    return scene


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))


def miss(joint, target):
    return degrees_between(joint.matrix() @ Y, target.head() - joint.head())


def turned(joint):
    return np.degrees(joint.rotation.magnitude())


def to_the_side(angle):
    return Joint("Target", location=Rotation.from_euler("z", angle, degrees=True).apply(5 * Y))


def passer_by():
    return Joint("Target", location=lambda frames: np.outer(frames / 10 - 3, X) + 4 * Y + 3 * Z)


def body(scale=(1, 1, 1)):
    sway = Rotation.from_rotvec(np.outer(np.sin(FRAMES / 9), (0.2, 0.3, 0.4)))
    chest = Joint("Chest", scale=scale, rotation=sway)
    neck = Joint("Neck", chest, location=(0, 0, 0.5))
    return chest, neck, Joint("Head", neck, location=(0, 0.1, 0.3))


@pytest.mark.parametrize("chain_length", [1, 3])
@pytest.mark.parametrize("scale", [(1, 1, 1), (1, 2, 0.5), (-1, 1, 1)])
def test_the_aim_is_exact_and_level_under_any_parent(scale, chain_length):
    head, target = body(scale)[-1], passer_by()
    scene = look_at([head], target, chain_length=chain_length)
    assert miss(head, target) == approx(0, abs=1e-9)
    sideways = np.cross(head.matrix() @ Y, head.matrix() @ Z)
    assert sideways @ Z == approx(0, abs=1e-9)
    assert not scene.warnings


def test_a_chain_shares_the_turn_by_its_weights():
    chest = Joint("Chest")
    neck = Joint("Neck", chest)
    head = Joint("Head", neck)
    look_at([head], to_the_side(60), chain_length=3, chain_weights=(3, 2, 1, 0, 0, 0, 0, 0))
    assert [turned(joint)[0] for joint in (head, neck, chest)] == approx([30, 20, 10])


def test_a_parent_is_solved_before_its_child_in_whichever_order_they_come():
    chest, _, head = body()
    target = passer_by()
    look_at([head, chest], target)
    assert np.append(miss(head, target), miss(chest, target)) == approx(0, abs=1e-9)


def test_rigid_followers_need_no_second_pass_and_end_up_the_same():
    carried, sampled = body((1, 2, 0.5)), body((1, 2, 0.5))
    assert look_at([carried[-1]], passer_by(), Skeleton(rigid=True), chain_length=3).passes == 1
    assert look_at([sampled[-1]], passer_by(), Skeleton(rigid=False), chain_length=3).passes == 3
    for one, other in zip(carried, sampled, strict=True):
        assert one.matrix() == approx(other.matrix())


def test_a_target_passing_overhead_rolls_gradually():
    head = Joint("Head")
    target = Joint("Target", location=lambda frames: np.outer(30 - frames, Y) / 10 + 5 * Z)
    look_at([head], target)
    steps = np.degrees((head.rotation[:-1].inv() * head.rotation[1:]).magnitude())
    assert miss(head, target) == approx(0, abs=1e-6)
    assert steps.max() < 15.1  # the roll's 15 degrees, and the aim's own 1.2 at right angles to it
    assert (head.matrix() @ Z)[[0, -1], 2].min() > 0


@pytest.mark.parametrize(("wanted", "expected"), [(20, 20), (40, 30 + 10 * np.tanh(1)), (170, 40)])
def test_a_limit_is_approached_softly(wanted, expected):
    head = Joint("Head")
    look_at([head], to_the_side(wanted), limit=radians(40), limit_softness=radians(10))
    assert turned(head) == approx(expected)


def test_influence_fades_in():
    head = Joint("Head")
    look_at([head], to_the_side(80), influence=0.5, blend_in=10)
    assert turned(head)[[0, 5, 10, -1]] == approx([0, 20, 40, 40])


def test_lag_trails_steady_motion_from_the_first_frame():
    head, target = Joint("Head"), passer_by()
    look_at([head], target, lag=0.25)
    late = target.head(FRAMES - 0.25 * FPS)
    assert degrees_between(head.matrix() @ Y, late).max() < 0.02


def test_an_offset_eye_looks_straight_at_the_target():
    head, target, offset = body()[-1], passer_by(), (0.3, 0.2, 0.4)
    look_at([head], target, eye_offset=offset)
    eye = head.head() + head.matrix() @ offset
    assert degrees_between(head.matrix() @ Y, target.head() - eye) == approx(0, abs=1e-4)


def test_travel_is_held_through_a_stop():
    car = Joint("Car", location=lambda frames: np.outer(np.minimum(frames, 30), X))
    look_at([car], None, target_type="TRAVEL")
    assert degrees_between(car.matrix() @ Y, X) == approx(0, abs=1e-9)


def test_the_rest_of_a_chain_makes_up_for_a_member_that_is_skipped():
    _, neck, head = body()
    target = passer_by()
    scene = look_at([head], target, Skeleton(locked=[neck]), chain_length=3)
    assert scene.skipped == {"Neck": "it is locked"}
    assert turned(neck) == approx(0)
    assert miss(head, target) == approx(0, abs=1e-9)


def test_an_aim_that_does_not_play_is_warned_of():
    head = Joint("Head")
    scene = look_at([head], to_the_side(30), Skeleton(stuck=[head]))
    assert scene.warnings == {"Head": "a clamp keeps it 30° off its aim"}


def test_a_target_that_the_turn_would_move_is_refused():
    _, neck, head = body()
    with pytest.raises(ValueError, match='"Hat" moves with "Neck", which is being aimed'):
        look_at([head], Joint("Hat", neck, location=(0, 1, 0)), chain_length=2)
