"""Alloys by name: the fits of MIL-HDBK-5J to unnotched coupons, and some measured growth.

What these sources leave open is estimated from the tensile strength.
"""

from typing import NamedTuple

import numpy as np

from phasefatigue.case.metals.rules import (
    FAA,
    KSI,
    KSI_ROOT_INCH,
    Metal,
    Values,
    estimated,
    faa_growth,
    growth_keys,
    life_keys,
    sourced,
)

# The fits are tabulated from the first of these lives, or from the yield strength, to the last.
_LIVES, _ROWS, _LONGEST_TEST = (1e3, 1e9), 37, 1e7


class Alloy(NamedTuple):
    """Stresses are in ksi. The fit is log N = A − B log(Smax (1 − R)^c − d), as (A, B, c, d).

    `scatter` is its standard error of log N. Where the handbook gives a range of strengths, these
    are the least.
    """

    metal: Metal
    form: str
    figure: str
    tensile: float
    proof: float | None
    fit: tuple[float, float, float, float]
    scatter: float

    @property
    def tensile_strength(self) -> float:
        return KSI * self.tensile


_S: Metal = "steel"
_A: Metal = "aluminium"
ALLOYS = {
    "4130-180": Alloy(_S, "sheet", "2.3.1.2.8(f)", 180, 174, (20.3, 7.31, 0.49, 0), 0.39),
    "4340-125": Alloy(_S, "rolled bar", "2.3.1.3.8(a)", 125, None, (14.96, 6.46, 0.7, 60), 0.35),
    "4340-200": Alloy(_S, "bar, forging", "2.3.1.3.8(k)", 208, 189, (9.31, 2.73, 0.59, 93.4), 0.49),
    "17-4PH-H900": Alloy(_S, "bar", "2.6.9.1.8(a)", 202, 195, (30.6, 11.2, 0.52, 0), 0.531),
    "PH13-8Mo-H1000": Alloy(
        _S, "forged bar", "2.6.6.1.8(a)", 205, 197, (16.32, 5.75, 0.64, 92.6), 0.461
    ),
    "2024-T3": Alloy(_A, "bare sheet", "3.2.3.1.8(e)", 72, 52, (11.1, 3.97, 0.56, 15.8), 0.38),
    "2024-T4": Alloy(_A, "bar, rod", "3.2.3.1.8(a)", 69, 45, (20.83, 9.09, 0.52, 0), 0.566),
    "6061-T6": Alloy(_A, "bar, rod", "3.6.2.2.8", 45, 40, (20.68, 9.84, 0.63, 0), 0.48),
    "7049-T73": Alloy(_A, "forging", "3.7.3.1.8(a)", 78, 70, (9.95, 3.62, 0.57, 24.2), 0.346),
    "7050-T7451": Alloy(_A, "plate", "3.7.4.2.8(a)", 79, 72, (9.73, 3.24, 0.63, 15.5), 0.49),
    "7075-T6": Alloy(_A, "bare sheet", "3.7.6.1.8(d)", 82, 76, (14.86, 5.8, 0.49, 0), 0.41),
    "7475-T7351": Alloy(_A, "plate", "3.7.10.2.8(a)", 70, 60, (17.42, 7.56, 0.4, 0), 0.433),
}
# KIc in ksi√in, and the product that it was measured on.
_TOUGHNESS = {
    "2024-T3": (30, "2024-T3 sheet"),
    "7075-T6": (28, "7075-T651 plate"),
    "7475-T7351": (40, "7475-T7351 plate"),
}
_GROWTH = {
    "2024-T3": faa_growth("2024-T3 sheet", 1.67e-9, 3.273, walker=0.618, walker_negative=0.164)
    | growth_keys(f"{FAA}, 2024-T3 sheet", threshold=101.3)
}


def handbook_values(name: str) -> Values:
    """The handbook has no cyclic curves, so these materials are elastic."""
    alloy = ALLOYS[name]
    values = estimated(alloy.metal, alloy.tensile_strength)
    kept = ("fatigue.life.criterion", "fatigue.life.mean_shear", "fatigue.life.gradient_support")
    dropped = ("plasticity", "fatigue.life", "fatigue.growth.short_crack_length")
    values = {k: v for k, v in values.items() if k in kept or not k.startswith(dropped)}

    (a, b, c, d), proof = alloy.fit, alloy.proof or 0.8 * alloy.tensile
    shortest = max(_LIVES[0], 10**a / (proof * 2**c - d) ** b)
    cycles = np.geomspace(shortest, _LIVES[1], _ROWS)
    amplitudes = KSI * (d + (10**a / cycles) ** (1 / b)) / 2**c
    source = f"MIL-HDBK-5J, figure {alloy.figure}, {alloy.form}"
    values |= life_keys(
        source,
        cycles=cycles.tolist(),
        stress_amplitude=amplitudes.tolist(),
        endurance_limit=KSI * d / 2**c,
        walker=c,
        scatter=alloy.scatter,
        tested=[shortest, _LONGEST_TEST],
    )
    values |= _GROWTH.get(name, {})
    strength = np.interp(_LONGEST_TEST, cycles, amplitudes) * 2**c  # the range at R = 0
    length = float(values["fatigue.growth.threshold"].value / strength) ** 2 / np.pi
    values |= growth_keys("El Haddad et al. (1979), at 10⁷ cycles", short_crack_length=length)
    if alloy.proof:
        flow = KSI * (alloy.proof + alloy.tensile) / 2
        values |= sourced(f"{source}: mean of yield and Rm", "fracture.", flow_stress=flow)
    if name in _TOUGHNESS:
        toughness, product = _TOUGHNESS[name]
        values |= sourced(f"{FAA}, {product}", "fracture.", critical_k=toughness * KSI_ROOT_INCH)
    return values
