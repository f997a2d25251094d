"""What has happened to a part, in the words and figures of its summary."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from phasefatigue.advice.curves import beyond_data, missing_plasticity
from phasefatigue.case import Case
from phasefatigue.fracture.checks import Doubt, doubt_in
from phasefatigue.fracture.driving import largest_k
from phasefatigue.fracture.growth import Step
from phasefatigue.fracture.laws.short_cracks import short_crack_length
from phasefatigue.fracture.stage import Stage
from phasefatigue.loading.passes import Pass
from phasefatigue.material.strength import proof_stress
from phasefatigue.mesh.source import position
from phasefatigue.storage.summary import Outcome

# A doubt about the growth is worth a warning if it covers this share of the cycles of growth.
_NOTABLE = 0.05
_DOUBTFUL_K = 0.03


class GrowthStep(NamedTuple):
    """The cycles of one step, and its fastest point's material, ΔK and doubts."""

    cycles: float
    grows: bool
    material: int
    delta_k: float
    large_plastic_zone: bool
    doubt: Doubt


@dataclass
class Story:
    """`place` and `material` are those of the first crack that the run itself started."""

    first_crack: float | None = None
    place: list[float] | None = None
    material: int = -1
    extension: float = 0.0
    origin_offset: float = 0.0
    first_stiffness: float = 0.0
    worst_spots: list[dict[str, Any]] = field(default_factory=list)
    steps: list[GrowthStep] = field(default_factory=list)

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Story":
        steps = [GrowthStep._make([*step[:-1], Doubt(*step[-1])]) for step in saved["steps"]]
        return replace(cls(**saved), steps=steps)

    def add_step(self, stage: Stage, step: Step, cycles: float) -> None:
        plan, front = step.plan, stage.front
        delta_k = stage.drive(plan.loads).harmful_ranges(stage.rates)
        fastest = int(np.lexsort((delta_k, plan.distances))[-1])
        k_max = largest_k(stage.part.modes, plan.loads.extremes).max(axis=0)
        # ASTM E647 wants this much ligament ahead of the tip.
        needed = 4 / np.pi * (k_max / [proof_stress(m) for m in stage.materials]) ** 2
        lacking = (needed > front.ligament)[front.chain == front.chain[fastest]]
        self.steps.append(
            GrowthStep(
                cycles,
                bool(plan.distances.any()),
                int(stage.part.materials[fastest]),
                float(delta_k[fastest]),
                bool(lacking.mean() > 0.5),
                doubt_in(stage, plan, step.goal),
            )
        )

    def figures(self, case: Case, outcome: Outcome) -> dict[str, Any]:
        first, life = self.first_crack, outcome.cycles_to_failure
        cycles = [step.cycles for step in self.steps]
        doubts = [step.doubt.size for step in self.steps]
        return {
            "cycles_to_first_crack": first,
            "first_crack_at": None if case.crack.is_given else self.place,
            "worst_spots": self.worst_spots,
            "cycles_of_growth": None if first is None or life is None else max(life - first, 0.0),
            "k_error": float(np.average(doubts, weights=np.add(cycles, 1e-9))) if cycles else None,
        }

    def doubts(self, case: Case, dimension: int) -> list[str]:
        found = self._doubts_of_k(dimension)
        steps = [step for step in self.steps if step.grows]
        total = sum(step.cycles for step in steps)
        if (plastic := sum(s.cycles for s in steps if s.large_plastic_zone)) > 2 * _NOTABLE * total:
            found.append(
                f"For {plastic / total:.0%} of the cycles of growth the plastic zone is too large "
                "for ΔK to govern, by the ligament rule of ASTM E647. The real crack may grow "
                "faster."
            )
        for row, material in enumerate(case.materials):
            if mine := [(s.delta_k, s.cycles) for s in steps if s.material == row and s.cycles]:
                delta_k, cycles = np.array(mine).T
                shares = [2 * _NOTABLE, 1 - 2 * _NOTABLE]
                low, high = np.quantile(delta_k, shares, weights=cycles, method="inverted_cdf")
                found += beyond_data(material, delta_k=(float(low), float(high)))
            if self.first_crack and row == self.material:
                found += beyond_data(material, life=self.first_crack)
                found += missing_plasticity(material, self.first_crack)
        return found

    def _doubts_of_k(self, dimension: int) -> list[str]:
        """A part that breaks at once rests on the K of its only step."""
        weights = np.array([step.cycles for step in self.steps]) + 1e-9
        doubtful = np.array([step.doubt.size > _DOUBTFUL_K for step in self.steps], bool)
        if weights @ doubtful <= _NOTABLE * weights.sum():
            return []
        size, place, cause = self.steps[int((weights * doubtful).argmax())].doubt
        return [
            f"K is in doubt by {size:.0%} at {position(np.array(place[:dimension]))}, because "
            f"{cause}; this affects {weights @ doubtful / weights.sum():.0%} of the cycles of "
            "growth. Look for a support, a point load or another material near that front. "
            "`phasefatigue converge` shows whether a finer mesh mends it."
        ]


def why_it_stands_still(stage: Stage, loads: Pass) -> tuple[str, str | None] | None:
    """Why no front moves under the last loads, and perhaps a warning; None if one does."""
    drive, none = stage.drive(loads), np.zeros(len(stage.front))
    if drive.running_growth(stage.rates, none).any():
        if not stage.retarded or stage.growth_per_repeat(loads).any():
            return None
        return "The crack does not grow: an overload has shut it off.", (
            "This survival rests on retardation.shut_off, which must come from tests. A "
            "compressive load can start the crack again, and Willenborg's model does not know that."
        )
    if not any(material.fatigue.growth for material in stage.materials):
        return "The crack lies in material that has no growth curve.", None
    k = loads.own_factors @ drive.unit_k.T
    if not (k.max(axis=0) > 0).any():
        return "The crack does not grow: the loads keep it closed.", None
    if not np.ptp(k, axis=0).any():
        return "The crack does not grow: its K does not vary.", None
    higher = drive.toward((1 + _DOUBTFUL_K) * drive.unit_k, 1.0)
    warning = (
        f"ΔK is within {_DOUBTFUL_K:.0%} of the threshold, which is as near as K is known. "
        "The crack may grow after all."
    )
    reason = "The crack does not grow: its ΔK is below the threshold."
    return reason, warning if higher.running_growth(stage.rates, none).any() else None


def short_crack_warning(stage: Stage) -> str:
    """For a crack that the life curve started, and that a threshold has stopped."""
    point = int(stage.lengths.argmin())
    length = short_crack_length(stage.materials[point])
    advice = (
        f"El Haddad's threshold was used, with a length of {length:.3g}. Such cracks do occur at "
        "sharp notches; see whether it still stops with a larger life.crack_size."
        if length
        else "That is the threshold of a long crack, and short ones grow below it. Give "
        "growth.short_crack_length a positive value."
    )
    return (
        f"Do not rely on this survival: a crack started, and the threshold stopped it at a size of "
        f"{stage.lengths[point]:.3g}. {advice}"
    )


def interface_warning(before: Stage, after: Stage) -> str | None:
    """For a step in a solid, which is not shortened at an interface as one in a plane is."""
    if not (entered := set(after.part.materials) - set(before.part.materials)):
        return None
    return (
        f"A front enters materials[{min(entered)}] within a step, which keeps the growth curve of "
        "its start. If the crack grows faster there, the life is too long; `phasefatigue "
        "converge` shows by how much."
    )
