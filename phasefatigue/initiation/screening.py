"""A few cycles that stand for a long history of independent loads, for points of a like response.

They estimate every point's damage, so that only the worst points need a count of their own.
"""

from collections.abc import Iterator

import numpy as np

from phasefatigue.initiation.history import CountedCycles, Counting
from phasefatigue.initiation.irregular import count_by_axes, path_ratios
from phasefatigue.initiation.tensors import TO_DEVIATOR
from phasefatigue.jit import kernel
from phasefatigue.loading.passes import outermost
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array

# Points are alike if their responses to the loads agree to about the inverse of this.
_STEPS = 4
# Damage goes with about this power of the stress.
_POWER = 6
# So many cycles are drawn with a chance that goes with these powers of their range and of their
# distance from the mean load. Beside the usual ones, they are for a steep life curve, for a flat
# one or an endurance limit, and for a short spell at another mean stress.
_DRAWS = ((34, _POWER, 0), (4, 4, 0), (5, 24, 0), (5, _POWER, _POWER))


class Screening:
    """Of rows of the channels' factors."""

    def __init__(self, factors: Array, counting: Counting) -> None:
        scores, sizes, modes = np.linalg.svd(factors - factors.mean(axis=0), full_matrices=False)
        real = sizes > 1e-9 * sizes[0]
        # By its mean square, a load that acts only rarely would round to nothing.
        harms = np.linalg.norm(scores[:, real], _POWER, axis=0)
        self._scores = np.ascontiguousarray(scores[:, real] / harms)
        self._modes = (sizes[real] * harms)[:, None] * modes[real]
        self._counting, self._corners = counting, outermost(factors)
        self._drawn: dict[bytes, tuple[Indices, Array, Array]] = {}

    def groups(
        self, stress: Array, in_order: bool
    ) -> Iterator[tuple[Indices, Indices, CountedCycles]]:
        """Points, and the rows and cycles for them. `stress` is by point, channel and component.

        `in_order` adds the outermost rows, which set what a yielding material remembers.
        """
        deviators = self._modes @ stress @ TO_DEVIATOR
        squares, axes = np.linalg.eigh(deviators @ deviators.transpose(0, 2, 1))
        sizes = np.sqrt(squares.clip(0.0) / squares.sum(axis=1, keepdims=True).clip(1e-300))
        exact = (axes * sizes[:, None]) @ axes.transpose(0, 2, 1)
        metrics = np.rint(_STEPS * exact).astype(int)
        kinds, kind_of = np.unique(metrics, axis=0, return_inverse=True)
        for kind, metric in enumerate(kinds):
            if (key := metric.tobytes()) not in self._drawn:
                self._drawn[key] = self._draw(metric if metric.any() else np.eye(len(metric)))
            ends, counts, strays = self._drawn[key]
            points = np.flatnonzero(kind_of.ravel() == kind)
            # Damage goes with a high power of the path's length, so each point measures its own.
            chords = (self._scores[ends[1, 0]] - self._scores[ends[0, 0]]) @ exact[points]
            ratios = path_ratios(chords, strays @ exact[points, None])
            rows = np.union1d(ends, self._corners if in_order else 0)
            first, second = np.searchsorted(rows, ends)
            cycles = CountedCycles(first, second, counts, ratios, second, len(rows))
            yield points, rows, cycles

    def _draw(self, metric: Array) -> tuple[Indices, Array, Array]:
        """The cycles' end rows and counts, and the steps by which they stray from their chords."""
        path = (self._scores @ metric)[None]
        cycles = count_by_axes(path, self._counting)
        tips = np.array(cycles.ends(path))[:, 0]
        ranges = np.linalg.norm(tips[1] - tips[0], axis=1) * cycles.path_ratio[0]
        if not (ranges * (counts := cycles.counts[0].clip(0.0))).any():
            return np.zeros((2, 1, 1), np.int64), np.zeros((1, 1)), np.zeros((1, 1, len(metric)))
        drawn, counts = _sample(counts, ranges, np.linalg.norm(tips, axis=2).max(axis=0))
        ends = np.array([cycles.first[:, drawn], cycles.second[:, drawn]])
        strays = np.zeros((len(drawn), 2 * len(metric), len(metric)))
        _find_strays(self._scores, ends[0, 0], ends[1, 0], np.empty((2, len(metric))), strays)
        # Only the cycles of the first axis bear a length, and a straight path has no other axis.
        bent = cycles.path_ratio[0] > 1 + 1e-9
        strays[~bent[drawn] & bent.any()] = 0.0
        return ends, counts[None], strays


def _sample(counts: Array, ranges: Array, distances: Array) -> tuple[Indices, Array]:
    """Some of the cycles, and the counts with which they stand for all."""
    chances = np.zeros(len(counts))
    for number, of_range, of_distance in _DRAWS:
        harm = (ranges / ranges.max()) ** of_range * (distances / distances.max()) ** of_distance
        chances += number * counts * harm / (counts @ harm)
    order = np.argsort(ranges, kind="stable")
    marks = np.arange(0.5, sum(number for number, _, _ in _DRAWS))
    drawn = np.union1d(
        order[np.searchsorted(np.cumsum(chances[order]), marks)], np.flatnonzero(chances >= 1)
    )
    return drawn, counts[drawn] / np.minimum(chances[drawn], 1.0)


@kernel
def _find_strays(path: Array, first: Indices, second: Indices, most: Array, steps: Array) -> None:
    """For each cycle, its steps to the rows farthest from its chord, both ways along each axis."""
    width = path.shape[1]
    for cycle in range(len(first)):
        a, b, chord = first[cycle], second[cycle], 0.0
        for k in range(width):
            chord += (path[b, k] - path[a, k]) ** 2
            most[0, k] = most[1, k] = 0.0
        for row in range(a + 1, b):
            onward = 0.0
            for k in range(width):
                onward += (path[row, k] - path[a, k]) * (path[b, k] - path[a, k]) / chord
            for k in range(width):
                aside = path[row, k] - path[a, k] - onward * (path[b, k] - path[a, k])
                side = int(aside < 0)
                if abs(aside) > most[side, k]:
                    most[side, k] = abs(aside)
                    for j in range(width):
                        steps[cycle, 2 * k + side, j] = path[row, j] - path[a, j]
