"""The first guess of each increment."""

from bisect import bisect_left
from collections import deque
from copy import copy
from typing import Self

import numpy as np

from phasefatigue.material.tensor import Array
from phasefatigue.phasefield.problem import Problem
from phasefatigue.phasefield.solve.blocks import DisplacementBlock

# Increments this short are predicted well by the one before, and would fill the memory.
_MOST_REMEMBERED = 72
# Under this share of the largest load, a displacement divided by the load is mostly error.
_SLIGHT_LOAD = 0.05
# A load factor that is meant to be zero may be off by this much.
_ZERO_LOAD = 1e-12


class Trajectory:
    """The converged solutions and load factors of one cycle."""

    def __init__(self) -> None:
        self.fractions: list[float] = []
        self.solutions: list[Array] = []
        self.factors: list[Array] = []

    def add(self, fraction: float, x: Array, factors: Array) -> None:
        if len(self.fractions) < _MOST_REMEMBERED:
            self.fractions.append(fraction)
            self.solutions.append(x)
            self.factors.append(factors)

    def change(self, start: float, end: float, load_change: Array) -> Array | None:
        """How the solution moved between two phases, if the loads then moved as they do now."""
        if not self.fractions or start < self.fractions[0] or end > self.fractions[-1]:
            return None
        then = self._at(self.factors, end) - self._at(self.factors, start)
        if np.abs(then - load_change).max() > 1e-9 * np.abs(load_change).max():
            return None
        return self._at(self.solutions, end) - self._at(self.solutions, start)

    def _at(self, values: list[Array], fraction: float) -> Array:
        after = bisect_left(self.fractions, fraction)
        if self.fractions[after] == fraction:
            return values[after]
        low, high = self.fractions[after - 1 : after + 1]
        share = (fraction - low) / (high - low)
        return (1 - share) * values[after - 1] + share * values[after]


class Predictor:
    """In order of preference:

    1. An elastic part without residual stress unloads in proportion.
    2. The solution moves as it did at this phase of the last cycle, plus the trend over two.
    3. It moves on as in the last increment, if the loads do.
    4. It responds elastically, as after a reversal.

    A linear part under one load is followed by its displacement per unit of that load. This
    changes only with damage, so a guess starts from all the damage so far. A part is not linear if
    its cracks close, or if a bearing pin changes sides.
    """

    def __init__(self, problem: Problem, block: DisplacementBlock) -> None:
        self._problem, self._block = problem, block
        self._elastic = not problem.points.plastic
        self._predicts_phi = problem.case.solver.scheme != "single_pass"
        self._cycles: deque[Trajectory] = deque([Trajectory() for _ in range(3)], maxlen=3)
        self._last_change: tuple[Array, Array] | None = None
        self._trend: tuple[Array, Array] | None = None
        self._trust = np.zeros(2)
        switches = problem.points.closes or bool(problem.boundary.reversed_forces)
        self._unloads = self._elastic and not problem.initial
        self._linear = self._unloads and not switches and len(problem.case.loads) == 1
        self._largest_load = 0.0
        self._followed = problem.x.copy()  # the converged solution, as trajectories hold it

    def copy(self) -> Self:
        """At the end of a cycle, after which none of its trajectories changes."""
        twin = copy(self)
        twin._cycles = self._cycles.copy()
        return twin

    def start_cycle(self, fraction: float, factors: Array) -> None:
        self._cycles.appendleft(Trajectory())
        self._follow(fraction, self._problem.x, factors)

    def reverses(self, load_change: Array) -> bool:
        """Whether the loads change direction."""
        return self._last_change is None or not _multiple(load_change, self._last_change[1]) > 0

    def guess(self, start: float, end: float, before: Array, after: Array, plain: bool) -> Array:
        """A `plain` guess, after a failure, does not rely on earlier cycles."""
        problem, load_change = self._problem, after - before
        x, u, self._trend = problem.x.copy(), problem.u_part, None
        if not load_change.any():
            return x
        if self._unloads and -_ZERO_LOAD <= (remaining := _multiple(after, before)) < 1:
            x[u] *= remaining
        elif not plain and (last := self._cycles[1].change(start, end, load_change)) is not None:
            x = self._followed + last
            if (earlier := self._cycles[2].change(start, end, load_change)) is not None:
                self._trend = x.copy(), last - earlier
                for trust, part in zip(self._trust, (u, problem.phi_part), strict=True):
                    x[part] += trust * self._trend[1][part]
            if self._linear:
                x[u] *= after[0]
            if not self._predicts_phi:
                x[problem.phi_part] = problem.x[problem.phi_part]
        elif self._last_change is not None and self._goes_on(before, after):
            change, last_loads = self._last_change
            x[u] += _multiple(load_change, last_loads) * change[u]
        else:
            if self._block.plastic is None or (self._block.plastic and not self._elastic):
                problem.reset_trial(before)
                self._block.refresh(plastic=False)
            x[u] += self._block.response(before, after)
        return x

    def accept(self, end: float, x: Array, before: Array, after: Array) -> None:
        """Call before the problem commits `x`."""
        problem = self._problem
        self._last_change = x - problem.x, after - before
        self._follow(end, x, after)
        if self._trend is not None:
            # The trend is trusted as far as it would have helped in this increment.
            miss, trend = self._followed - self._trend[0], self._trend[1]
            parts = (problem.u_part, problem.phi_part)
            sums = np.array([[miss[p] @ trend[p], trend[p] @ trend[p]] for p in parts])
            helped, size = problem.comm.allreduce(sums).T
            self._trust = np.clip(helped / np.maximum(size, 1e-300), 0, 1)

    def _goes_on(self, before: Array, after: Array) -> bool:
        """Whether the forces change as in the last increment, every pin on the side it was."""
        if self._last_change is None or self.reverses(after - before):
            return False
        pins = list(self._problem.boundary.reversed_forces)
        earlier = before - self._last_change[1]
        return not (earlier * after < -_ZERO_LOAD)[pins].any()

    def _follow(self, fraction: float, x: Array, factors: Array) -> None:
        followed, u = x.copy(), self._problem.u_part
        if self._linear:
            self._largest_load = max(self._largest_load, abs(factors[0]))
            if abs(factors[0]) > _SLIGHT_LOAD * self._largest_load:
                followed[u] /= factors[0]
            elif not self._largest_load:
                return
            else:
                followed[u] = self._followed[u]
        self._followed = followed
        self._cycles[0].add(fraction, followed, factors)


def _multiple(a: Array, b: Array) -> float:
    """The s for which a = s b, or NaN."""
    if not b.any():
        return np.nan
    s = float(a @ b / (b @ b))
    return s if np.abs(a - s * b).max() <= 1e-9 * np.abs(b).max() else np.nan
