"""Take all the points of some fronts through a pass, each with its own plastic zone."""

import math

import numpy as np

from phasefatigue.case import Material
from phasefatigue.case.growth_law import FrontPoint
from phasefatigue.fracture.driving import Drive, Rates
from phasefatigue.fracture.laws import growth_law
from phasefatigue.fracture.laws.short_cracks import short_crack_length, threshold_share
from phasefatigue.fracture.retardation.order import Order
from phasefatigue.fracture.retardation.rate_table import RateTable, tabulate
from phasefatigue.fracture.retardation.willenborg import Willenborg, march
from phasefatigue.material.tensor import Array

# Points share a table while these logarithms agree so nearly: of the short crack's share of the
# threshold, or for a user's law of the size and the extension.
_SAME_THRESHOLD, _SAME_SIZE = 0.002, 0.03


class RetardedFronts:
    """For one stage. `materials` are the points', and need not all retard."""

    def __init__(self, materials: list[Material], rates: Rates, state: FrontPoint) -> None:
        self._materials, self._rates, self._state = materials, rates, state
        self._tables: dict[tuple[float, ...], RateTable] = {}
        self._orders: dict[int, Order] = {}

    def advance(
        self, drive: Drive, grown: Array, span: tuple[float, float], room: Array, zones: Array
    ) -> tuple[float, Array, Array]:
        """Until the span ends or a point has used up its room. Gives time, growth and zones."""
        loads, inputs = drive.loads, {}
        for points, cycles, k_max, k_min in drive.cycles():
            for column, point in enumerate(points):
                order = self._orders.get(point)
                if not (order and order.holds_for(drive, cycles, point)):
                    order = self._orders[point] = Order.of(drive, cycles, point)
                sequence = order.sequence(drive, point, k_max[:, column], k_min[:, column])
                table = self._table(point, grown, float(sequence.k_max.max(initial=0.0)))
                inputs[point] = self._model(point, grown[point]), table, sequence
        start, end = whole = [float(time - loads.start) for time in span]
        found = np.zeros((len(room), 3))
        for point in np.argsort(room, kind="stable"):
            found[point] = march(*inputs[point], (start, end), max(room[point], 0.0), zones[point])
            end = min(end, max(found[point, 0], start))
        for point in np.flatnonzero(found[:, 0] > end):
            found[point] = march(*inputs[point], (start, end), math.inf, zones[point])
        return (
            span[1] if end == whole[1] else min(loads.start + end, span[1]),
            found[:, 1],
            found[:, 2],
        )

    def _model(self, point: int, grown: float) -> Willenborg:
        material = self._materials[point]
        if not ((curve := material.fatigue.growth) and (given := curve.retardation)):
            return Willenborg(math.inf, 1e100, 0.0)
        threshold = 0.0 if curve.law else vars(growth_law(curve))["threshold"]
        threshold *= threshold_share(self._state.size[point] + grown, short_crack_length(material))
        return Willenborg(given.shut_off, given.constraint * given.yield_stress, float(threshold))

    def _table(self, point: int, grown: Array, k_max: float) -> RateTable:
        material, (size, extension) = self._materials[point], np.array(self._state)[:, point]
        size, extension = size + grown[point], extension + grown[point]
        if material.fatigue.growth and material.fatigue.growth.law:
            state = np.log([size, max(extension, _SAME_SIZE * size)]) / _SAME_SIZE
        else:
            state = np.log([threshold_share(size, short_crack_length(material))]) / _SAME_THRESHOLD
        largest_k = 2.0 ** math.ceil(math.log2(k_max)) if k_max > 0 else 1.0
        key = id(material), largest_k, *state.round()

        def rate(k_max: Array, k_min: Array) -> Array:
            return self._rates(k_max[:, None], k_min[:, None], grown, np.array([point]))

        if key not in self._tables:
            self._tables[key] = tabulate(rate, largest_k)
        return self._tables[key]
