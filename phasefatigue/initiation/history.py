"""A history of stress and strain at some points, and the rainflow count of any signal of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phasefatigue.initiation.irregular import count_by_axes
from phasefatigue.initiation.tensors import matrices, principals
from phasefatigue.jit import inlined, kernel
from phasefatigue.loading.rainflow import NOISE, Indices, four_point
from phasefatigue.material.tensor import Array

# A signal within this share of its first rise has come back to where it began.
_BACK = 1e-9


@dataclass(frozen=True)
class CountedCycles:
    """The cycles of a signal. Each array is by point and cycle, or has one row for all points.

    Attributes
    ----------
    first, second
        The rows of the history between which a cycle runs.
    counts
        How often it counts: 0.5 for a half cycle, and less than 0 for one that is given back.
    path_ratio
        The length of the signal's path between the two rows over their distance.
    when, rows
        The row at which it counts, and how many rows the history has.
    """

    first: Indices
    second: Indices
    counts: Array
    path_ratio: Array
    when: Indices
    rows: int

    def ends(self, values: Array) -> tuple[Array, Array]:
        """Values that are given by point and row, at the two ends of each cycle."""
        if len(self.first) == 1:
            return values.take(self.first[0], axis=1), values.take(self.second[0], axis=1)
        points = np.arange(len(values))[:, None]
        return values[points, self.first], values[points, self.second]

    def add_up(self, amounts: Array) -> Array:
        """An amount for each cycle, times its count, by point and by the row where it counts."""
        slots = np.arange(len(amounts))[:, None] * self.rows + self.when
        sums = np.bincount(slots.ravel(), (self.counts * amounts).ravel(), len(amounts) * self.rows)
        return sums.reshape(len(amounts), self.rows).astype(float)


@dataclass(frozen=True)
class Counting:
    """How the rows of a history are counted.

    The first `earlier` rows are the past, whose cycles have been counted. A cycle that closes on
    a row counts `weights` times. A `steady` history leaves the same reversals open as it finds.
    One `from_rest` has its first rise left out until it is undone, since every test behind a life
    curve had that rise too. On an `irregular` path of the loads, a vector is counted axis by axis.
    """

    earlier: int
    weights: Array
    steady: bool = False
    from_rest: bool = False
    irregular: bool = False

    def __call__(self, signal: Array) -> CountedCycles:
        points, rows = signal.shape[:2]
        paths = np.ascontiguousarray(signal if signal.ndim == 3 else signal[..., None], float)
        *settings, ends, values, scratch = self.arguments(points, rows)
        most = count_paths(paths, *settings, ends, values, scratch)
        (first, second, when), (counts, ratios) = ends[..., :most], values[..., :most]
        return CountedCycles(first, second, counts, ratios, when, rows)

    def arguments(self, points: int, rows: int) -> tuple[Any, ...]:
        """Those of `count_paths` after the paths."""
        room, weights = rows + self.earlier + 2, np.ascontiguousarray(self.weights, float)
        ends, values = np.zeros((3, points, room), np.int64), np.zeros((2, points, room))
        stacks, closed = np.zeros((2, rows), np.int64), np.empty((rows, 3), np.int64)
        scratch = stacks, np.zeros((2, rows)), closed, np.empty(rows)
        settings = int(self.earlier), weights, bool(self.steady), bool(self.from_rest)
        return *settings, ends, values, scratch


@dataclass(frozen=True)
class StressHistory:
    """What a damage parameter is given.

    Attributes
    ----------
    stress, strain
        By point, row and component (xx, yy, zz, xy, yz, xz), with tensor shears.
    counting
        How `count` counts.
    """

    stress: Array
    strain: Array
    counting: Counting | CountedCycles

    def count(self, signal: Array) -> CountedCycles:
        """The rainflow cycles of a signal by point and row, which may be a vector at each.

        While the loads rise and fall together, their own count stands for that of every signal.
        So a signal must keep its sign through a reversal, as a component of stress does.
        """
        if isinstance(self.counting, Counting) and self.counting.irregular and signal.ndim == 3:
            return count_by_axes(signal, self.counting)
        return self.counting(signal) if isinstance(self.counting, Counting) else self.counting

    def at(self, points: Indices) -> "StressHistory":
        """The history of some of the points."""
        return StressHistory(
            self.stress[points], self.strain[points], counting_at(self.counting, points)
        )

    def tensile_directions(self) -> Array:
        """At each point, the direction of the largest principal stress of the whole history."""
        rows = principals(self.stress)[..., 0].argmax(axis=1)
        return np.linalg.eigh(matrices(self.stress[np.arange(len(rows)), rows]))[1][..., -1]


def counting_at(counting: Counting | CountedCycles, points: Indices) -> Counting | CountedCycles:
    """For some of the points. Cycles that they share may still have a path ratio for each."""
    if isinstance(counting, Counting) or len(counting.path_ratio) == 1:
        return counting
    return replace(counting, path_ratio=counting.path_ratio[points])


@inlined
def _rise_is_open(path: Array, top: int) -> bool:
    """Whether the path has never come back from its first reversal, `top`, to its start."""
    for row in range(top + 1, len(path)):
        left = rise = 0.0
        for k in range(path.shape[1]):
            left += (path[row, k] - path[0, k]) * (path[top, k] - path[0, k])
            rise += (path[top, k] - path[0, k]) ** 2
        if left <= _BACK * rise:
            return False
    return True


@kernel
def count_paths(
    paths: Array,
    earlier: int,
    weights: Array,
    steady: bool,
    from_rest: bool,
    ends: Indices,
    values: Array,
    scratch: tuple[Indices, Array, Indices, Array],
) -> int:
    """Closed cycles, the half cycles that are new, and those of the past that are given back."""
    (stacks, lengths, closed, ratios), most = scratch, 0
    for i in range(len(paths)):
        path, size = paths[i], 0.0
        for row in range(len(path)):
            for k in range(path.shape[1]):
                size = max(size, abs(path[row, k]))
        past = path[:earlier]
        before, _ = four_point(past, NOISE * size, stacks[0], lengths[0], closed, ratios)
        after, found = four_point(path, NOISE * size, stacks[1], lengths[1], closed, ratios)
        n = 0
        for c in range(found):
            if closed[c, 2] >= earlier:
                ends[0, i, n], ends[1, i, n] = closed[c, 0], closed[c, 1]
                ends[2, i, n] = closed[c, 2]
                values[0, i, n], values[1, i, n] = weights[closed[c, 2]], ratios[c]
                n += 1
        kept = 1
        while kept < min(before, after) and stacks[0, kept] == stacks[1, kept]:
            kept += 1
        for side in range(0 if steady else 2):
            for leg in range(1, after if side else before):
                if leg < kept and not (leg == 1 and from_rest):
                    continue
                a, b = stacks[side, leg - 1], stacks[side, leg]
                if leg == 1 and from_rest and _rise_is_open(path if side else past, b):
                    continue
                chord = 0.0
                for k in range(path.shape[1]):
                    chord += (path[b, k] - path[a, k]) ** 2
                ends[0, i, n], ends[1, i, n], ends[2, i, n] = a, b, max(b, earlier)
                values[0, i, n], values[1, i, n] = side - 0.5, lengths[side, leg] / chord**0.5
                n += 1
        most = max(most, n)
    return most
