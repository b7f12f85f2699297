"""A damped spring that follows a moving goal, solved exactly from one sample to the next."""

from dataclasses import dataclass
from math import cos, exp, hypot, log, pi, sqrt

import numpy as np

from ...curves.arrays import Numbers, Vectors

MOST_OVERSHOOT = 0.4  # of a sudden move, at a bounce of 1
_NO_LAG = 1e-6  # seconds


@dataclass(frozen=True)
class Spring:
    """x'' = w² (goal - x) - 2 z w x', which follows a steady move 2 z / w seconds behind."""

    lag: float  # those seconds
    bounce: float  # 0 to 1
    drag: float = 1.0  # the share of the damping that acts on x' itself, and not on x' - goal'

    @property
    def damping(self) -> float:
        """z. A sudden move is overshot by exp(-pi z / sqrt(1 - z²)) of its size."""
        overshoot = MOST_OVERSHOOT * self.bounce
        return -log(overshoot) / hypot(pi, log(overshoot)) if overshoot else 1.0

    def trail(self, moves: Vectors, interval: float, cycle_turn: Numbers | None = None) -> Vectors:
        """x - goal, (3, n + 1), for a goal that makes n `moves`, each in `interval` seconds.

        It starts on the goal, at rest as far as it has drag. With a `cycle_turn` (3, 3), the
        moves instead repeat for ever, each time turned by that matrix, and this is the cycle that
        the spring settles into.
        """
        count = moves.shape[1]
        if self.lag < _NO_LAG or not count:
            return np.zeros((3, count + 1))
        step = interval * 2 * self.damping / self.lag  # w times the interval
        # The state is (x - goal, x' / w). During a move it decays towards that of steady trailing.
        steady = np.array([-2 * self.damping * self.drag, 1.0]) / step
        states = np.zeros((2, 3, count + 1))
        states[..., 1:] = np.multiply.outer(steady - self._decay(step) @ steady, moves)
        if cycle_turn is None:
            states[1, :, 0] = (1 - self.drag) * moves[:, 0] / step
            return self._accumulated(states, step)[0]
        from_rest = self._accumulated(states, step)
        # The start state s has to come round again: decay s + from_rest = cycle_turn s.
        mismatch = np.kron(np.eye(2), cycle_turn) - np.kron(self._decay(step * count), np.eye(3))
        states[..., 0] = np.linalg.solve(mismatch, from_rest[..., -1].ravel()).reshape(2, 3)
        return self._accumulated(states, step)[0]

    def _decay(self, time: float) -> Numbers:
        """What a `time`, in units of 1 / w, does to a state while the goal is still; (2, 2)."""
        damping = self.damping
        phase = time * sqrt(1 - damping**2)
        sine = time * np.sinc(phase / pi)  # sin(phase) / sqrt(1 - z²), also where z is 1
        swing = np.array([[damping, 1.0], [-1.0, -damping]])
        return exp(-damping * time) * (cos(phase) * np.eye(2) + sine * swing)

    def _accumulated(self, kicks: Numbers, step: float) -> Numbers:
        """Each of `kicks` (2, 3, n) plus what is left of all the earlier ones.

        Every round doubles the number of samples that a sum looks back over.
        """
        states = kicks.copy()
        reach = 1
        while reach < states.shape[-1]:
            states[..., reach:] += np.tensordot(self._decay(step * reach), states[..., :-reach], 1)
            reach *= 2
        return states
