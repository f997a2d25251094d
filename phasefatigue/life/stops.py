"""Why a life with sharp cracks ends: the part breaks, or a criterion of `[stop]` is met."""

import numpy as np
from scipy.spatial import KDTree

from phasefatigue.fem.solid import Solid
from phasefatigue.fracture.growth import CrackGrowth, Step
from phasefatigue.fracture.integration import Advance
from phasefatigue.fracture.stage import Stage
from phasefatigue.life.story import Story
from phasefatigue.linear.unit_loads import UnitLoads
from phasefatigue.material.tensor import Array
from phasefatigue.recording.journal import Journal

# A displaced part that has lost this share of its force has come apart.
_SEPARATED = 0.99
_ROUNDING = 1 - 1e-6
# Cracks whose reaches differ by this share of the allowed extension have lives that differ as much.
_HEAD_START = 0.03
_TOUGHNESS = "K reached the toughness."
_NET_SECTION = "The net section yielded."
_THROUGH = "A crack ran right through its ligament, though other material still holds the part."
_APART = "The specimen came apart: a crack cut it in two."


class Stops:
    """Crack extension is the longest way that any point of a front has come.

    With `crack.origin` it is the greatest distance of one from that set. `forced` says that the
    leading load is a force, which does not fall as a crack grows. All here is collective.
    """

    def __init__(self, solid: Solid, journal: Journal) -> None:
        case, self._origin = solid.case, None
        self._stop, self._leading = case.stop, case.leading_load
        self._journal = journal
        self.forced = not solid.boundary.gauges[self._leading].prescribes_displacement
        # Only a life curve can say what follows a crack's end, and a wall under pressure leaks.
        starts_cracks = any(material.fatigue.life for material in case.materials)
        self._end_is_final = not starts_cracks or any(load.pressure for load in case.loads)
        if case.crack.origin is not None:
            nodes = solid.phase.nodes_in(solid.domain.select(case.crack.origin))
            self._origin = KDTree(np.vstack(solid.comm.allgather(solid.phase.coordinates()[nodes])))

    def reach(self, stage: Stage) -> float:
        """Before the length that the cracks had at first is taken off."""
        return float(self._reaches(stage, 0.0).max(initial=0.0))

    def origin_warning(self, stage: Stage) -> str | None:
        """Of the cracks that are there from the start."""
        limit, cracks = self._stop.crack_extension, stage.front.crack
        if not limit or not len(cracks):
            return None
        reaches = self._reaches(stage, 0.0)
        head_start = np.ptp([reaches[cracks == crack].max() for crack in set(cracks)])
        if head_start <= _HEAD_START * limit:
            return None
        return (
            "With crack.origin, the extension counts from the crack that reaches furthest, so "
            f"another grows up to {head_start:.3g} more before stop.crack_extension ends the run. "
            "The life may be too long. Leave out crack.origin to measure each crack by itself."
        )

    def reach_after(self, stage: Stage, advance: Advance, story: Story) -> float:
        return float(self._reaches(stage, advance.distances).max()) - story.origin_offset

    def stiffness(self, units: UnitLoads) -> float:
        """The force of the leading load, if that is a displacement."""
        return 0.0 if self.forced else float(units.readings(self._leading)[1][self._leading])

    def room(self, stage: Stage, step: Step, story: Story) -> Array:
        """How far each point may go in a step before a criterion is met."""
        return np.minimum(
            self._room_to_extend(stage, step, story), self._room_to_soften(stage, step, story)
        )

    def reason_within(self, stage: Stage, step: Step, advance: Advance, story: Story) -> str | None:
        if (advance.distances >= _ROUNDING * self._room_to_extend(stage, step, story)).any():
            return self._extended
        if (advance.distances >= _ROUNDING * self._room_to_soften(stage, step, story)).any():
            return self._softened
        return None

    def reason_to_break(self, growth: CrackGrowth, advance: Advance) -> str | None:
        """At the end of an advance from the growth's present stage."""
        if advance.yields:
            return _NET_SECTION
        return _TOUGHNESS if self.forced and (advance.unstable & ~growth.may_snap()).any() else None

    def reason_at(
        self, growth: CrackGrowth, story: Story, time: float, unstable: bool, before: Stage | None
    ) -> str | None:
        """Of the present stage, which the cracks may have reached from `before` while `unstable`.

        It warns of a crack that has ended, where the life goes on.
        """
        stage = growth.stage
        assert stage
        one_ended = self.forced and before is not None and _ended(stage) > _ended(before)
        # An idle flaw elsewhere must not keep the part alive.
        runs_out = self.forced and (
            not len(stage.front) or (one_ended and growth.stands_still(time))
        )
        if unstable and runs_out:
            return _TOUGHNESS
        if not stage.part.units:
            return _APART
        if reason := self._criterion_met(stage.part.units, story):
            return reason
        if runs_out and self._end_is_final:
            return _THROUGH
        if runs_out:
            self._journal.warn(
                "through",
                f"After {time:.6g} cycles every growing crack has run out into a surface, and "
                "other material still holds the part. If that ligament matters, the life ends "
                "there.",
            )
        elif one_ended and self._end_is_final:
            self._journal.warn(
                "one through",
                f"After {time:.6g} cycles a crack has run out into a surface, and the run follows "
                "the others. If that ligament matters, the life ends there.",
            )
        return None

    def _criterion_met(self, units: UnitLoads, story: Story) -> str | None:
        if self._stop.crack_extension and story.extension >= self._stop.crack_extension:
            return self._extended
        drop = self._drop(units, story)
        if self._stop.force_drop and drop >= self._stop.force_drop:
            return self._softened
        return "The specimen came apart: it has lost its stiffness." if drop >= _SEPARATED else None

    @property
    def _extended(self) -> str:
        return f"The crack extension reached {self._stop.crack_extension:g}."

    @property
    def _softened(self) -> str:
        return f"The force dropped by {self._stop.force_drop:.1%}."

    def _reaches(self, stage: Stage, distances: Array | float) -> Array:
        distances, front = stage.lag + distances, stage.front
        if self._origin is None:
            return stage.extension + distances
        return self._origin.query(front.position + distances[:, None] * front.ahead)[0]

    def _drop(self, units: UnitLoads | None, story: Story) -> float:
        if not story.first_stiffness:
            return 0.0
        return 1 - self.stiffness(units) / story.first_stiffness if units else 1.0

    def _room_to_extend(self, stage: Stage, step: Step, story: Story) -> Array:
        room = np.full(len(stage.front), np.inf)
        if limit := self._stop.crack_extension:
            now = self._reaches(stage, 0.0)
            slopes = (self._reaches(stage, step.limits) - now) / step.limits
            np.divide(limit + story.origin_offset - now, slopes, out=room, where=slopes > 0)
        return room

    def _room_to_soften(self, stage: Stage, step: Step, story: Story) -> Array:
        room = np.full(len(stage.front), np.inf)
        if (limit := self._stop.force_drop) and step.goal:
            now, later = (self._drop(s.part.units, story) for s in (stage, step.goal.stage))
            if later >= limit > now:
                fastest = step.plan.distances.argmax()
                room[fastest] = step.plan.distances[fastest] * (limit - now) / (later - now)
        return room


def _ended(stage: Stage) -> int:
    """How many cracks have no front left."""
    return len(stage.part.cracks) - len(set(stage.front.crack))
