"""The life of a uniformly strained coupon under cycles of constant amplitude."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phasefatigue.case import Material
from phasefatigue.coupon import skipping
from phasefatigue.coupon.control import AXIAL, SHEAR
from phasefatigue.coupon.counting import MinerCount, warn_of_mean_shear, warn_of_overload
from phasefatigue.coupon.driver import FREE_STRAINS, Point
from phasefatigue.coupon.waves import Waves
from phasefatigue.errors import InputError, unknown_name
from phasefatigue.material.tensor import Array
from phasefatigue.phasefield.jumps.jumper import Jumper
from phasefatigue.phasefield.model.cracks import CRACKED
from phasefatigue.spelling import as_listed

STEPS_PER_CYCLE = 2000
# A Miner sum needs only the ends of each loop, which a few steps find.
_STEPS_WITH_CURVES = 96
MAX_CYCLES, MAX_CYCLES_WITH_CURVES = 100_000, 10**9
_POINTS_PER_LOOP = 200
_ROOT_TWO = math.sqrt(2)


@dataclass(frozen=True)
class CouponLife:
    """The outcome of `cycle_coupon`.

    Attributes
    ----------
    cycles_to_failure
        The life, or None if the coupon did not fail.
    cycles_completed
        How many whole cycles it went through.
    never_fails
        Whether its state repeats exactly, so that no number of cycles would break it.
    cycles
        A table by column, with a row for each cycle and jump.
    loops
        Time, strain, stress and φ in cycles 1, 2, 4... and the last.
    cause
        What ended the life: "crack" for φ, "miner_sum", or "overload" for a stress that the
        coupon could not carry. None without failure.
    """

    cycles_to_failure: float | None
    cycles_completed: int
    never_fails: bool
    cycles: dict[str, Array]
    loops: dict[str, Array]
    cause: str | None = None


def cycle_coupon(
    material: Material,
    amplitude: float | None = None,
    ratio: float = -1.0,
    state: str | None = None,
    max_cycles: int | None = None,
    jump_tolerance: float | None = None,
    steps_per_cycle: int | None = None,
    *,
    stress_amplitude: float | None = None,
    shear_amplitude: float | None = None,
    shear_stress_amplitude: float | None = None,
    phase: float = 0.0,
    wave: str = "triangle",
) -> CouponLife:
    """Cycle a coupon until φ = 0.9, its Miner sum is 1, or it cannot carry the stress.

    Parameters
    ----------
    material
        The coupon's material. With `law = "curves"` it needs no `fracture`.
    amplitude
        The peak axial strain, which is half the range only at a ratio of −1.
    ratio
        The valley of each load as a multiple of its peak.
    state
        "plane_strain", or "uniaxial_stress" for a round bar or a thin tube. The default is the
        first, and with curves the second.
    max_cycles
        Stop after this many cycles: by default 100,000, and 10⁹ with curves.
    jump_tolerance
        Skip cycles, with about this relative error in the life. With curves the default is 0.005.
    steps_per_cycle
        How finely each resolved cycle is divided: by default 2,000, and 96 with curves.
    stress_amplitude
        Half the range of the axial stress, in place of `amplitude`.
    shear_amplitude, shear_stress_amplitude
        Half the range of the engineering shear strain, or else of the shear stress.
    phase
        The share of a cycle by which the shear lags behind the axial load: 0.25 is 90°.
    wave
        "triangle" or "sine". At 90° the first draws a diamond, and the second an ellipse.
    """
    curves = material.method == "fracture_mechanics"
    state = default_state(material) if state is None else as_listed(state, FREE_STRAINS)
    if state not in FREE_STRAINS:
        raise InputError(unknown_name("state", state, FREE_STRAINS))
    if max_cycles is None:
        max_cycles = MAX_CYCLES_WITH_CURVES if curves else MAX_CYCLES
    waves = Waves(
        amplitude, stress_amplitude, shear_amplitude, shear_stress_amplitude, ratio, phase, wave
    )
    steps = steps_per_cycle or (_STEPS_WITH_CURVES if curves else STEPS_PER_CYCLE)
    coupon = Coupon(material, state, waves, max_cycles, steps)
    if curves:
        skipping.skip_to_failure(coupon, max_cycles, jump_tolerance or skipping.TOLERANCE)
        warn_of_mean_shear(material, coupon.stresses, coupon.strains)
        warn_of_overload(material, coupon.stresses)
        return coupon.outcome()
    jumper = Jumper(coupon, jump_tolerance) if jump_tolerance else None
    while coupon.cycle < max_cycles and coupon.try_cycle() and not coupon.repeats:
        for _ in jumper.jumps_after_cycle() if jumper else ():
            if coupon.repeats:
                break
    return coupon.outcome()


def default_state(material: Material) -> str:
    """Measured curves come from round bars; the paper's coupon is in plane strain."""
    return "plane_strain" if material.method == "phase_field" else "uniaxial_stress"


