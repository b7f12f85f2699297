"""Overlap's spring and chain, on arrays. SciPy's integrator is the yardstick."""

import numpy as np
import pytest
from quatkey.tools.overlap.chain import Link, Physics, Sampling, trailing
from quatkey.tools.overlap.spring import Spring
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

RATE = 120
TIMES = np.arange(3 * RATE + 1) / RATE


def turns(rotations, joint=0.0, bones=1, length=1.0, lag=0.1, bounce=0.0, loops=False):
    """Rotation vectors (bones, n, 3) for a straight chain along Y that is animated at its root."""
    facing = np.roll(rotations.as_quat(), 1, axis=1).T
    reach = rotations.apply([0, length / bones, 0]).T
    links = [Link(facing, joint + i * reach, reach, i - 1 if i else None) for i in range(bones)]
    physics, weights = Physics(Spring(lag, bounce)), np.ones(len(rotations))
    found = trailing(links, physics, Sampling(1 / RATE, 5), loops, weights)
    return 2 * np.array([each.turn.T for each in found])


def about_z(angles):
    return Rotation.from_rotvec(np.outer(angles, [0, 0, 1]))


@pytest.mark.parametrize("bounce", [0, 0.3, 1])
@pytest.mark.parametrize("lag", [0.01, 0.3])
def test_the_spring_solves_its_equation(lag, bounce):
    spring = Spring(lag, bounce)
    rate = 2 * spring.damping / lag
    times = np.arange(13) / 24
    goal = np.random.default_rng(1).normal(size=(3, len(times)))

    def slopes(time, state):
        pull = [np.interp(time, times, row) for row in goal] - state[:3]
        return [*state[3:], *(rate**2 * pull - 2 * spring.damping * rate * state[3:])]

    start = [*goal[:, 0], 0, 0, 0]
    true = solve_ivp(slopes, times[[0, -1]], start, t_eval=times, rtol=1e-9, atol=1e-9).y[:3]
    assert goal + spring.trail(np.diff(goal), 1 / 24) == pytest.approx(true, abs=1e-5)


def test_a_tumble_is_within_a_degree_of_a_spring_between_rotations():
    def goal(time):
        angles = np.sin(np.multiply.outer(time, [3, 4, 5])) * np.radians(30)
        return Rotation.from_euler("xyz", angles)

    damping = Spring(0.1, 0.3).damping
    rate = 2 * damping / 0.1

    def slopes(time, state):
        (*vector, w), spin = state[:4], state[4:]
        pull = (goal(time) * Rotation.from_quat(state[:4]).inv()).as_rotvec()
        turning = np.append(w * spin + np.cross(spin, vector), -spin @ vector) / 2
        return [*turning, *(rate**2 * pull - 2 * damping * rate * spin)]

    states = solve_ivp(slopes, (0, 3), [0, 0, 0, 1, 0, 0, 0], t_eval=TIMES, rtol=1e-6).y
    ours = Rotation.from_rotvec(turns(goal(TIMES), bounce=0.3)[0]) * goal(TIMES)
    assert np.degrees((ours.inv() * Rotation.from_quat(states[:4].T)).magnitude()).max() < 1


@pytest.mark.parametrize("bounce", [0.25, 1])
def test_bounce_sets_the_overshoot(bounce):
    trailing = turns(about_z(TIMES > 0), lag=0.2, bounce=bounce)[0, :, 2]
    assert trailing.max() == pytest.approx(0.4 * bounce, abs=0.001)


@pytest.mark.parametrize("degrees", [5, 90, 175])
def test_no_bone_of_a_chain_overshoots_without_bounce(degrees):
    trailing = turns(about_z(np.radians(degrees) * (TIMES > 0)), bones=8)[..., 2]
    assert trailing.min() < -np.radians(degrees) / 2
    assert trailing.max() < 1e-12


def test_a_fast_spin_is_trailed_by_more_than_a_turn():
    assert turns(about_z(50 * TIMES), lag=0.2)[0, -1] == pytest.approx([0, 0, -10])


def test_a_tail_bends_alike_however_many_bones_it_has():
    wag = about_z(0.5 * np.sin(6 * TIMES))
    few, many = (turns(wag, bones=count, bounce=0.3) for count in (10, 40))
    assert np.degrees(np.abs(few - many[::4]).max()) < 1


@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize("length", [0, 1e-9, 1, 1e9])
@pytest.mark.parametrize("lag", [0, 1e-300, 1e-5, 0.1, 10])
def test_nothing_blows_up(lag, length, loops):
    """Whatever the joints do, the swing adds at most a radian to the drag."""
    rng = np.random.default_rng(2)
    jumps = rng.normal(size=(3, len(TIMES))) * 1e6
    wag = about_z(rng.uniform(-0.1, 0.1, len(TIMES)))
    found = turns(wag, jumps, bones=30, length=length, lag=lag, bounce=1, loops=loops)
    assert np.linalg.norm(found, axis=-1).max() < 1.5


def test_a_loop_that_travels_round_a_bend_is_what_many_cycles_settle_into():
    heading = about_z(np.pi / 2 * TIMES)
    sway = heading * Rotation.from_rotvec(np.outer(np.sin(2 * np.pi * TIMES), [0.5, 0, 0]))
    path = heading.apply([2, 0, 0]).T
    settled = turns(sway, path, bones=3)[:, -RATE - 1 :]
    looped = turns(sway[-RATE - 1 :], path[:, -RATE - 1 :], bones=3, loops=True)
    assert looped == pytest.approx(settled, abs=1e-6)
