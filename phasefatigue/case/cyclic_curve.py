"""Hardening terms that follow a handbook's cyclic curve, σa = K′ εpa^n′."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np

PLASTIC_STRAINS = (1e-5, 0.05)
_TOLERANCE = 0.018
_MOST_TERMS = 12
_STRAINS = np.geomspace(*PLASTIC_STRAINS, 80)
_SAME_TERMS = 0.002


def hardening_of(strength: float, exponent: float) -> dict[str, Any]:
    """The keys of a `Plasticity` whose settled loops have their tips on the curve."""
    recoveries, (yield_stress, *moduli) = _unit_fit(exponent)
    return {
        "yield_stress": _rounded(strength * yield_stress),
        "backstresses": [
            {"modulus": _rounded(strength * modulus), "recovery": recovery}
            for modulus, recovery in zip(moduli, recoveries, strict=True)
            if modulus > 0
        ],
    }


@cache
def handbook_constants(
    yield_stress: float, moduli: tuple[float, ...], recoveries: tuple[float, ...]
) -> tuple[float, float] | None:
    """K′ and n′, if `hardening_of` made these terms. A stored case holds only the terms."""
    from scipy.optimize import minimize_scalar

    shapes = _shapes(list(recoveries))
    stress = shapes @ [yield_stress, *moduli]

    def strengths(exponent: float) -> np.ndarray:
        return stress / (shapes @ _fit(exponent, list(recoveries))[2])

    slope = np.polyfit(np.log(_STRAINS), np.log(stress), 1)[0]
    if not 0.005 < slope < 0.51:
        return None
    best = minimize_scalar(
        lambda n: np.log(strengths(n)).var(), bounds=(slope - 0.005, slope + 0.005)
    ).x
    found = strengths(best)
    is_theirs = _fit(best, list(recoveries))[0] < 1.1 * _TOLERANCE
    is_theirs &= np.ptp(np.log(found)) < _SAME_TERMS
    return (float(found.mean()), float(best)) if is_theirs else None


@cache
def _unit_fit(exponent: float) -> tuple[list[float], list[float]]:
    """The fewest terms that will do. The last is linear, which bounds ratcheting."""
    for terms in range(1, _MOST_TERMS):
        fits = (
            _fit(exponent, [*map(_rounded, np.geomspace(fastest, slowest, terms)), 0.0])
            for fastest, slowest in product((5e3, 1e4, 2e4, 3.5e4, 6e4), (40, 70, 120, 200))
        )
        error, recoveries, factors = min(fits)
        if error <= _TOLERANCE:
            break
    return recoveries, factors


def _fit(exponent: float, recoveries: list[float]) -> tuple[float, list[float], list[float]]:
    from scipy.optimize import nnls  # slow to import, and few materials need it

    shapes = _shapes(recoveries) / _STRAINS[:, None] ** exponent
    sizes, weights = shapes.max(axis=0), np.ones_like(_STRAINS)
    for _ in range(6):  # Lawson's reweighting, toward the least largest error
        factors = nnls(shapes / sizes * weights[:, None], weights)[0] / sizes
        errors = np.abs(shapes @ factors - 1)
        weights *= np.sqrt(errors / errors.max() + 1e-3)
    return float(errors.max()) if factors[0] > 0 else 1.0, recoveries, factors.tolist()


def _shapes(recoveries: list[float]) -> np.ndarray:
    """The stress of each term by strain. A backstress settles at C/γ tanh(γ εpa)."""
    tips = [np.tanh(rate * _STRAINS) / rate if rate else _STRAINS for rate in recoveries]
    return np.column_stack([np.ones_like(_STRAINS), *tips])


def _rounded(value: float) -> float:
    """So that every machine gets the same material."""
    return float(f"{value:.5g}")
