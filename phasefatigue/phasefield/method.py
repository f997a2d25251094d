"""The phase-field model as a `Method`: cycles, jumps, and going back to refine the mesh."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from phasefatigue.adapt.saving import resumed_domain, saved_cells
from phasefatigue.case import Case
from phasefatigue.errors import InputError
from phasefatigue.linear import options
from phasefatigue.linear.trouble import IncrementFailed, Trouble
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.domain import Domain
from phasefatigue.method import Method, Outgrown, Rows, Run
from phasefatigue.phasefield import advice
from phasefatigue.phasefield.adapt.adaptation import Adaptation, Moment, Tally
from phasefatigue.phasefield.adapt.start import starting_domain
from phasefatigue.phasefield.error_sources import error_sources
from phasefatigue.phasefield.jumps.specimen import MeshedSpecimen
from phasefatigue.phasefield.problem import Problem
from phasefatigue.phasefield.recorder import Recorder
from phasefatigue.phasefield.sharp_notches import late_start_warning
from phasefatigue.phasefield.solve.contact import uncracked_response
from phasefatigue.phasefield.solve.diagnosis import diagnose
from phasefatigue.phasefield.solve.stepper import open_stepper
from phasefatigue.recording.checkpointer import Manifest, Snapshot
from phasefatigue.recording.residual_stress import report_residual_stress
from phasefatigue.storage.summary import COLLAPSE, Failure, Outcome


class PhaseField(Method):
    """Whatever serves one mesh is made in `_mount`."""

    solid: Problem
    starting_domain = staticmethod(starting_domain)
    error_sources = staticmethod(error_sources)

    def __init__(self, case: Case, domain: Domain, run: Run) -> None:
        super().__init__(case, domain, run)
        self._run, self._journal = run, run.journal
        self._earlier_counts: Counter[str] = Counter()
        self._tally = Tally()
        self._mount(Problem(case, domain))

    @property
    def time(self) -> float:
        return self._stepper.time

    @property
    def failure(self) -> Failure | None:
        return self._recorder.failure

    @failure.setter
    def failure(self, failure: Failure | None) -> None:
        self._recorder.failure = failure

    def steps(self) -> Iterator[None]:
        try:
            if self.solid.initial and self.time == -1:
                report_residual_stress(uncracked_response(self.solid), self._journal)
            while self._stepper.finished < self._run.schedule.cycles and not self.failure:
                yield from self._resolve_cycle()
        except IncrementFailed as failure:
            if failure.trouble is Trouble.RUNAWAY:
                self.failure = Failure(max(self.time, 0.0), COLLAPSE)
            elif failure.trouble is not Trouble.INTERRUPTED:
                raise  # with the failed iterate in place, for `diagnose`
            self.solid.reset_trial(self._stepper.factors)
            if not self.failure:
                raise

    def diagnose(self, trouble: Trouble) -> str:
        reason = diagnose(self._stepper, trouble)
        self.solid.reset_trial(self._stepper.factors)
        return reason

    def conclude(self, outcome: Outcome) -> Outcome:
        problem = self.solid
        self._recorder.write_frame(self.time)
        self._recorder.check_mesh()
        if outcome.status == "completed":
            self._recorder.check_force()
        if outcome.status == "failed_specimen":
            self._journal.warn("mesh bias", advice.mesh_bias_warning(problem))
            growth = advice.short_growth_warning(problem, self._recorder.crack_extension)
            self._journal.warn("short growth", growth)
        share_to_start = self._recorder.last_uncracked / (self.time or 1.0)
        self._journal.warn("sharp notch", late_start_warning(problem, share_to_start))
        if self.failure and self.failure.reason == COLLAPSE:
            self._journal.warn("loaded crack", advice.loaded_crack_warning(problem))
        if self._stepper.equations.iterations:
            warning = options.unused_warning(problem.case.solver.petsc_options, problem.comm)
            self._journal.warn("options", warning)
        return outcome

    def figures(self, outcome: Outcome) -> dict[str, Any]:
        adaptation = self._tally.figures() if self._adaptation else None
        return {"solver": self._counts(), "adaptation": adaptation}

    def snapshot(self, moment: Moment | None = None) -> Snapshot:
        """Of the present, or of a moment whose state the problem holds."""
        progress = moment.progress if moment else self._save_progress()
        entries, cells = saved_cells(self.solid.domain)
        return Snapshot(
            moment.time if moment else self.time,
            progress | {"adaptation": asdict(self._tally), "counts": self._counts()} | entries,
            cells | self.solid.snapshot(),
        )

    def resume(self) -> bool:
        found = self._run.checkpointer.read_newest(self.solid, self._read)
        if found is None:
            return False
        problem, saved = found
        self._tally = Tally(**saved.get("adaptation", {}))
        if problem is not self.solid:
            self._remount(problem)
        self._load_progress(saved)
        self._earlier_counts.update(saved["counts"])
        if saved["stop"] != problem.case.stop.model_dump(exclude_none=True):
            self.failure = None  # to be judged afresh by the new criteria
        if self._adaptation:
            problem.force_residual(np.empty(problem.displacement.owned))  # for the reactions
            self._adaptation.remember(self._save_progress)
        return True

    def describe_material(self, index: int, cell_sizes: Array) -> tuple[str, Rows, list[str]]:
        return advice.describe_material(self.solid, index, cell_sizes)

    def _read(self, number: int, saved: Manifest) -> Problem:
        problem, store = self.solid, self._run.checkpointer.store
        domain, cells = resumed_domain(problem.domain, store, number, saved)
        if domain is not problem.domain:
            problem = Problem(problem.case, domain)
        arrays = problem.snapshot()
        store.read_rows(number, saved, cells, arrays)
        problem.restore(arrays)
        return problem

    def _mount(self, problem: Problem) -> None:
        run, self.solid = self._run, problem
        self._stepper = self.enter_context(open_stepper(problem, run.schedule, run.interrupted))
        self._recorder = Recorder(problem, run.schedule, self._journal)
        tolerance = problem.case.loading.jump_tolerance
        self._jumping = (
            MeshedSpecimen(self._stepper, self._recorder, tolerance) if tolerance else None
        )
        adapts = problem.case.mesh.adapt
        self._adaptation = Adaptation(self._stepper, self._tally) if adapts else None
        self._recorder.observer = self._adaptation.observe if self._adaptation else None

    def _remount(self, problem: Problem) -> None:
        self._earlier_counts = Counter(self._counts())
        self.close()
        self._mount(problem)

    def _resolve_cycle(self) -> Iterator[None]:
        for increment in self._stepper.cycle():
            self._recorder.add(increment)
            if self._refines() or self.failure:
                return
            yield
        if self._jumping and self._stepper.finished > 0:
            for _ in self._jumping.jumps_after_cycle():
                if self._refines():
                    return
                yield

    def _refines(self) -> bool:
        """Let the last step stand, or take it back and go on with a finer mesh."""
        if self._adaptation is None:
            return False
        started, first = time.monotonic(), self._adaptation
        while wish := self._adaptation.objection():
            try:
                problem, moment = self._adaptation.refined(wish)
            except InputError as limit:
                moment = self._adaptation.sound
                self._go_back(Problem(self.solid.case, self.solid.domain), moment)
                raise Outgrown(limit) from None
            self._go_back(problem, moment)
            size, at = problem.size, max(self.time, 0)
            self._journal.log(
                f"refined at time {at:.10g}: {size.cells:,} cells, {size.unknowns:,} unknowns"
            )
            while moment and not self._adaptation.settle(moment):
                moment = moment.cycle_start
                self._go_back(Problem(problem.case, problem.domain), moment)
            self._journal.warn("transfer", self._tally.warning())
        if self._adaptation is first:
            first.remember(self._save_progress)
        self._tally.seconds += time.monotonic() - started
        return self._adaptation is not first

    def _go_back(self, problem: Problem, moment: Moment | None) -> None:
        """To a moment, or else to the start."""
        checkpointer = self._run.checkpointer
        self._remount(problem)
        if moment is None:
            checkpointer.discard()
            self._journal.start()
            return
        moment.restore(problem)
        if checkpointer.saved_time is not None and checkpointer.saved_time > moment.time:
            # Before the tables lose the rows that the last checkpoint needs.
            checkpointer.write(problem, lambda: self.snapshot(moment))
        self._load_progress(moment.progress)

    def _save_progress(self) -> dict[str, Any]:
        """Whatever outlives a mesh and goes back with time."""
        return {"stepper": self._stepper.save(), "recorder": self._recorder.save()}

    def _load_progress(self, saved: dict[str, Any]) -> None:
        self._stepper.load(saved["stepper"])
        self._recorder.load(saved["recorder"])

    def _counts(self) -> dict[str, int]:
        jumper = self._jumping.jumper if self._jumping else None
        counts = self._stepper.counts() | {
            "jumps": jumper.jumps if jumper else 0,
            "rejected_jumps": jumper.rejections if jumper else 0,
        }
        return {name: count + self._earlier_counts[name] for name, count in counts.items()}
