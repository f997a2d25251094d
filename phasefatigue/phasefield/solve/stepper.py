"""Advance the solution through a cycle, halving the increments that fail."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from phasefatigue.linear import options
from phasefatigue.linear.trouble import IncrementFailed, Trouble
from phasefatigue.loading.schedule import Schedule, Wave
from phasefatigue.material.tensor import Array
from phasefatigue.phasefield.problem import Problem
from phasefatigue.phasefield.solve.blocks import DisplacementBlock, PhaseBlock
from phasefatigue.phasefield.solve.choice import block_options
from phasefatigue.phasefield.solve.contact import orient_cracks, predict_contact
from phasefatigue.phasefield.solve.equations import Equations
from phasefatigue.phasefield.solve.increments import IncrementSizer, Reading
from phasefatigue.phasefield.solve.monolithic import Monolithic
from phasefatigue.phasefield.solve.predictor import Predictor
from phasefatigue.phasefield.solve.staggered import Staggered


@dataclass(frozen=True)
class Increment:
    """A converged increment, which ended at `fraction` of the cycle after `finished` ones."""

    finished: int
    fraction: float
    wave: Wave
    iterations: int
    cutbacks: int

    @property
    def time(self) -> float:
        return self.finished + self.fraction


class Stepper:
    """Time starts at −1: the constant loads are applied in the "cycle" before time 0."""

    def __init__(self, problem: Problem, schedule: Schedule, interrupted: Callable[[], bool]):
        self.problem, self.schedule = problem, schedule
        self.finished, self.fraction = -1, 0.0
        self.increments = self.cutbacks = 0
        self.max_cutbacks = problem.case.solver.max_cutbacks
        self.equations = Equations(problem, interrupted)
        self.blocks = DisplacementBlock(problem), PhaseBlock(problem)
        scheme = problem.case.solver.scheme
        self.scheme = (
            Monolithic(self.equations, *self.blocks)
            if scheme == "monolithic"
            else Staggered(self.equations, *self.blocks, single_pass=scheme == "single_pass")
        )
        self.predictor = Predictor(problem, self.blocks[0])
        self._sizer = IncrementSizer(problem)

    @property
    def time(self) -> float:
        return self.finished + self.fraction

    @property
    def factors(self) -> Array:
        """The load factors of the converged state."""
        return self.schedule.wave(self.finished).at(self.fraction)

    def cycle(self) -> Iterator[Increment]:
        """Solve to the end of the present cycle. Raises `IncrementFailed` if cutbacks run out."""
        finished, wave = self.finished, self.schedule.wave(self.finished)
        if finished < 0 and self.fraction == 0 and self.problem.points.closes:
            orient_cracks(self.problem)
        self.predictor.start_cycle(self.fraction, wave.at(self.fraction))
        new_wave = self.schedule.steady_cycles(max(finished, 0))[0] == 0
        self._sizer.start_cycle(wave, finished, self.fraction, new_wave)
        while self.finished == finished:
            if (end := self._sizer.double_end(self.fraction)) is not None:
                self._sizer.expect(end, self._try_step(wave, end))
            yield from self._reach(wave, self._sizer.next_end(self.fraction))

    def land(self, skipped: int, x: Array) -> None:
        """Find equilibrium, starting from `x`, for a state extrapolated over `skipped` cycles.

        The jump's fatigue is already in that state, so this solve adds none.
        """
        problem = self.problem
        problem.set_loads(self.factors)
        problem.constrain(x)
        problem.points.accumulates = False
        try:
            self._solve_from(x, reversal=True)
            problem.commit(x)
        finally:
            problem.points.accumulates = True
        self.equations.accept()
        self.finished += skipped

    def counts(self) -> dict[str, int]:
        return {
            "increments": self.increments,
            "iterations": self.equations.iterations,
            "cutbacks": self.cutbacks,
            "factorisations": sum(block.factorisations for block in self.blocks),
            "residuals": self.equations.evaluations,
        }

    def save(self) -> dict[str, Any]:
        return {
            "finished": self.finished,
            "fraction": self.fraction,
            "reference_force": self.equations.reference_force,
            "reference_displacement": self.equations.reference_displacement,
            "increment_sizes": self._sizer.save(),
        }

    def load(self, saved: dict[str, Any]) -> None:
        """Call once the problem holds the matching state."""
        self.finished, self.fraction = saved["finished"], saved["fraction"]
        self.equations.reference_force = saved["reference_force"]
        self.equations.reference_displacement = saved["reference_displacement"]
        self._sizer.load(saved["increment_sizes"])
        # Those of a longer crack are too soft, and can lead L-BFGS to a crack that is not there.
        self._forget_matrices()
        self.problem.reset_trial(self.factors)

    def _reach(self, wave: Wave, target: float) -> Iterator[Increment]:
        """Go to `target`, in as many halvings as it takes."""
        pending = [(target, 0)]
        troubles: list[Trouble] = []
        iterations, cutbacks = self.equations.iterations, self.cutbacks
        while pending:
            end, depth = pending[-1]
            try:
                x = self._solve(wave, end, plain=bool(troubles))
            except IncrementFailed as failure:
                troubles.append(failure.trouble)
                if failure.trouble.ends_run:
                    raise
                if depth >= self.max_cutbacks:
                    # Just short of a limit load, the iterations may stall rather than run away.
                    if Trouble.RUNAWAY in troubles[-3:]:
                        raise IncrementFailed(Trouble.RUNAWAY) from None
                    raise
                self.cutbacks += 1
                pending[-1:] = [(end, depth + 1), ((self.fraction + end) / 2, depth + 1)]
                continue
            if (sooner := self._sizer.split(x, self.fraction, end)) is not None:
                pending.append((sooner, depth))
                continue
            pending.pop()
            spent = self.equations.iterations - iterations, self.cutbacks - cutbacks
            iterations, cutbacks = self.equations.iterations, self.cutbacks
            increment = Increment(self.finished, end, wave, *spent)
            self._accept(wave, end, x)
            yield increment

    def _solve(self, wave: Wave, end: float, plain: bool) -> Array:
        before, after = wave.at(self.fraction), wave.at(end)
        x = self.predictor.guess(self.fraction, end, before, after, plain)
        self.problem.set_loads(after)
        self.problem.constrain(x)
        self._solve_from(x, self.predictor.reverses(after - before))
        return x

    def _solve_from(self, x: Array, reversal: bool) -> None:
        try:
            if self.problem.points.closes:
                predict_contact(self.equations, self.blocks[0], x)
            self.scheme.solve(x, reversal)
        except IncrementFailed:
            self._forget_matrices()
            raise

    def _forget_matrices(self) -> None:
        self.scheme.forget()
        self.blocks[0].forget()

    def _try_step(self, wave: Wave, end: float) -> Reading | None:
        """Solve to `end`, and keep nothing but a reading."""
        points = self.problem.points
        try:
            self._solve(wave, end, plain=False)
        except IncrementFailed as failure:
            if failure.trouble.ends_run:
                raise
            return None
        converged = points.state.copy()
        points.commit()
        points.notify(ends_cycle=end == 1)
        reading = self._reading()
        points.state.assign(converged)
        return reading

    def _commit(self, x: Array, ends_cycle: bool) -> None:
        """Commit and tell the laws. If a user's law then holds NaN, nothing is committed."""
        problem, points = self.problem, self.problem.points
        at_risk = any(part.listens and part.kernels.law.checked for part, _ in points.damageable)
        before = (problem.x.copy(), points.state.copy()) if at_risk else None
        problem.commit(x)
        points.notify(ends_cycle)
        if before and any(problem.comm.allgather(points.faulty_law)):
            problem.x[:] = before[0]
            points.state.assign(before[1])
            raise IncrementFailed(Trouble.NOT_FINITE)

    def _reading(self) -> Reading:
        return Reading(self._sizer.progress(), self.equations.force, self.equations.displacement)

    def _accept(self, wave: Wave, end: float, x: Array) -> None:
        self.predictor.accept(end, x, wave.at(self.fraction), self.problem.factors)
        self._commit(x, ends_cycle=end == 1 and self.finished >= 0)
        self.equations.accept()
        if self._sizer.awaits(end):
            references = self.equations.reference_force, self.equations.reference_displacement
            self._sizer.compare(self._reading(), Reading(0.0, *references))
        self.increments += self.finished >= 0
        self.finished, self.fraction = (
            (self.finished + 1, 0.0) if end == 1 else (self.finished, end)
        )


@contextmanager
def open_stepper(
    problem: Problem, schedule: Schedule, interrupted: Callable[[], bool] = lambda: False
) -> Iterator[Stepper]:
    """A stepper with its PETSc options in force, whose PETSc objects are freed afterwards."""
    solver = problem.case.solver
    nonlinear = options.QUASI_NEWTON if solver.scheme == "monolithic" else options.NEWTON
    with ExitStack() as stack:
        stack.enter_context(
            options.installed({**nonlinear, **block_options(problem)}, solver.petsc_options)
        )
        stepper = Stepper(problem, schedule, interrupted)
        yield stepper
        # Not after an error: freeing is collective, and the error may be this rank's alone.
        for item in (stepper.scheme, *stepper.blocks):
            item.destroy()
