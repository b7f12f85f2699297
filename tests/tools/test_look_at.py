"""Look At on a document in memory, judged by a skeleton that SciPy poses."""

from dataclasses import dataclass, field
from math import radians

import numpy as np
import pytest
from pytest import approx
from quatkey.curves.evaluate import play
from quatkey.curves.keys import LINEAR
from quatkey.documents.memory import MemoryDocument
from quatkey.tools import TOOLS
from quatkey.tools.base.tool import run_tool
from quatkey.tools.base.track import Timing
from quatkey.tools.look_at.options import LookAtOptions
from said import says
from scipy.spatial.transform import Rotation

FRAMES = np.arange(60.0)
EARLIER_TOO = np.arange(-60.0, 60)
FPS = 24
X, Y, Z = np.eye(3)


@dataclass(eq=False)
class AimedJoint:
    """Looks along Y, with Z up. `location` is a point, or a function of the frames."""

    name: str
    parent: "AimedJoint | None" = None
    location: object = (0, 0, 0)
    scale: tuple = (1, 1, 1)
    rotation: Rotation = field(default_factory=lambda: Rotation.identity(len(FRAMES)))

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


def look_at(joints, target, carried=(), **options):
    """Puts the joints into a document, aims them there, and gives them their new rotations."""
    document, known = MemoryDocument(Timing(FPS, scene_range=(0, 59))), []
    for joint in (
        each for end in [*joints, *carried] for each in reversed([end, *end.ancestors()])
    ):
        if joint not in known:
            known.append(joint)
            document.add_bone(joint.name, joint.parent.name if joint.parent else "")
            moves = joint.location(FRAMES) if callable(joint.location) else [joint.location] * 60
            document.add(joint.name, FRAMES, moves, "LOCATION", LINEAR)
            document.add(joint.name, FRAMES, np.roll(joint.rotation.as_quat(), 1, axis=1))
            document.add(joint.name, [0], [joint.scale], "SCALE")
    if target in carried:
        options |= {"target": "Rig", "subtarget": target.name}
    elif target:
        document.add_object(target.name)
        document.add(target.name, EARLIER_TOO, target.head(EARLIER_TOO), "LOCATION", LINEAR)
        options |= {"target": target.name}
    owners = [document.clip.skeleton.find("Rig", joint.name) for joint in joints]
    chosen = LookAtOptions(frames="SCENE", forward_axis="Y", up_axis="Z", **options)
    report = run_tool(TOOLS["look_at"], document, owners, chosen)
    for joint, track in zip(known, document.tracks(), strict=True):
        quats = play(document.keys[track], FRAMES)
        joint.rotation = Rotation.from_quat(np.roll(quats.T, -1, axis=1))
    return report


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))


def miss(joint, target):
    return degrees_between(joint.matrix() @ Y, target.head() - joint.head())


def turned(joint):
    return np.degrees(joint.rotation.magnitude())


def to_the_side(angle):
    return AimedJoint("Target", location=Rotation.from_euler("z", angle, degrees=True).apply(5 * Y))


def passer_by():
    return AimedJoint(
        "Target", location=lambda frames: np.outer(frames / 10 - 3, X) + 4 * Y + 3 * Z
    )


def body(scale=(1, 1, 1)):
    sway = Rotation.from_rotvec(np.outer(np.sin(FRAMES / 9), (0.2, 0.3, 0.4)))
    chest = AimedJoint("Chest", scale=scale, rotation=sway)
    neck = AimedJoint("Neck", chest, location=(0, 0, 0.5))
    return chest, neck, AimedJoint("Head", neck, location=(0, 0.1, 0.3))


@pytest.mark.parametrize("chain_length", [1, 3])
@pytest.mark.parametrize("scale", [(1, 1, 1), (1, 2, 0.5), (-1, 1, 1)])
def test_the_aim_is_exact_and_level_under_any_parent(scale, chain_length):
    head, target = body(scale)[-1], passer_by()
    report = look_at([head], target, chain_length=chain_length)
    assert miss(head, target) == approx(0, abs=1e-9)
    sideways = np.cross(head.matrix() @ Y, head.matrix() @ Z)
    assert sideways @ Z == approx(0, abs=1e-9)
    assert not report.warnings


