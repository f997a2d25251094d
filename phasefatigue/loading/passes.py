"""The whole loading as a few passes, each of which repeats with the same rainflow count.

The first two repeats of a block close what came before it, and the third is like all that follow.
So a billion cycles are counted in a dozen rows, and any sum over cycles is known at any time.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phasefatigue.loading.rainflow import Cycles, count_after, open_reversals, rainflow
from phasefatigue.loading.schedule import Schedule
from phasefatigue.material.tensor import Array

_SETTLING_REPEATS = 2
# Out of step, each point has reversals of its own. So many rows before a pass are kept for them,
# besides the outermost.
RECENT_ROWS = 32
# Of a whole pass more can be afforded, and what is left out recurs in every repeat.
_RECENT_OF_PASS = 256
# One cycle of loads that differ only in phase and ratio has no more rows than this, as sines.
_LOOP_ROWS = 64
# Above this many independent loads, a convex hull costs more than to try every row.
_HULL_DIMENSIONS = 5


@dataclass(frozen=True)
class Pass:
    """From the time `start`, the same path of the loads is taken `repeats` times.

    `factors` has a column for each channel. Its first `earlier` rows are the reversals that were
    open at the start, and the others are the pass's own, at `times` after the start of a repeat.
    An own row stands for `weights` repeats of it, as in a long row of a spectrum.
    """

    start: int
    period: int
    repeats: int
    factors: Array
    earlier: int
    times: Array
    weights: Array
    steady: bool  # whether it leaves the same reversals open as it finds

    @property
    def end(self) -> int:
        return self.start + self.period * self.repeats

    @property
    def own_factors(self) -> Array:
        return self.factors[self.earlier :]

    @cached_property
    def irregular(self) -> bool:
        """Whether its path may be more than one simple loop in a plane."""
        return self.period > 1 or len(self.times) > _LOOP_ROWS or len(_span(self.own_factors)) > 2

    @cached_property
    def shared_cycles(self) -> Cycles | None:
        """If all channels vary in step, the count of every linear response to them."""
        direction = common_direction(self.factors)
        return None if direction is None else self.count(self.factors @ direction)

    @cached_property
    def extremes(self) -> Array:
        """The own rows among which any convex function of the factors has its largest value."""
        return self.own_factors[outermost(self.own_factors)]

    @cached_property
    def variations(self) -> Array:
        """Two square matrices, by which linear responses to the channels can be correlated.

        One stands for the rows about their mean, and one for their steps, where fast channels tell.
        """
        both = self.factors - self.factors.mean(axis=0), np.diff(self.factors, axis=0)
        return np.array([np.linalg.qr(rows, mode="r") for rows in both])

    def count(self, signal: Array) -> Cycles:
        """The cycles of one repeat, in a signal with a row for each row of `factors`."""
        weights = np.r_[np.ones(self.earlier), self.weights]
        if not self.steady:
            return count_after(signal, self.earlier, weights)
        closed = rainflow(signal, weights)[0]
        return closed.part(closed.when >= self.earlier)

    def running_sum(self, cycles: Cycles, amounts: Array) -> Array:
        """An amount for each cycle, summed from the start of a repeat up to each of `times`."""
        by_row = np.bincount(cycles.when - self.earlier, cycles.counts * amounts, len(self.times))
        sums = np.cumsum(by_row)
        # Half cycles that are given back would make the sum dip for a while.
        return np.maximum.accumulate(np.clip(sums, 0.0, max(sums[-1], 0.0)))

    def summed_until(self, running: Array, time: float) -> Array:
        """From the start until `time`. `running` has a `running_sum` along its last axis."""
        repeats, within = divmod(min(time, self.end) - self.start, self.period)
        row = min(int(np.searchsorted(self.times, within)), len(self.times) - 1)
        then, before = (self.times[row - 1], running[..., row - 1]) if row else (0.0, 0.0)
        share = (within - then) / (self.times[row] - then)
        return repeats * running[..., -1] + before + share * (running[..., row] - before)

    def time_of_sum(self, running: Array, amount: float) -> float:
        """When one `running_sum` reaches `amount`; infinity if that is after the pass."""
        if running[-1] <= 0 or amount > self.repeats * running[-1]:
            return math.inf
        repeats = max(math.ceil(amount / running[-1]) - 1, 0)
        rest = min(amount - repeats * running[-1], running[-1])
        row = int(np.searchsorted(running, rest))
        then, before = (self.times[row - 1], running[row - 1]) if row else (0.0, 0.0)
        share = (rest - before) / ((running[row] - before) or 1.0)
        return float(self.start + repeats * self.period + then + share * (self.times[row] - then))

    def first_time_above(self, values: Array, level: float, after: float) -> float:
        """When a quantity that is given for each row of `factors` next reaches `level`."""
        own = values[self.earlier - 1 :]
        times = np.r_[0.0, self.times]
        rows = np.flatnonzero(own[1:] >= level) + 1
        if not len(rows):
            return math.inf
        share = np.clip((own[rows] - level) / np.maximum(own[rows] - own[rows - 1], 1e-300), 0, 1)
        rises = times[rows] - share * (times[rows] - times[rows - 1])
        repeats, within = divmod(after - self.start, self.period)
        later = times[rows] >= within
        found = max(rises[later][0], within) if later.any() else self.period + rises[0]
        time = self.start + repeats * self.period + float(found)
        return time if time <= self.end else math.inf


class Passes:
    """The passes of a schedule, in order. Each is counted when it is first asked for.

    There is a channel for each load. A load in `two_sided` acts differently when it reverses, so
    its channel keeps the positive factors, and one more, after all others, takes the negative.
    A `residual` stress has the very last channel, which is always 1.
    """

    def __init__(
        self, schedule: Schedule, two_sided: Sequence[int] = (), residual: bool = False
    ) -> None:
        self._residual = residual
        self.schedule, self._two_sided = schedule, list(two_sided)
        self._counted: list[Pass] = []
        self._uncounted = self._count_all()

    def at(self, time: float) -> Pass:
        """The pass that goes on from `time`; at the end of the loading, the last."""
        time = min(time, self.schedule.cycles - 0.5)
        while not self._counted or self._counted[-1].end <= time:
            self._counted.append(next(self._uncounted))
        return self._counted[bisect_right(self._counted, time, key=lambda one: one.end)]

    def between(self, start: float, end: float = math.inf) -> Iterator[Pass]:
        while start < min(end, self.schedule.cycles):
            yield (present := self.at(start))
            start = present.end

    def steady(self, time: float) -> Pass:
        """A settled repeat of the block that goes on from `time`, even if the block ends sooner."""
        block = self.schedule.repetitions(self.at(time).start)[0]
        settled = block.start + _SETTLING_REPEATS * block.period
        one = self.at(settled if settled + block.period <= block.end else block.start)
        for _ in range(0 if one.steady else _SETTLING_REPEATS):
            past = _past_after(one.factors, one.earlier)
            factors = np.vstack([past, one.own_factors])
            one = replace(one, factors=factors, earlier=len(past), steady=True)
        return one

    def channels(self, factors: Array) -> Array:
        """From the loads' factors, along the last axis."""
        reverse = np.minimum(factors[..., self._two_sided], 0.0)
        forward = factors.copy()
        forward[..., self._two_sided] -= reverse
        residual = np.ones((*factors.shape[:-1], int(self._residual)))
        return np.concatenate([forward, reverse, residual], axis=-1)

    def path(self, start: int, end: int) -> tuple[Array, Array, Array]:
        """Times after `start`, channels and weights, from `start` to `end` within one block."""
        times, factors, weights = self._with_crossings(*self.schedule.turns(start, end))
        return times, self.channels(factors), weights

    def _count_all(self) -> Iterator[Pass]:
        schedule, start = self.schedule, 0
        earlier = self.channels(schedule.preload.factors[-1:])
        while start < schedule.cycles:
            block = schedule.repetitions(start)[0]
            steady = start - block.start >= _SETTLING_REPEATS * block.period
            period = min(block.period, block.end - start)
            repeats = (block.end - start) // period if steady else 1
            times, channels, weights = self.path(start, start + period)
            rows = np.vstack([earlier, channels[1:]])
            whole = steady and period == block.period
            yield Pass(start, period, repeats, rows, len(earlier), times[1:], weights[1:], whole)
            earlier, start = _past_after(rows, len(earlier)), start + period * repeats

    def _with_crossings(
        self, times: Array, factors: Array, weights: Array
    ) -> tuple[Array, Array, Array]:
        """With a row wherever a two-sided load passes through zero, since its response kinks."""
        for load in self._two_sided:
            before, after = factors[:-1, load], factors[1:, load]
            rows = np.flatnonzero(before * after < 0)
            share = before[rows] / (before - after)[rows]
            crossings = factors[rows] + share[:, None] * (factors[rows + 1] - factors[rows])
            crossings[:, load] = 0.0
            times = np.insert(times, rows + 1, times[rows] + share * np.diff(times)[rows])
            factors = np.insert(factors, rows + 1, crossings, axis=0)
            weights = np.insert(weights, rows + 1, weights[rows + 1])
        return times, factors, weights


