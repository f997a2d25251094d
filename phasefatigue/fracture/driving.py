"""What one pass of the loading does to the fronts of a cracked part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from phasefatigue.case import Material
from phasefatigue.case.growth_law import FrontPoint
from phasefatigue.errors import InputError
from phasefatigue.fracture.intensity.mixed_mode import critical_plane, equivalent_k, kink_angle
from phasefatigue.fracture.laws import growth_law
from phasefatigue.fracture.laws.short_cracks import short_crack_length
from phasefatigue.initiation.life_curve import severity
from phasefatigue.loading.passes import Pass
from phasefatigue.loading.rainflow import Cycles
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.shapes import Indices
from phasefatigue.mesh.vectors import dots, unit

# Out of step, a point keeps its count of a pass with so many rows while its K stays this well
# correlated with the K that was counted. Peaks are flat, so the ranges are then good to 0.1 %.
_LONG, _SAME_SIGNAL = 1000, 0.999


class Rates:
    """The growth laws of the points of some fronts. `rows` are their materials."""

    def __init__(
        self, materials: Sequence[Material], rows: Indices, state: FrontPoint, toughness: Array
    ) -> None:
        self._state, self._count = state, len(rows)
        self._groups = [
            (
                np.flatnonzero(rows == m),
                growth_law(curve, short_crack_length(materials[m]), toughness[rows == m][0]),
                severity(curve.scatter, fatigue.survival),
            )
            for m, fatigue in enumerate(material.fatigue for material in materials)
            if (curve := fatigue.growth) and (rows == m).any()
        ]

    def __call__(
        self, k_max: Array, k_min: Array, grown: Array, among: Indices | None = None
    ) -> Array:
        """da/dN by cycle and point, once the points have `grown` so much.

        With `among`, the columns are those points alone.
        """
        among = np.arange(self._count) if among is None else among
        rates = np.zeros(k_max.shape)
        for points, law, factor in self._groups:
            columns = np.flatnonzero(np.isin(among, points))
            state = FrontPoint(*((value + grown)[among[columns]] for value in self._state))
            with np.errstate(all="ignore"):
                rates[:, columns] = factor * law.rate(k_max[:, columns], k_min[:, columns], state)
            if not ((rates >= 0) & np.isfinite(rates)).all():
                cycle, column = np.argwhere(~(rates >= 0) | np.isinf(rates))[0]
                raise InputError(
                    f"the growth law {type(law).__name__} gave the rate {rates[cycle, column]} "
                    f"for K from {k_min[cycle, column]:.4g} to {k_max[cycle, column]:.4g}; it "
                    "must be finite and not negative, for any K"
                )
        return rates

    def effective_ranges(self, k_max: Array, k_min: Array, among: Indices) -> Array:
        ranges = np.zeros(k_max.shape)
        for points, law, _ in self._groups:
            columns = np.isin(among, points)
            ranges[:, columns] = law.effective_range(k_max[:, columns], k_min[:, columns])
        return ranges


@dataclass(frozen=True)
class Drive:
    """`unit_k` is K across each point's critical plane, by point and channel."""

    loads: Pass
    unit_k: Array
    kink: Array
    _counts: dict[int, tuple[Array, Cycles]] = field(default_factory=dict)

    @classmethod
    def of(cls, modes: Array, loads: Pass, rates: Rates) -> "Drive":
        """A point takes the plane on which the largest cycle grows it fastest.

        The planes of the largest K are tried, and those of the largest changes of K.
        """
        corners = loads.extremes
        tried = np.einsum(
            "rc,pcm->rpm", np.vstack([corners, corners - corners.mean(axis=0)]), modes
        )
        unit_k = np.einsum("rpm,pcm->rpc", critical_plane(tried), modes)
        k = unit_k @ corners.T
        speeds = rates(k.max(axis=2), k.min(axis=2), np.zeros(len(modes)))
        scores = np.where(speeds.any(axis=0), speeds, k.max(axis=2))
        # Of planes that are as good as each other, the first is that of a real load.
        best = (scores >= scores.max(axis=0) - 1e-9 * np.abs(scores.max(axis=0))).argmax(axis=0)
        points = np.arange(len(modes))
        return cls(loads, unit_k[best, points], kink_angle(tried[best, points]))

    def toward(self, unit_k: Array, share: float) -> "Drive":
        return replace(self, unit_k=self.unit_k + share * (unit_k - self.unit_k))

    def running_growth(self, rates: Rates, grown: Array) -> Array:
        """A `Pass.running_sum` of the advance, for each point."""
        running = np.empty((len(self.unit_k), len(self.loads.times)))
        for points, cycles, k_max, k_min in self.cycles():
            for point, speeds in zip(points, rates(k_max, k_min, grown, points).T, strict=True):
                running[point] = self.loads.running_sum(cycles, speeds)
        return running

    def harmful_ranges(self, rates: Rates) -> Array:
        """The effective ΔK of the cycles that grow each point most."""
        found = np.zeros(len(self.unit_k))
        for points, cycles, k_max, k_min in self.cycles():
            if len(cycles.counts):
                ranges = rates.effective_ranges(k_max, k_min, points)
                worst = (cycles.counts[:, None] * ranges**3).argmax(axis=0)
                found[points] = ranges[worst, np.arange(len(points))]
        return found

    def cycles(self) -> Iterator[tuple[Indices, Cycles, Array, Array]]:
        """Points that share a count, with its cycles and their K."""
        every, shared = np.arange(len(self.unit_k)), self.loads.shared_cycles
        for points in [every] if shared else every[:, None]:
            cycles = shared or self._count(points[0])
            first, second = (self.k_at(rows, points) for rows in (cycles.first, cycles.second))
            yield points, cycles, np.maximum(first, second), np.minimum(first, second)

    def k_at(self, rows: Indices, points: Indices | int) -> Array:
        """By row of the pass, and by point."""
        return self.loads.factors.take(rows, axis=0) @ self.unit_k[points].T

    def _count(self, point: int) -> Cycles:
        """The drives that `toward` makes share their counts."""
        loads, unit_k = self.loads, self.unit_k[point]
        if len(loads.factors) < _LONG:
            return loads.count(loads.factors @ unit_k)
        way, known = unit(loads.variations @ unit_k), self._counts.get(point)
        if known is None or dots(known[0], way).min() < _SAME_SIGNAL:
            self._counts[point] = known = way, loads.count(loads.factors @ unit_k)
        return known[1]


def largest_k(modes: Array, factors: Array) -> Array:
    """The equivalent K by row of factors and point, each on its own worst plane."""
    return equivalent_k(np.einsum("rc,pcm->rpm", factors, modes))
