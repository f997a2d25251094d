"""Each site's life to a crack in the uncracked part, and the worst distinct spots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from phasefatigue.initiation.distinct_spots import distinct_spots
from phasefatigue.initiation.miner import MinerSums
from phasefatigue.initiation.sites import Sites
from phasefatigue.loading.passes import Passes
from phasefatigue.material.tensor import Array


@dataclass(frozen=True)
class LifeMap:
    """By site. `cycles` is infinite where a site takes no damage."""

    sites: Sites
    cycles: Array
    damage_per_pass: Array
    cycles_per_pass: float

    @classmethod
    def of(cls, miner: MinerSums, passes: Passes, time: float, scales: Array | None) -> "LifeMap":
        """From the sums at `time`, with `scales` on the elastic damage if yielding was solved.

        A single block goes on for ever. Of several, all that has been applied is one pass.
        Collective.
        """
        schedule, sums = passes.schedule, miner.sums
        block, per_cycle, period = schedule.repetitions(0)[0], sums / time, time
        if block.end == schedule.cycles:
            period = block.period / schedule.passes_in(block.period, block)
            settled = (
                (1 if scales is None else scales) * miner.rates(passes.steady(0)) / block.period
            )
            # Where only solved cycles do damage, there is no elastic damage to scale.
            per_cycle = np.where(settled > 0, settled, per_cycle * (scales is not None))
        left = np.divide(1 - sums, per_cycle, out=np.full(len(sums), np.inf), where=per_cycle > 0)
        left[sums >= 1 - 1e-9] = 0.0
        return cls(miner.sites, time + left, per_cycle * period, period)

    def worst_spots(self) -> list[dict[str, Any]]:
        """The worst first. Collective."""
        sites, harmed = self.sites, np.isfinite(self.cycles)
        columns = sites.places, self.cycles, self.damage_per_pass, sites.materials, sites.keys
        places, cycles, damage, materials, keys = (sites.gathered(c[harmed]) for c in columns)
        return [
            {
                "place": places[spot, : sites.solid.elements.dimension].tolist(),
                "material": int(materials[spot]),
                "cycles": float(cycles[spot]),
                "passes": float(cycles[spot] / self.cycles_per_pass),
                "damage_per_pass": float(damage[spot]),
            }
            for spot in distinct_spots(sites, places, cycles, keys)
        ]
