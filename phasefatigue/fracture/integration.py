"""Integrate the growth laws over the loading, while K changes from one solved stage to the next."""

import math
from dataclasses import dataclass

import numpy as np

from phasefatigue.fracture.shapes.front import Mask
from phasefatigue.fracture.stage import Stage
from phasefatigue.loading.passes import Pass, Passes
from phasefatigue.material.tensor import Array

# A step is integrated in this many pieces, each at the K of its middle. K changes by about a tenth
# in a step, so this finds a threshold or the toughness to a third of a per cent.
_PIECES = 16
# A long history is searched in parts, since each row meets every patch of a net section.
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Advance:
    """Where an integration ended. `loads` is the pass that grew the cracks most.

    `complete` says that the whole step was covered. `unstable` marks the points whose K has then
    reached the toughness, and `yields` that a net section has given way. `zones` are as in `Stage`.
    """

    time: float
    distances: Array
    loads: Pass
    complete: bool
    unstable: Mask
    yields: bool
    zones: Array


@dataclass(frozen=True)
class Goal:
    """The stage that is solved at the end of a step, in which the points move by `distances`.

    `mapping` takes values at its points to the step's own, and has a row of zeros for a point that
    has left the part. `weights` times the distances so far are the share of the step behind.
    """

    stage: Stage
    distances: Array
    mapping: Array
    weights: Array

    def blended(self, start: Array, end: Array, share: float) -> Array:
        """Of values by point along the last axis."""
        return start + share * (end @ self.mapping.T - start * self.mapping.sum(axis=1))


def integrate(
    stage: Stage,
    passes: Passes,
    span: tuple[float, float],
    room: Array,
    watched: Mask,
    goal: Goal | None = None,
) -> Advance:
    """Go on until some point has used up its `room`, something breaks, or the span ends.

    With a `goal` it also ends there, and without one K stays as it is. Only the `watched` points
    can become unstable.
    """
    (time, until), distances, zones = span, np.zeros(len(stage.front)), stage.zones
    pieces, stable = _PIECES if goal else 1, watched & False
    busiest, most = passes.at(time), -1.0
    for piece in range(pieces):
        share = (piece + 0.5) / pieces
        for loads in passes.between(time, until):
            drive, grown = stage.drive(loads), stage.lag + distances
            if goal and len(goal.stage.front):
                unit_k = goal.blended(drive.unit_k.T, goal.stage.drive(loads).unit_k.T, 1.0).T
                drive, grown = drive.toward(unit_k, share), share * goal.distances
            breaks, unstable = _first_break(stage, goal, share, loads, time, watched)
            end, left = max(min(until, loads.end, breaks), time), room - distances
            if stage.retarded:
                ahead = _rest_of_piece(goal, (piece + 1) / pieces, distances)
                time, added, zones = stage.retarded.advance(
                    drive, grown, (time, end), np.minimum(left, ahead), zones
                )
                is_full, is_covered = (any((added >= x) & (added > 0)) for x in (left, ahead))
            else:
                running = drive.running_growth(stage.rates, grown)
                done = loads.summed_until(running, time)
                full, covered = _first_full(loads, running, done + left), math.inf
                if goal:
                    behind = goal.weights @ (done - distances) + (piece + 1) / pieces
                    covered = loads.time_of_sum(goal.weights @ running, float(behind))
                time = max(min(end, full, covered), time)
                added = np.maximum(loads.summed_until(running, time) - done, 0.0)
                is_full, is_covered = time >= full, time >= covered
            distances = distances + added
            if added.max() > most:
                busiest, most = loads, added.max()
            if time >= breaks:
                yields = bool(unstable[-1])
                return Advance(time, distances, loads, False, unstable[:-1], yields, zones)
            if is_covered:
                break
            if is_full:
                return Advance(time, distances, busiest, not goal, stable, False, zones)
        else:
            return Advance(time, distances, busiest, False, stable, False, zones)
    return Advance(time, distances, busiest, True, stable, False, zones)


def _rest_of_piece(goal: Goal | None, share: float, distances: Array) -> Array:
    """Cycle by cycle, a piece ends when the first of the leading points has gone its share."""
    if not goal:
        return np.full(len(distances), np.inf)
    lead = goal.weights * goal.distances
    rest = np.maximum(share * goal.distances - distances, 1e-9 * goal.distances)
    return np.where(lead >= lead.max() / 2, rest, np.inf)


def _first_full(loads: Pass, running: Array, amounts: Array) -> float:
    repeats = np.divide(
        amounts, running[:, -1], out=np.full(len(amounts), np.inf), where=running[:, -1] > 0
    )
    first = np.flatnonzero(repeats <= min(repeats.min() + 1, loads.repeats))
    return min((loads.time_of_sum(running[p], amounts[p]) for p in first), default=math.inf)


def _first_break(
    stage: Stage, goal: Goal | None, share: float, loads: Pass, after: float, watched: Mask
) -> tuple[float, Mask]:
    """When in a pass a limit is next reached, and which: each point's K, then the net section."""

    def used(factors: Array) -> Array:
        toughness, strength = stage.toughness_used(factors), stage.strength_used(factors)
        if goal and len(goal.stage.front):
            toughness = goal.blended(toughness, goal.stage.toughness_used(factors), share)
            # The reciprocal is the section's size, which changes evenly.
            later = goal.stage.strength_used(factors)
            if strength.any() and later.any():
                strength = strength * later / np.maximum(later + share * (strength - later), 1e-300)
        return np.column_stack([toughness * watched, strength])

    peaks = used(loads.extremes).max(axis=0)
    if peaks.max() < 1:
        return math.inf, peaks >= 1
    parts = np.array_split(loads.factors, len(loads.factors) // _ROWS_AT_ONCE + 1)
    by_row = np.vstack([used(part)[:, peaks >= 1] for part in parts])
    times = np.full(len(peaks), math.inf)
    times[peaks >= 1] = [loads.first_time_above(column, 1.0, after) for column in by_row.T]
    first = times.argmin()
    # All that the same peak would break go together.
    return float(times[first]), (peaks >= 1) & (
        (np.arange(len(peaks)) < len(watched)) == (first < len(watched))
    )
