"""Turn converged increments into table rows, field frames, warnings and a verdict."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from phasefatigue.loading.schedule import SAME_TIME, Schedule
from phasefatigue.phasefield import advice
from phasefatigue.phasefield.measures.crack import CrackGauge
from phasefatigue.phasefield.measures.failure import FailureWatch
from phasefatigue.phasefield.measures.totals import Measures
from phasefatigue.phasefield.problem import Problem
from phasefatigue.phasefield.solve.stepper import Increment
from phasefatigue.recording.journal import Journal
from phasefatigue.storage.fields import FieldLayout, Sections
from phasefatigue.storage.summary import Failure

_FRAMES_PER_RAMP = 20


@dataclass
class _Tally:
    """The cycle under way."""

    extremes: dict[str, float] = field(default_factory=dict)
    increments: int = 0
    iterations: int = 0
    cutbacks: int = 0

    def add(self, increment: Increment, row: dict[str, float]) -> None:
        for name in ("force", "displacement"):
            for pick in (max, min):
                key = f"{name}_{pick.__name__}"
                self.extremes[key] = pick(self.extremes.get(key, row[name]), row[name])
        self.increments += 1
        self.iterations += increment.iterations
        self.cutbacks += increment.cutbacks


class Recorder:
    """`save` and `load` take it back to any earlier moment, files included."""

    def __init__(self, problem: Problem, schedule: Schedule, journal: Journal) -> None:
        self._problem, self._schedule, self.journal = problem, schedule, journal
        self._measures = Measures(problem)
        self._crack = CrackGauge(problem)
        self._leading = problem.case.leading_load
        displaced = problem.boundary.gauges[self._leading].prescribes_displacement
        self._watch = FailureWatch(problem.case.stop, displaced, problem.points.closes)
        self._layout = FieldLayout(problem)
        self._tally = _Tally()
        self._plastic_work = 0.0
        self._mesh_checks = 0
        self.last_uncracked = 0.0  # the last time at which no crack had grown
        self.failure: Failure | None = None
        self.observer: Callable[[Increment], None] | None = None

    @property
    def crack_extension(self) -> float:
        return self._crack.extension

    def add(self, increment: Increment) -> None:
        if self.observer:
            self.observer(increment)
        if increment.time < 0:
            return
        row = self._measure(increment.time)
        row |= {"iterations": increment.iterations, "cutbacks": increment.cutbacks}
        gauged = self._measures.load(self._leading)
        self.failure = self._watch.check(
            row["time"], *gauged, row["phi_max"], row["crack_extension"]
        )
        self.journal.add_increment(row)
        if increment.finished >= 0:
            self._tally.add(increment, row)
            if increment.fraction == 1:
                self._end_cycle(row)
        if self._frame_is_due(increment):
            self.write_frame(increment.time)

    def add_jump(self, cycle: int) -> None:
        """Record the extrapolated state at the end of `cycle`."""
        unknown = (f"{name}_{end}" for name in ("force", "displacement") for end in ("max", "min"))
        self._tally = _Tally(dict.fromkeys(unknown, math.nan))
        self._end_cycle(self._measure(cycle))

    def write_frame(self, at: float) -> None:
        self.journal.write_frame(at, self._frame)

    def check_mesh(self) -> None:
        if "mesh" not in self.journal.warnings:
            self.journal.warn("mesh", advice.coarse_mesh_warning(self._problem))

    def check_force(self) -> None:
        self.journal.warn("overrun", self._watch.overrun_warning())

    def save(self) -> dict[str, Any]:
        return {
            **self.journal.save(),
            "crack": self._crack.save(),
            "watch": self._watch.save(),
            "cycle": asdict(self._tally),
            "plastic_work": self._plastic_work,
            "last_uncracked": self.last_uncracked,
            "failure": self.failure and asdict(self.failure),
        }

    def load(self, saved: dict[str, Any]) -> None:
        """Call once the problem holds the matching state."""
        saved = deepcopy(saved)
        self.journal.load(saved)
        self._crack.load(saved["crack"])
        self._watch.load(saved["watch"])
        self._tally = _Tally(**saved["cycle"])
        self._plastic_work = saved["plastic_work"]
        self.last_uncracked = saved.get("last_uncracked", 0.0)
        self.failure = saved["failure"] and Failure(**saved["failure"])

    def _measure(self, at: float) -> dict[str, float]:
        row = self._measures.increment()
        if not (extension := self._crack.update(row["phi_max"])):
            self.last_uncracked = at
        return row | {"time": at, "crack_extension": extension}

    def _frame(self) -> Sections:
        problem, points = self._problem, self._problem.points
        at_points = {
            name: array for name, array in points.state.items() if points.layout[name].write
        }
        at_points["f"] = points.toughness_factors()
        return self._layout.sections(
            problem.u.array, problem.phi.array, points.trial.stress, at_points
        )

    def _end_cycle(self, last: dict[str, float]) -> None:
        tally, cycle = asdict(self._tally), round(last["time"])
        row = last | tally.pop("extremes") | tally | self._measures.cycle()
        self.journal.add_cycle(row | {"cycle": cycle, "resolved": self._tally.increments > 0})
        if last["phi_max"] > advice.DAMAGED and not self._problem.case.mesh.adapt:
            self._mesh_checks += 1
            if self._mesh_checks.bit_count() == 1:
                self.check_mesh()
        elastic = last["plastic_work"] <= self._plastic_work * (1 + 1e-9)
        if elastic and self._schedule.steady_cycles(cycle - 1)[0] >= 1:
            self.journal.warn("driver", advice.idle_driver_warning(self._problem))
        self._tally, self._plastic_work = _Tally(), last["plastic_work"]

    def _frame_is_due(self, increment: Increment) -> bool:
        """At the peak load of a cycle. By default every cycle to 100, every tenth to 1,000..."""
        if not self.journal.frames:
            return True
        wave, last, cycle = increment.wave, self.journal.frames[-1], increment.finished + 1
        if wave.monotonic:
            return increment.time - last >= 1 / _FRAMES_PER_RAMP - SAME_TIME
        every = self._problem.case.output.fields_every or 10 ** max(len(str(cycle - 1)) - 2, 0)
        peak = wave.knots[1 + np.argmax(np.abs(wave.factors[1:, self._leading]))]
        return (
            abs(increment.fraction - peak) < SAME_TIME and cycle // every > math.ceil(last) // every
        )
