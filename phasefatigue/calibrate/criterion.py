"""Fit each criterion to the tests that are not fully reversed and axial, and pick one."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from phasefatigue.calibrate.likelihood import rounded
from phasefatigue.calibrate.loops import Loops
from phasefatigue.case import LifeCurve
from phasefatigue.initiation.parameters import BEST_WITHOUT_TORSION
from phasefatigue.material.tensor import Array
from phasefatigue.tables.lives import TubeTest

# Without torsion, only the first two are compared: the others are unsafe in shear or out of phase.
CANDIDATES = (BEST_WITHOUT_TORSION, "energy", "von_mises", "fatemi_socie", "findley", "swt")
# Lives are found at these constants, and interpolated to `_FINER` times as many.
_WEIGHTS = {
    "jiang": np.r_[0.1, np.linspace(0.2, 0.6, 11), 0.7, 0.85, 1.0],
    "fatemi_socie": np.array([0, 0.15, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10]),
    "findley": np.array([0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1]),
}
_WALKERS, _FINER = np.linspace(0.2, 1.0, 9), 10
# A life that is off by more decades, as beyond an endurance limit, counts as off by so many.
_WORST_MISS = 2.0
# Criteria that agree in torsion differ widely out of phase, so the default gives way only to one
# whose errors are smaller by this many standard errors.
_CLEARLY = 2.0
# Errors that agree to this differ by rounding.
_ALIKE = 1e-3
# With fewer failures than this, nothing is left to check a fitted constant by.
FEWEST_TESTS = 3
# The weight may vary with the life if twice as many failures in shear span so many decades. The
# grid is then coarser by this stride for each constant, and a life is sought in so many steps.
_FEWEST_DECADES, _STRIDE, _STEPS = 1.5, 2, 12


@dataclass(frozen=True)
class Candidate:
    """`errors` are in log₁₀ of each test's life, with the constants fitted to the other tests."""

    curve: LifeCurve
    fitted: tuple[str, ...]
    at_bound: tuple[str, ...]
    errors: Array

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    def beats(self, other: "Candidate", standard_errors: float) -> bool:
        gains = other.errors**2 - self.errors**2
        return bool(gains.mean() > standard_errors * gains.std(ddof=1) / np.sqrt(len(gains)))


@dataclass(frozen=True)
class CriterionFit:
    """`lives` are those of `chosen` for `tests`, and `reason` is a sentence."""

    chosen: Candidate
    candidates: list[Candidate]
    reason: str
    tests: Sequence[TubeTest]
    lives: Array


def fit_criterion(
    curve: LifeCurve, tests: Sequence[TubeTest], loops: Loops, shows_walker: bool
) -> CriterionFit:
    """A curve that names its criterion keeps it. With `shows_walker`, its own tests fixed that."""
    failures = [test for test in tests if not test.run_out]
    twisted = [test for test in failures if test.shear.amplitude]
    # Only shear, or a mean in compression, shows the weight of the normal stress.
    weighs = len(twisted) + sum(test.is_compressive for test in failures) >= FEWEST_TESTS
    has_means = sum(bool(test.axial.mean or test.shear.mean) for test in twisted) >= FEWEST_TESTS
    names: Sequence[Any] = CANDIDATES if len(twisted) >= FEWEST_TESTS else CANDIDATES[:2]
    is_given, candidates = "criterion" in curve.model_fields_set, []
    for name in [curve.criterion] if is_given else names:
        # The axial fit has the mean stress of an equivalent amplitude, and a plane's differs.
        fits_walker = has_means or (shows_walker and (name in _WEIGHTS or name == "swt"))
        trial = counting_mean_shear(curve.replace(criterion=name))
        candidates.append(_candidate(trial, tests, loops, weighs, fits_walker))
    chosen, reason = candidates[0], "The material names it; leave that out to compare others."
    if not is_given:
        chosen, reason = _pick(candidates)
    return CriterionFit(chosen, candidates, reason, tests, loops.lives(chosen.curve))


def counting_mean_shear(curve: LifeCurve) -> LifeCurve:
    """Unless the curve says otherwise, or its criterion does so anyway."""
    if "mean_shear" in curve.model_fields_set or curve.criterion not in tuple(_WEIGHTS):
        return curve
    return curve.replace(mean_shear=True)


