"""The Miner sum of one material point, by the count and the damage parameter that a part uses."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from phasefatigue.case import Material
from phasefatigue.case.units import SYSTEMS
from phasefatigue.initiation.history import Counting, StressHistory
from phasefatigue.initiation.memory import Memory
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.parameters.mean_shear import mean_shear_doubt, with_mean_shear
from phasefatigue.initiation.tensors import TO_DEVIATOR, from_mandel, principals
from phasefatigue.loading.passes import common_direction
from phasefatigue.loading.rainflow import open_reversals
from phasefatigue.material.tensor import Array

# A long path is counted so many rows at a time. Out of proportion, so many more are remembered
# besides the open reversals, for the length of the path between those.
_CHUNK, _RECENT = 64, 256


def warn_of_mean_shear(material: Material, stress: Array, strain: Array) -> None:
    """As if these rows of Mandel's components were repeated."""
    material, carried = _without_notch_rule(material), ~np.isnan(strain[:, 0])
    if not (carried.any() and (other := with_mean_shear(material))):
        return
    twice = (np.tile(from_mandel(rows[carried]), (1, 2, 1)) for rows in (stress, strain))
    count = int(carried.sum())
    history = StressHistory(next(twice), next(twice), Counting(count, np.ones(2 * count)))
    if doubt := mean_shear_doubt(*(c.damage(history).sum() for c in (Criterion(material), other))):
        warnings.warn(doubt, stacklevel=3)


def warn_of_overload(material: Material, stress: Array) -> None:
    """A life curve goes on past the tensile strength, so an elastic coupon would not notice it."""
    if not (known := material.metal_and_strength) or not material.units:
        return
    strength = known[1] / SYSTEMS[material.units].size("stress")
    peak = principals(from_mandel(stress[np.isfinite(stress).all(axis=1)])).max(initial=0.0)
    if peak > strength and not material.plasticity:
        warnings.warn(
            f"The stress reaches {peak:.4g}, and the tensile strength is {strength:.4g}. The "
            "material is elastic here, but a real coupon would yield or break at once.",
            stacklevel=3,
        )


def _without_notch_rule(material: Material) -> Material:
    """A coupon's yielding is solved, and the rule would take its stress for an elastic one."""
    life = material.fatigue.life
    if not (life and life.notch_rule):
        return material
    return material.replace(fatigue=material.fatigue.replace(life=life.replace(notch_rule=None)))


@dataclass(frozen=True)
class MinerCount:
    """Stresses and strains are rows of Mandel's components."""

    criterion: Criterion | None
    memory: Memory
    total: float = 0.0

    @classmethod
    def of(cls, material: Material) -> Self:
        rest = np.zeros((1, 1, 6))
        criterion = Criterion(_without_notch_rule(material)) if material.fatigue.life else None
        return cls(criterion, Memory(rest[0], rest, rest))

    def after_cycle(self, stress: Array, strain: Array) -> Self:
        """It remembers two cycles, which is enough to settle the count of a third."""
        longer, earlier = self._then(stress, strain), len(self.memory.loads)
        total = self.total + float(self._damage(longer.history(earlier))[0])
        recent = np.arange(len(longer.loads))[-2 * len(stress) - 1 :]
        return replace(self, memory=longer.keeping(recent), total=total)

    def sums_along(self, stress: Array, strain: Array) -> Array:
        """The sum at each of some further rows."""
        count, sums = self, [np.empty(0)]
        for start in range(0, len(stress), _CHUNK):
            part, earlier = slice(start, start + _CHUNK), len(count.memory.loads)
            longer = count._then(stress[part], strain[part])
            whole, rows = longer.history(earlier), np.arange(len(longer.loads))
            # Each row's sum is that of a point which stops there.
            stopping = np.minimum(rows, rows[earlier:, None])
            each = StressHistory(
                whole.stress[0, stopping], whole.strain[0, stopping], whole.counting
            )
            sums.append(count.total + self._damage(each))
            kept = open_reversals(whole.strain[0] @ TO_DEVIATOR)
            if common_direction(longer.loads) is None:
                kept = np.union1d(kept, rows[-_RECENT:])
            count = replace(count, memory=longer.keeping(kept), total=float(sums[-1][-1]))
        return np.concatenate(sums)

    def _then(self, stress: Array, strain: Array) -> Memory:
        return self.memory.then(strain, from_mandel(stress)[None], from_mandel(strain)[None])

    def _damage(self, history: StressHistory) -> Array:
        if self.criterion is None:
            return np.zeros(len(history.stress))
        return self.criterion.damage(history).sum(axis=1)