def test_a_chain_shares_the_turn_by_its_weights():
    chest = AimedJoint("Chest")
    neck = AimedJoint("Neck", chest)
    head = AimedJoint("Head", neck)
    look_at([head], to_the_side(60), chain_length=3, chain_weights=(3, 2, 1, 0, 0, 0, 0, 0))
    assert [turned(joint)[0] for joint in (head, neck, chest)] == approx([30, 20, 10])


def test_a_parent_is_solved_before_its_child_in_whichever_order_they_come():
    chest, _, head = body()
    target = passer_by()
    look_at([head, chest], target)
    assert np.append(miss(head, target), miss(chest, target)) == approx(0, abs=1e-9)


def test_carried_followers_end_up_as_those_that_are_sampled_again():
    carried, sampled = body((1, 2, 0.5)), body((1, 2, 0.5))
    look_at([carried[-1]], passer_by(), chain_length=3)
    look_at([sampled[-1]], passer_by(), chain_length=3, reduce=True, tolerance=radians(0.001))
    for one, other in zip(carried, sampled, strict=True):
        assert one.matrix() == approx(other.matrix(), abs=1e-4)


def test_a_target_passing_overhead_rolls_gradually():
    head = AimedJoint("Head")
    target = AimedJoint("Target", location=lambda frames: np.outer(30 - frames, Y) / 10 + 5 * Z)
    look_at([head], target)
    steps = np.degrees((head.rotation[:-1].inv() * head.rotation[1:]).magnitude())
    assert miss(head, target) == approx(0, abs=1e-6)
    assert steps.max() < 15.1  # the roll's 15 degrees, and the aim's own 1.2 at right angles to it
    assert (head.matrix() @ Z)[[0, -1], 2].min() > 0


@pytest.mark.parametrize(("wanted", "expected"), [(20, 20), (40, 30 + 10 * np.tanh(1)), (170, 40)])
def test_a_limit_is_approached_softly(wanted, expected):
    head = AimedJoint("Head")
    look_at([head], to_the_side(wanted), limit=radians(40), limit_softness=radians(10))
    assert turned(head) == approx(expected)


def test_influence_fades_in():
    head = AimedJoint("Head")
    look_at([head], to_the_side(80), influence=0.5, blend_in=10)
    assert turned(head)[[0, 5, 10, -1]] == approx([0, 20, 40, 40])


def test_lag_trails_steady_motion_from_the_first_frame():
    head, target = AimedJoint("Head"), passer_by()
    look_at([head], target, lag=0.25)
    late = target.head(FRAMES - 0.25 * FPS)
    assert degrees_between(head.matrix() @ Y, late).max() < 0.02


def test_an_offset_eye_looks_straight_at_the_target():
    head, target, offset = body()[-1], passer_by(), (0.3, 0.2, 0.4)
    look_at([head], target, eye_offset=offset)
    eye = head.head() + head.matrix() @ offset
    assert degrees_between(head.matrix() @ Y, target.head() - eye) == approx(0, abs=1e-4)


def test_travel_is_held_through_a_stop():
    car = AimedJoint("Car", location=lambda frames: np.outer(np.minimum(frames, 30), X))
    look_at([car], None, target_type="TRAVEL")
    assert degrees_between(car.matrix() @ Y, X) == approx(0, abs=1e-9)


def test_a_target_that_the_turn_would_move_is_refused():
    _, neck, head = body()
    hat = AimedJoint("Hat", neck, location=(0, 1, 0))
    with pytest.raises(ValueError) as refusal:
        look_at([head], hat, carried=[hat], chain_length=2)
    assert says(refusal.value, "target_follows", name="Hat", leader="Neck")