class Coupon(Point):
    """A `Specimen` for cycle jumping."""

    def __init__(
        self, material: Material, state: str, waves: Waves, cycles: int, steps: int
    ) -> None:
        super().__init__(material, FREE_STRAINS[state], waves.held)
        self.modulus = material.youngs_modulus
        self._cycles = cycles
        self._count = MinerCount.of(material) if self.counts_cycles else None
        self._phases = waves.times(steps)
        self._waves = [waves.path(start + self._phases[1:]) for start in range(3)]
        self.wave = self._waves[-1]
        sum_name = "miner_sum" if self._count else "theta_bar"
        self._columns = ["cycle", "stress_max", "stress_min", "phi_max", "p", sum_name, "resolved"]
        self._loop_columns = ["time", "strain", "stress", "phi"]
        if any(waves.held):
            self._columns += ["strain_max", "strain_min"]
        if waves.twists:
            self._columns += ["shear_stress_max", "shear_stress_min"]
            self._loop_columns += ["shear_strain", "shear_stress"]
        self.cycle = 0
        self.life: float | None = None
        self.cause: str | None = None
        self.repeats = False
        self.cycle_damage = 0.0
        self.stresses = np.zeros((1, 6))
        self.table: list[dict[str, float]] = []
        self.loops: list[Array] = []
        self.last_loop = np.empty((0, len(self._loop_columns)))

    @property
    def miner_sum(self) -> float:
        return self._count.total if self._count else 0.0

    def outcome(self) -> CouponLife:
        is_kept = self.loops and self.loops[-1] is self.last_loop
        loops = np.vstack(self.loops if is_kept else [*self.loops, self.last_loop])
        return CouponLife(
            self.life,
            self.cycle,
            self.repeats,
            {
                name: np.array([row.get(name, math.nan) for row in self.table], dtype=float)
                for name in self._columns
            },
            dict(zip(self._loop_columns, loops.T, strict=True)),
            self.cause,
        )

    def try_cycle(self) -> bool:
        phi_before, sum_before, slow = self.phi, self.miner_sum, self._slow()
        time = self.cycle + self._phases
        self.stresses, _, phi = self.drive(self._waves[min(self.cycle, 2)])
        strain, stress = self.strains[:, AXIAL], self.stresses[:, AXIAL]
        shear = _ROOT_TWO * self.strains[:, SHEAR], self.stresses[:, SHEAR] / _ROOT_TWO
        loop = np.column_stack([time[1:], strain, stress, phi, *shear])
        stride = max(len(strain) // _POINTS_PER_LOOP, 1)
        self.last_loop = loop[stride - 1 :: stride, : len(self._loop_columns)]
        if not self.loops or self.cycle + 1 >= 2 * math.ceil(self.loops[-1][0, 0]):
            self.loops.append(self.last_loop)
        ends = {
            "miner_sum": self._count_cycle(time),
            "overload" if self.overloaded else "crack": _crossing(
                time, np.r_[phi_before, phi], CRACKED
            ),
        }
        if min(ends.values()) < math.inf:
            self.life, self.cause = min((life, cause) for cause, life in ends.items())
            return False
        self.end_cycle()
        self.cycle += 1
        self.cycle_damage = self.miner_sum - sum_before
        self.repeats = not self._count and bool(np.allclose(slow, self._slow(), 1e-13, 0))
        row = self._row(resolved=1)
        for name, values in (("stress", stress), ("strain", strain), ("shear_stress", shear[1])):
            row |= {f"{name}_max": values.max(), f"{name}_min": values.min()}
        self.table.append(row)
        return True

    def land(self, cycles: int, ratchet_cycles: float) -> bool:
        self.drive(self.strain[None], accumulates=False)
        self.cycle += cycles
        self.table.append(self._row(resolved=0))
        return self.phi < CRACKED

    def note_skip(self, cycles: int, miner_sum: float) -> None:
        self.cycle += cycles
        self.correct_sum(miner_sum, 0)
        self.table.append(self._row(resolved=0))

    def correct_sum(self, miner_sum: float, resolved: int) -> None:
        """Set the sum, and that of a skip and the `resolved` cycles since."""
        assert self._count
        self._count = replace(self._count, total=miner_sum)
        for back, row in enumerate(self.table[: -resolved - 2 : -1] if resolved else ()):
            row["miner_sum"] = miner_sum - back * self.cycle_damage

    def steady_cycles(self) -> tuple[int, int]:
        return self.cycle, self._cycles - self.cycle

    def gather(self, value: float) -> list[float]:
        return [value]

    def save(self) -> Any:
        last = self.last_loop, self.stresses, self.cycle_damage, self._count
        return self.state.copy(), self.phi, self.cycle, last, len(self.table), len(self.loops)

    def load(self, saved: Any) -> None:
        state, self.phi, self.cycle, last, rows, loops = saved
        self.last_loop, self.stresses, self.cycle_damage, self._count = last
        self.state.assign(state)
        self.life, self.cause, self.repeats = None, None, False
        del self.table[rows:], self.loops[loops:]

    def _count_cycle(self, time: Array) -> float:
        """Add the last cycle to the Miner sum, and say when in it that reached 1, if it did."""
        if (before := self._count) is None:
            return math.inf
        carried = ~np.isnan(self.strains[:, 0])
        rows = self.stresses[carried], self.strains[carried]
        self._count = before.after_cycle(*rows) if carried.any() else before
        if self.miner_sum < 1:
            return math.inf
        return min(_crossing(time, np.r_[before.total, before.sums_along(*rows)], 1.0), time[-1])

    def _slow(self) -> Array:
        return np.r_[self.phi, self.state["p"], self.state.records.view(np.float64)]

    def _row(self, resolved: int) -> dict[str, float]:
        sums = {name: self.state.get(name, [0.0])[0] for name in ("p", "theta_bar")}
        sums["miner_sum"] = self.miner_sum
        return {"cycle": self.cycle, "phi_max": self.phi, "resolved": resolved, **sums}


def _crossing(time: Array, values: Array, level: float) -> float:
    """When `values` first reach `level`; infinity if they do not."""
    reached = values[1:] >= level
    if not reached.any():
        return math.inf
    around = slice(step := int(np.argmax(reached)), step + 2)
    return float(np.interp(level, values[around], time[around]))
