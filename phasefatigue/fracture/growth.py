"""Grow cracks step by step, with one elastic solve for each step.

A step is planned at the present K. The part is solved with its fronts moved as planned, and the
time that the step took is then integrated with K changing from the one solution to the other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phasefatigue.case import Case
from phasefatigue.fracture.cracked_part import PartCutter
from phasefatigue.fracture.integration import Advance, Goal, integrate
from phasefatigue.fracture.shapes.crack import Crack
from phasefatigue.fracture.shapes.front import Mask, interpolation
from phasefatigue.fracture.shapes.line import LineCrack
from phasefatigue.fracture.shapes.surface import SurfaceCrack
from phasefatigue.fracture.stage import Stage
from phasefatigue.fracture.step_size import StepSize
from phasefatigue.loading.passes import Passes
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.vectors import dots, lengths

# Growth below this share of a crack's size changes no K, and is kept as lag with no solve.
_NEGLIGIBLE = 2e-4
# A tip goes this share of its crack's size past the surface that it ends in, to be sure to cut it.
_OVERSHOOT = 0.01
_MOST_RETRIES = 3


@dataclass(frozen=True)
class Step:
    """`plan` is the advance at the present K, and `goal` the stage that it leads to, if solved.

    `ending` marks the tips that run through their last ligament in it.
    """

    plan: Advance
    limits: Array
    ending: Mask
    goal: Goal | None


class CrackGrowth:
    """Every method is collective. `stage` is None until there is a crack."""

    def __init__(self, case: Case, cutter: PartCutter, passes: Passes, fineness: float) -> None:
        self._case, self._cutter, self._passes = case, cutter, passes
        self._sizes = StepSize(cutter.dimension, fineness)
        self.stage: Stage | None = None
        self._cracks: list[Crack] = []  # as they were before the cut, which can thus be repeated

    def add(self, cracks: Sequence[Crack], extensions: Sequence[float]) -> None:
        """Put in new cracks, whose fronts have come so far already."""
        still = np.zeros(len(self.stage.front) if self.stage else 0)
        found = self._moved(still, still, still > 0, list(zip(cracks, extensions, strict=True)))
        self._move_to(found, self.stage.zones if self.stage else still)

    def plan(self, time: float, growth_cycles: float) -> Step:
        """`growth_cycles` have passed since the first crack."""
        stage, span = self._present, (time, float(self._passes.schedule.cycles))
        for retry in range(_MOST_RETRIES + 1):
            limits, last = self._sizes.limits(stage)
            plan = integrate(stage, self._passes, span, limits, self._sizes.watched(stage))
            ending = last & (plan.distances > 0.5 * limits)
            if (
                stage.lag + plan.distances < _NEGLIGIBLE * stage.front.size
            ).all() or not plan.distances.any():
                return Step(plan, limits, ending, None)
            goal = self._goal(plan, limits, ending)
            if (
                self._sizes.accepts(stage, plan, goal, plan.time - time, growth_cycles)
                or retry == _MOST_RETRIES
            ):
                break
        return Step(plan, limits, ending, goal)

    def carry_out(self, step: Step, span: tuple[float, float], room: Array) -> Advance:
        """What really happens in a step, in which no point may go further than `room`."""
        stage = self._present
        room = np.minimum(room, step.plan.distances + step.limits / 2)
        watched = self._sizes.watched(stage)
        if step.goal is None:
            # A plan that breaks at once takes no time, and a span must outlast rounding.
            soonest = span[0] + max(1e-9, 4 * math.ulp(span[0]))
            span = span[0], min(span[1], max(step.plan.time, soonest))
        return integrate(stage, self._passes, span, room, watched, step.goal)

    def accept(self, step: Step, advance: Advance, runs: Mask) -> None:
        """Make the end of an advance the present stage. The points that `run` jump on from it."""
        stage, goal = self._present, step.goal
        if goal and advance.complete:
            behind = goal.mapping.T @ (
                advance.distances - goal.distances + np.minimum(stage.lag + goal.distances, 0)
            )
            goal.stage.lag = behind / np.maximum(goal.mapping.sum(axis=0), 1.0)
            self._move_to((goal.stage, self._planned), advance.zones)
            return
        # The stage takes the advance first, and so stays sound if the next one cannot be solved.
        distances = stage.lag = stage.lag + advance.distances
        stage.zones = advance.zones
        if not runs.any() and (distances < _NEGLIGIBLE * stage.front.size).all():
            return
        limits, last = self._sizes.limits(stage)
        ending = runs & (last | self._sizes.is_short(stage))
        kinks = stage.drive(advance.loads).kink
        zones = np.maximum(advance.zones - runs * limits, 0.0)
        self._move_to(self._moved(distances + runs * limits, kinks, ending), zones)

    def stands_still(self, time: float) -> bool:
        """Whether no front moves from that time on."""
        stage, span = self._present, (time, float(self._passes.schedule.cycles))
        room, watched = self._sizes.limits(stage)[0], self._sizes.watched(stage)
        rest = integrate(stage, self._passes, span, room, watched)
        return not (rest.distances.any() or rest.unstable.any() or rest.yields)

    def may_snap(self) -> Mask:
        """The tips whose ligament is so short that the part may hold without it."""
        return self._sizes.is_short(self._present)

    def save(self) -> dict[str, Any]:
        stage = self.stage
        carried = [v.tolist() for v in (stage.extension, stage.lag, stage.zones)] if stage else []
        cracks = [crack.save() for crack in self._cracks]
        return {"cracks": cracks, "carried": carried, "step_share": self._sizes.share}

    def load(self, saved: dict[str, Any]) -> None:
        kind = LineCrack if self._cutter.dimension == 2 else SurfaceCrack
        self._sizes.share = saved["step_share"]
        if cracks := [kind.load(crack) for crack in saved["cracks"]]:
            part = self._cutter.solve(cracks)
            extension, lag, zones = (np.resize(v, len(part.front)) for v in saved["carried"])
            self.stage, self._cracks = Stage(self._case, part, extension, lag), list(cracks)
            self.stage.zones = zones

    @property
    def _present(self) -> Stage:
        assert self.stage
        return self.stage

    def _move_to(self, found: tuple[Stage, list[Crack]], zones: Array) -> None:
        self.stage, self._cracks = found
        self.stage.zones = self.stage.inherited @ zones

    def _goal(self, plan: Advance, limits: Array, ending: Mask) -> Goal:
        stage = self._present
        distances, kinks = stage.lag + plan.distances, stage.drive(plan.loads).kink
        later, self._planned = self._moved(distances, kinks, ending)
        places, front = self._places(distances, kinks, ending), later.front
        mapping = interpolation(front.position, front.chain, places)
        # A point that has left the part has no K of its own at the end of the step.
        gaps = lengths(mapping @ front.position - places)
        is_same = (gaps < np.maximum(stage.front.radius, distances)) & ~ending
        is_same &= dots(mapping @ front.ahead, stage.front.ahead) > 0
        weights = plan.distances / limits**2
        return Goal(
            later, plan.distances, mapping * is_same[:, None], weights / (weights @ plan.distances)
        )

    def _places(self, distances: Array, kinks: Array, ending: Mask) -> Array:
        stage = self._present
        front, targets = stage.front, stage.part.targets
        distances = self._sizes.steadied(front, np.maximum(distances, 0.0))
        places = front.position + distances[:, None] * front.heading(kinks)
        beyond = targets + _OVERSHOOT * (front.size * ~stage.part.meets_tip)[:, None] * front.ahead
        return np.where(ending[:, None], beyond, places)

    def _moved(
        self, distances: Array, kinks: Array, ending: Mask, new: Sequence[tuple[Crack, float]] = ()
    ) -> tuple[Stage, list[Crack]]:
        """The stage with its points moved and some cracks added, and its cracks before the cut."""
        cracks, sources = [], []
        if stage := self.stage:
            front, places = stage.front, self._places(distances, kinks, ending)
            moves = places - front.position
            for index, crack in enumerate(stage.part.cracks):
                rows = front.crack == index
                cracks.append(crack.advanced(front[rows], moves[rows], ending[rows]))
            sources.append((places, front.chain, stage.extension + lengths(moves)))
        for crack, extension in new:
            cracks.append(crack)
            edge = crack.fine_places()[0]
            sources.append((edge, np.full(len(edge), -1), np.full(len(edge), extension)))
        part = self._cutter.solve(cracks)
        places, chains, extensions = map(np.concatenate, zip(*sources, strict=True))
        mapping = interpolation(places, chains, part.front.position)
        later = Stage(self._case, part, mapping @ extensions, np.zeros(len(mapping)))
        later.inherited = mapping[:, : len(distances)]
        return later, cracks
