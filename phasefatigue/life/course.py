"""The course of a part's life: to its first crack, and then from one step of growth to the next."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any

from mpi4py import MPI

import numpy as np

from phasefatigue.fracture.cracked_part import PartCutter
from phasefatigue.fracture.growth import CrackGrowth, Step
from phasefatigue.fracture.integration import Advance, integrate
from phasefatigue.fracture.overlap import overlap_warning
from phasefatigue.fracture.shapes.crack import Crack
from phasefatigue.fracture.stage import Stage
from phasefatigue.initiation.hot_spots import load_corners
from phasefatigue.initiation.initiation import Initiation, Start
from phasefatigue.life import origins
from phasefatigue.life.error_sources import mesh_fineness, step_fineness
from phasefatigue.life.map_file import write_life_map
from phasefatigue.life.notch_limits import irregular_yielding, slow_yielding, uncontained_yielding
from phasefatigue.life.recorder import Recorder
from phasefatigue.life.stops import Stops
from phasefatigue.life.story import (
    Story,
    interface_warning,
    short_crack_warning,
    why_it_stands_still,
)
from phasefatigue.linear.trouble import IncrementFailed, Trouble
from phasefatigue.loading.passes import Passes
from phasefatigue.mesh.source import position
from phasefatigue.method import Run
from phasefatigue.recording.residual_stress import relaxation_warning, report_residual_stress
from phasefatigue.rounding import three_figures
from phasefatigue.storage.summary import COLLAPSE, Failure, Outcome

# Once two steps of rising K take less than this share of the life, new cracks cannot shorten it.
_NEAR_THE_END = 0.01


class Course:
    """Every method is collective."""

    def __init__(
        self, initiation: Initiation, passes: Passes, recorder: Recorder, run: Run
    ) -> None:
        self._initiation, self._passes, self._recorder, self._run = (
            initiation,
            passes,
            recorder,
            run,
        )
        solid = initiation.solid
        self._case, self._comm, self._journal = solid.case, solid.comm, run.journal
        self._dimension = solid.elements.dimension
        fatigues = [material.fatigue for material in self._case.materials]
        self._starts_cracks = any(fatigue.life for fatigue in fatigues)
        self._grows_cracks = any(fatigue.growth for fatigue in fatigues)
        self._stops = Stops(solid, run.journal)
        self._given: list[Crack] = []
        if self._case.crack.is_given:
            self._given = origins.given_cracks(
                self._case, PartCutter(solid, mesh_fineness(self._case))
            )
        self.story, self.time = Story(), 0.0
        self.failure: Failure | None = None
        self._prepared, self._earlier_solves = False, 0
        self._starts: list[Start] = []
        self._last_solved: Stage | None = None
        self._followed: Stage | None = None
        self.largest_mesh = solid.size

    @property
    def solves(self) -> int:
        return self._earlier_solves + (self._cutter.solves if "_cutter" in vars(self) else 0)

    def steps(self) -> Iterator[None]:
        if not self._prepared:
            self._prepare()
            yield
        if not self.failure and not self._starts and self.story.first_crack is None:
            yield from self._until_first_crack()
        while not self.failure:
            if self._starts:
                self._start_cracks()
            elif self.story.first_crack is None or self.time >= self._run.schedule.cycles:
                return
            else:
                self._grow()
            yield
            if self._comm.allreduce(self._run.interrupted(), MPI.LOR) and not self.failure:
                raise IncrementFailed(Trouble.INTERRUPTED)

    def conclude(self, outcome: Outcome) -> list[str]:
        """Record the last state, and give the sentences that follow the verdict."""
        story, stage, words = self.story, self._last_solved, []
        if outcome.status != "diverged":
            units = stage.part.units if stage else self._initiation.units
            assert units
            phi = float(story.first_crack is not None)
            self._recorder.add_end(self.time, units, stage, story.extension, phi)
            if stage and len(stage.front) and stage is self._growth.stage:
                none = np.zeros(len(stage.front))
                now = integrate(stage, self._passes, (self.time, self.time), none, none > 0)
                self._recorder.add_fronts(self.time, stage, now)
        if story.place and story.first_crack:
            place = position(np.array(story.place))
            words.append(
                f"The first crack started after {three_figures(story.first_crack)} cycles, "
                f"at {place}."
            )
        return [*words, self._why_it_lasted()] if outcome.status == "completed" else words

    def save(self) -> dict[str, Any]:
        cracked = "_growth" in vars(self) and self._growth.stage
        return {
            "time": self.time,
            "prepared": self._prepared,
            "solves": self.solves,
            "failure": self.failure and asdict(self.failure),
            "story": asdict(self.story),
            "starts": [[np.asarray(item).tolist() for item in start] for start in self._starts],
            "growth": self._growth.save() if cracked else None,
        }

    def load(self, saved: dict[str, Any]) -> None:
        self.time, self._prepared = saved["time"], saved["prepared"]
        self.story, self._earlier_solves = Story.load(saved["story"]), saved["solves"]
        self.failure = saved["failure"] and Failure(**saved["failure"])
        self._starts = [
            Start._make(np.array(item) if isinstance(item, list) else item for item in start)
            for start in saved["starts"]
        ]
        if saved["growth"]:
            self._growth.load(saved["growth"])
            self._arrive()

    @cached_property
    def _cutter(self) -> PartCutter:
        """On the mesh that the start of a crack has needed."""
        return PartCutter(self._initiation.solid, mesh_fineness(self._case))

    @cached_property
    def _growth(self) -> CrackGrowth:
        return CrackGrowth(self._case, self._cutter, self._passes, step_fineness(self._case))

    @cached_property
    def _new_size(self) -> float:
        low, high = self._initiation.solid.domain.bounds()
        return max(origins.crack_size(m, high - low) for m in self._case.materials if m.damageable)

    def _prepare(self) -> None:
        if self._starts_cracks:
            sizes = [1.5 * self._new_size] * len(self._given)
            self._initiation.prepare(partial(origins.shielded, self._given, sizes))
            self.largest_mesh = self._initiation.solid.size
        if self._case.residual_stresses:
            report_residual_stress(units := self._initiation.units, self._journal)
            if self._grows_cracks:
                warning = relaxation_warning(units, load_corners(self._passes))
                self._journal.warn("relaxation", warning)
        if self._given:
            self._growth.add(self._given, [0.0] * len(self._given))
            assert self._growth.stage
            self.story.first_crack = 0.0
            self.story.origin_offset = self._stops.reach(self._growth.stage)
            self._journal.warn("origin", self._stops.origin_warning(self._growth.stage))
            self._arrive()
        self._prepared = True

    def _until_first_crack(self) -> Iterator[None]:
        initiation, recorder = self._initiation, self._recorder
        self.story.first_stiffness = self._stops.stiffness(initiation.units)
        if self._starts_cracks and not self.time:
            self._journal.warn("slow yielding", slow_yielding(initiation, self._passes))
            self._journal.warn("irregular yielding", irregular_yielding(initiation, self._passes))
        try:
            for solved in initiation.steps():
                if solved.jumped and not initiation.counts["increments"]:
                    recorder.add_elastic(self.time, min(solved.time, 2), initiation.units, None, 0)
                recorder.add_solved(solved)
                self.time, self._starts = initiation.time, initiation.starts
                yield
        except IncrementFailed as failure:
            if failure.trouble is not Trouble.RUNAWAY:
                raise
            self.failure = Failure(max(initiation.time, 0.0), COLLAPSE)
        self.time, self._starts = initiation.time, initiation.starts
        if not self.failure and (life_map := initiation.life_map()):
            self.story.worst_spots = life_map.worst_spots()
            if self._case.output.fields:
                write_life_map(life_map, self._journal.folder)
        self._journal.warn("criterion", initiation.criterion_warning())
        if self._starts_cracks and (spot := initiation.worst_spot()):
            warning = uncontained_yielding(initiation, self._passes, spot, self._cutter)
            self._journal.warn("notch rule", warning)

    def _start_cracks(self) -> None:
        story, first = self.story, self._starts[0]
        if story.place is None:
            story.place, story.material = first.place[: self._dimension].tolist(), first.material
        if story.first_crack is None:
            story.first_crack = first.time
            self._recorder.add_end(self.time, self._initiation.units, None, 0.0, 1.0)
        if self._case.stop.phi:
            return self._fail(f"φ reached {self._case.stop.phi:g}.", first.time)
        if not self._case.materials[first.material].fatigue.growth:
            return self._fail(
                "A crack started, and there is no growth curve to follow it by.", first.time
            )
        if origins.section_is_used_up(first, self._cutter, self._initiation):
            return self._fail(
                "The specimen came apart: a whole section used up its life.", first.time
            )
        new = origins.new_cracks(self._starts, self._case, self._cutter)
        stage = self._growth.stage
        room = origins.MOST_CRACKS[self._dimension] - (len(set(stage.front.crack)) if stage else 0)
        if len(new) > room:
            self._journal.warn(
                "many cracks",
                f"More cracks would start after {first.time:.6g} cycles than the "
                f"{origins.MOST_CRACKS[self._dimension]} that are followed. They would join "
                "sooner, so the cycles of growth are too many. If the part is round, analyse it as "
                "axisymmetric; or give one long flaw there.",
            )
        for start, _, size in (new := new[:room]):
            place = position(start.place[: self._dimension])
            self._journal.log(
                f"a crack of depth {size:.4g} starts after {start.time:.6g} cycles, at {place}"
            )
        if new:
            self._growth.add([crack for _, crack, _ in new], [size for *_, size in new])
            self._arrive()
            self._judge()
        elif stage:
            self._followed = None
            self._follow(stage)
        self._starts = []  # only now, so that a run that is stopped above keeps them

    def _grow(self) -> None:
        """One step, or as much of it as there is until something happens."""
        stage, start, end = self._growth.stage, self.time, float(self._run.schedule.cycles)
        self._judge()
        if self.failure:
            return
        assert stage and stage.part.units and self.story.first_crack is not None
        if not len(stage.front):
            self.time = self._count_until(end)
            self._recorder.add_elastic(
                start, self.time, stage.part.units, stage, self.story.extension
            )
            return
        step = self._growth.plan(start, start - self.story.first_crack)
        if "overlap" not in self._journal.warnings:
            corners = step.plan.loads.extremes
            warning = overlap_warning(stage.part, corners, lambda: self._initiation.units)
            self._journal.warn("overlap", warning)
        room = self._stops.room(stage, step, self.story)
        advance = self._growth.carry_out(step, (start, end), room)
        if (until := self._count_through(step, advance)) < advance.time:
            advance = self._growth.carry_out(step, (start, until), room)
        if self._dimension == 3 and step.goal and advance.complete:
            self._journal.warn("interface", interface_warning(stage, step.goal.stage))
        self._recorder.add_fronts(start, stage, step.plan)
        self._recorder.add_elastic(
            start, advance.time, stage.part.units, stage, self.story.extension
        )
        self.story.add_step(stage, step, advance.time - start)
        self.time = advance.time
        stopped = self._stops.reason_within(stage, step, advance, self.story)
        breaks = self._stops.reason_to_break(self._growth, advance)
        self.story.extension = max(
            self.story.extension, self._stops.reach_after(stage, advance, self.story)
        )
        self._growth.accept(step, advance, advance.unstable & (not breaks))
        self._arrive()
        if reason := stopped or breaks:
            self._fail(reason)
        self._judge(bool(advance.unstable.any()), stage)

    def _count_through(self, step: Step, advance: Advance) -> float:
        """Add a step to the Miner sums, half at the stress of either end; stop at a new crack."""
        reached = self._count_until((self.time + advance.time) / 2)
        if self._starts:
            return reached
        if step.goal and advance.complete:
            self._follow(step.goal.stage)
        return self._count_until(advance.time)

    def _count_until(self, time: float) -> float:
        if self._starts_cracks:
            self._starts = self._initiation.advance(time)
        return self._initiation.time if self._starts else time

    def _follow(self, stage: Stage) -> None:
        if self._starts_cracks and stage.part.units and stage is not self._followed:
            sizes = origins.shield_sizes(stage, self._new_size)
            if self._has_no_room(stage):
                sizes = [np.inf] * len(sizes)
            self._initiation.follow(
                stage.part.units, partial(origins.shielded, stage.part.cracks, sizes)
            )
            self._followed = stage

    def _has_no_room(self, stage: Stage) -> bool:
        """Whether no more cracks are to start: too many grow, or the life is as good as over."""
        if (
            "many cracks" in self._journal.warnings
            and len(set(stage.front.crack)) >= origins.MOST_CRACKS[self._dimension]
        ):
            return True
        if len(steps := self.story.steps[-2:]) < 2 or not (self._stops.forced and len(stage.front)):
            return False
        is_running = steps[1].delta_k > 1.1 * steps[0].delta_k and steps[0].grows
        return is_running and sum(step.cycles for step in steps) < _NEAR_THE_END * self.time

    def _arrive(self) -> None:
        """Take note of the growth's present stage."""
        stage, story = self._growth.stage, self.story
        assert stage
        if not stage.part.units:
            return
        self._last_solved = stage
        self._follow(stage)
        self.largest_mesh = max(
            self.largest_mesh, stage.part.units.solid.size, key=lambda s: s.unknowns
        )
        story.first_stiffness = story.first_stiffness or self._stops.stiffness(stage.part.units)
        story.extension = max(story.extension, self._stops.reach(stage) - story.origin_offset)

    def _judge(self, unstable: bool = False, before: Stage | None = None) -> None:
        """Of the present stage, which the cracks may have reached by an `unstable` front."""
        if not self.failure and (
            reason := self._stops.reason_at(self._growth, self.story, self.time, unstable, before)
        ):
            self._fail(reason)

    def _fail(self, reason: str, time: float | None = None) -> None:
        self.failure = self.failure or Failure(float(self.time if time is None else time), reason)

    def _why_it_lasted(self) -> str:
        if self.story.first_crack is None:
            if not self._starts_cracks:
                return "No crack starts without a life curve; give one, or a flaw."
            if not (worst := self._initiation.largest_sum):
                return "No crack starts: every cycle is compressive or below the endurance limit."
            return f"No crack started; the largest Miner sum is {worst:.3g}."
        stage = self._growth.stage
        assert stage
        if not self._grows_cracks:
            return "No crack grows without a growth curve."
        if not len(stage.front):
            return "Every crack has ended in a surface."
        reason, warning = why_it_stands_still(stage, self._passes.at(self.time)) or ("", None)
        self._journal.warn("threshold", warning)
        if "threshold" in reason and self.story.place:
            self._journal.warn("short crack", short_crack_warning(stage))
        grown = f"The crack has grown by {self.story.extension:.4g}."
        return (
            reason.replace("does not grow", "has stopped") + f" {grown}"
            if reason and self._has_grown()
            else reason or grown
        )

    def _has_grown(self) -> bool:
        return sum(step.grows for step in self.story.steps) > 1
