"""The meshed specimen, as cycle jumping sees it."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from phasefatigue.linear.trouble import IncrementFailed
from phasefatigue.material.tensor import Array
from phasefatigue.phasefield.jumps.jumper import Jumper
from phasefatigue.phasefield.recorder import Recorder
from phasefatigue.phasefield.solve.stepper import Stepper

# Trouble in a trial cycle is cheaper to meet with a shorter jump than with cutbacks.
_TRIAL_CUTBACKS = 2
# Rates are differences of solutions, so trial cycles are solved to this share of the tolerance.
_TRIAL_ACCURACY = 1 / 200


class MeshedSpecimen:
    """Trial cycles are recorded like any other, and taken out again if their jump is rejected."""

    def __init__(self, stepper: Stepper, recorder: Recorder, tolerance: float) -> None:
        self._tolerance = tolerance
        self._stepper, self._recorder, self._problem = stepper, recorder, stepper.problem
        self.points, self.state = self._problem.points, self._problem.points.state
        self._cycle_ends: deque[Array] = deque(maxlen=2)
        self._before_jump: Any = None
        self.jumper = Jumper(self, tolerance)

    @property
    def cycle(self) -> int:
        return self._stepper.finished

    def jumps_after_cycle(self) -> Iterator[None]:
        self._cycle_ends.append(self._problem.x.copy())
        return self.jumper.jumps_after_cycle()

    def steady_cycles(self) -> tuple[int, int]:
        return self._stepper.schedule.steady_cycles(self.cycle)

    def gather(self, value: float) -> list[float]:
        return self._problem.comm.allgather(value)

    def save(self) -> Any:
        arrays = self.state.copy(), self._cycle_ends.copy(), self._stepper.predictor.copy()
        self._before_jump = *arrays, self._stepper.save(), self._recorder.save()
        return self._before_jump

    def load(self, saved: Any) -> None:
        state, cycle_ends, predictor, stepper, recorder = saved
        self.state.assign(state)
        self._cycle_ends = cycle_ends.copy()
        self._problem.x[:] = cycle_ends[-1]
        self._stepper.load(stepper)
        self._stepper.predictor = predictor.copy()
        self._recorder.load(recorder)
        self._recorder.journal.log(f"jump taken back: continuing from cycle {self.cycle}")

    def land(self, cycles: int, ratchet_cycles: float) -> bool:
        def step() -> None:
            earlier, now = self._cycle_ends
            x, u = now.copy(), self._problem.u_part
            x[u] += ratchet_cycles * (now[u] - earlier[u])
            self._stepper.land(cycles, x)
            self._recorder.add_jump(self.cycle)

        return self._succeeds(step)

    def try_cycle(self) -> bool:
        def step() -> None:
            for increment in self._stepper.cycle():
                self._recorder.add(increment)
                if self._recorder.failure:
                    return
            self._cycle_ends.append(self._problem.x.copy())

        return self._succeeds(step)

    def _succeeds(self, step: Callable[[], None]) -> bool:
        stepper, usual = self._stepper, self._problem.case.solver
        stepper.max_cutbacks = min(usual.max_cutbacks, _TRIAL_CUTBACKS)
        stepper.equations.tolerance = min(usual.tolerance, _TRIAL_ACCURACY * self._tolerance)
        try:
            step()
        except IncrementFailed as failure:
            if failure.trouble.ends_run:
                self.load(self._before_jump)  # an unchecked jump must not reach a checkpoint
                raise
            return False
        finally:
            stepper.max_cutbacks, stepper.equations.tolerance = usual.max_cutbacks, usual.tolerance
        return self._recorder.failure is None