def _pick(candidates: list[Candidate]) -> tuple[Candidate, str]:
    default = candidates[0]
    if len(default.errors) < 2:
        return default, "It is the default, and one test cannot speak for another."
    best = min(candidates, key=lambda one: one.error)
    if best.error > default.error - _ALIKE:
        return default, "It predicts each test best from the others."
    if best.beats(default, _CLEARLY):
        return best, (
            f"It predicts each test best from the others, and better than the default, "
            f"{BEST_WITHOUT_TORSION}, by more than chance would."
        )
    return default, f"It is the default, and {best.curve.criterion} is better only within chance."


def _candidate(
    curve: LifeCurve, tests: Sequence[TubeTest], loops: Loops, weighs: bool, fits_walker: bool
) -> Candidate:
    grids = {}
    if weighs and isinstance(curve.criterion, str) and curve.criterion in _WEIGHTS:
        grids["normal_weight"] = _WEIGHTS[curve.criterion]
    if fits_walker:
        grids["walker"] = _WALKERS
    trials = (curve.replace(**dict(zip(grids, x, strict=True))) for x in product(*grids.values()))
    errors = np.log10([loops.lives(trial) / [test.cycles for test in tests] for trial in trials])
    errors = errors.clip(-_WORST_MISS, _WORST_MISS).reshape(*map(len, grids.values()), len(tests))
    for axis, (name, grid) in enumerate(grids.items()):
        rows = np.arange(len(grid))
        grids[name] = np.interp(np.arange(rows[-1] * _FINER + 1) / _FINER, rows, grid)
        errors = make_interp_spline(grid, errors, k=1, axis=axis)(grids[name])
    constant = _best(curve, tests, grids, errors)
    lives = [test.cycles for test in tests if test.shear.amplitude and not test.run_out]
    if "normal_weight" not in grids or len(lives) < 2 * FEWEST_TESTS:
        return constant
    if max(lives) < 10**_FEWEST_DECADES * min(lives):
        return constant
    ends = rounded(min(lives)), rounded(max(lives))
    coarser = slice(None, None, _STRIDE * len(grids))
    grids, errors = {name: x[coarser] for name, x in grids.items()}, errors[(coarser,) * len(grids)]
    weights = grids.pop("normal_weight")
    errors = _by_life(weights, errors, np.log10(np.divide.outer(ends, [t.cycles for t in tests])))
    varying = _best(curve, tests, {"short": weights, "long": weights} | grids, errors, ends)
    return varying if varying.beats(constant, 1.0) else constant


def _by_life(weights: Array, errors: Array, ends: Array) -> Array:
    """From the errors of constant weights, those of each pair of weights at two lives.

    A test fails at the first life whose weight gives it no longer one. `ends` are the two lives,
    as errors of each test.
    """
    at = make_interp_spline(weights, errors, k=1)
    found = before = spare = np.full((len(weights), *errors.shape), np.nan)
    for share in np.linspace(0, 1, _STEPS + 1):
        error = at((1 - share) * weights[:, None] + share * weights)
        left = error - (ends[0] + share * (ends[1] - ends[0]))
        with np.errstate(invalid="ignore", divide="ignore"):
            crossing = before + spare / (spare - left) * (error - before) if share else error
        found = np.where(np.isnan(found) & (left <= 0), crossing, found)
        before, spare = error, left
    return np.where(np.isnan(found), before, found)


def _best(
    curve: LifeCurve,
    tests: Sequence[TubeTest],
    grids: dict[str, Array],
    errors: Array,
    ends: Sequence[float] = (),
) -> Candidate:
    """With `ends`, the grids "short" and "long" are of the weights at these lives."""
    # A run-out is missed only by a life that is shorter.
    errors = np.where([test.run_out for test in tests], errors.clip(max=0.0), errors)
    shape, errors = errors.shape[:-1], errors.reshape(-1, len(tests))
    totals = (errors**2).sum(axis=1)
    without_each = (totals[:, None] - errors**2).argmin(axis=0)
    best = dict(zip(grids, np.unravel_index(totals.argmin(), shape), strict=True))
    keys: dict[str, Any] = {name: round(float(grids[name][row]), 4) for name, row in best.items()}
    at_bound = [name for name, row in best.items() if row in (0, len(grids[name]) - 1)]
    if ends:
        rows = (ends[0], keys.pop("short")), (ends[1], keys.pop("long"))
        keys = {"normal_weight": rows} | keys
        at_bound = [name if name in keys else "normal_weight" for name in at_bound]
    held_out = errors[without_each, np.arange(len(tests))]
    return Candidate(curve.replace(**keys), tuple(keys), tuple(at_bound), held_out)