def common_direction(factors: Array) -> Array | None:
    """The one direction in which all the rows differ; None if the channels vary out of step."""
    directions = _span(factors)
    if len(directions) > 1:
        return None
    return directions[0] if len(directions) else np.eye(factors.shape[1])[0]


def outermost(factors: Array) -> np.ndarray:
    """The rows at the corners of their convex hull, in order."""
    spread = factors @ _span(factors).T
    if spread.shape[1] <= 1:
        return np.unique([0] if not spread.size else [spread.argmin(), spread.argmax()])
    if spread.shape[1] > _HULL_DIMENSIONS:
        return np.sort(np.unique(factors, axis=0, return_index=True)[1])
    from scipy.spatial import ConvexHull  # slow to import

    return np.sort(ConvexHull(spread / np.ptp(spread, axis=0), qhull_options="QJ").vertices)


def _span(factors: Array) -> Array:
    _, sizes, directions = np.linalg.svd(factors - factors[0], full_matrices=False)
    return directions[sizes > 1e-9 * sizes[0]]


def rows_to_remember(factors: Array) -> np.ndarray:
    """The rows of a path of the loads on which the count of what follows can depend."""
    if (direction := common_direction(factors)) is not None:
        return open_reversals(factors @ direction)
    recent = np.arange(max(len(factors) - RECENT_ROWS, 0), len(factors))
    return np.union1d(outermost(factors), recent)


def _past_after(factors: Array, earlier: int) -> Array:
    """What the next pass must know of this one, whose own rows follow the first `earlier`.

    A reversal that is still open is an extreme of all that came after it. The pass's own extremes
    must keep their order, or a repeat would close its largest cycle twice or never.
    """
    if common_direction(factors) is not None:
        return factors[rows_to_remember(factors)]
    past, own = factors[:earlier], factors[earlier:]
    rows, length = np.arange(max(len(own) - _RECENT_OF_PASS, 0), len(own)), len(own)
    while length > _RECENT_OF_PASS:
        rows = np.union1d(rows, len(own) - length + outermost(own[-length:]))
        length //= 2
    kept = rows_to_remember(past)
    if len(own) <= _LOOP_ROWS:  # the count of a loop takes a few whole turns to settle
        kept = np.union1d(kept, np.arange(len(past))[-2 * len(own) :])
    return np.vstack([past[kept], own[rows]])
