"""The order in which the cycles of a pass act on a point of a front.

A rainflow count finds a large cycle late, so each is moved back to its peak. A long row of a
spectrum stays where it is.
"""

from dataclasses import dataclass

import numpy as np

from phasefatigue.fracture.driving import Drive
from phasefatigue.fracture.retardation.willenborg import CycleSequence
from phasefatigue.fracture.shapes.front import Mask
from phasefatigue.loading.rainflow import Cycles, Indices
from phasefatigue.material.tensor import Array

# An order is kept while at most this share of its cycles has turned over.
_FEW = 0.02


@dataclass(frozen=True)
class Order:
    """`falls` marks the `cycles` whose peak comes first, and `entries` sorts them.

    The rest is in that order. `zone_rows` are the rows whose K makes each plastic zone, or −1 if
    the peak was in an earlier pass.
    """

    cycles: Cycles
    falls: Mask
    entries: Indices
    zone_rows: Indices
    starts: Array
    ends: Array
    counts: Array

    @classmethod
    def of(cls, drive: Drive, cycles: Cycles, point: int) -> "Order":
        loads, falls = drive.loads, _falls(drive, cycles, point)
        peaks, is_row = np.where(falls, cycles.first, cycles.second), cycles.counts > 1
        rows = np.where(is_row, cycles.when, peaks) - loads.earlier
        if loads.steady:  # a peak of the repeat before comes again in this one
            backward = loads.own_factors[::-1] @ drive.unit_k[point]
            for cycle in np.flatnonzero(rows < 0):
                gaps = np.abs(backward - drive.k_at(peaks[cycle], point))
                rows[cycle] = len(backward) - 1 - gaps.argmin()
        zone_rows = np.where(is_row, peaks, np.where(rows < 0, -1, rows + loads.earlier))
        # Half cycles that are given back go first, or a crack would go too far for a while.
        entries = np.lexsort((cycles.counts, rows))
        rows, counts = rows[entries].clip(0), cycles.counts[entries].astype(float)
        # The cycles of one row share its time.
        sizes = np.abs(counts)
        totals = np.bincount(rows, sizes, len(loads.times))
        time_of_one = np.diff(loads.times, prepend=0.0)[rows] / totals[rows]
        ends = loads.times[rows] - time_of_one * (np.cumsum(totals)[rows] - np.cumsum(sizes))
        starts = ends - time_of_one * sizes
        return cls(cycles, falls, entries, zone_rows[entries], starts, ends, counts)

    def holds_for(self, drive: Drive, cycles: Cycles, point: int) -> bool:
        """The smallest cycles may turn over as K changes, which moves them very little."""
        return cycles is self.cycles and bool(
            np.count_nonzero(_falls(drive, cycles, point) != self.falls) <= _FEW * len(self.falls)
        )

    def sequence(self, drive: Drive, point: int, k_max: Array, k_min: Array) -> CycleSequence:
        """`k_max` and `k_min` are in the order of the count."""
        zone_k = drive.k_at(self.zone_rows, point) * (self.zone_rows >= 0)
        columns = self.starts, self.ends, self.counts, k_max[self.entries], k_min[self.entries]
        return CycleSequence(float(drive.loads.period), *columns, zone_k)


def _falls(drive: Drive, cycles: Cycles, point: int) -> Mask:
    return drive.k_at(cycles.first, point) >= drive.k_at(cycles.second, point)
