"""A metal's curves from its tensile strength, by published rules."""

import math
from typing import Any, Literal, NamedTuple

Metal = Literal["steel", "aluminium", "titanium"]

KSI = 6.894757
KSI_ROOT_INCH, MPA_ROOT_METRE = KSI * math.sqrt(25.4), math.sqrt(1000)
# Of wrought metal. The rules were not made for weaker or stronger kinds.
STRENGTHS = {"steel": (300, 2000), "aluminium": (150, 650), "titanium": (400, 1300)}
# Of log₁₀ N. Coupons give 0.2 at short lives, and strengths at long ones amount to about 1.
LIFE_SCATTER = 0.5
# An estimate has no endurance limit, so its strength at this life stands in for one.
_LONG_LIFE = 1e6

_UML = "Uniform Material Law, Bäumel and Seeger (1990)"
_FKM = "FKM guideline (2012)"
FAA = "Forman et al., DOT/FAA/AR-05/15"
_TITANIUM = "Ti-6Al-4V in FAA AC 33.14-1"
_JCSS = "JCSS Probabilistic Model Code"
CHOSEN = "phasefatigue's choice"


class Value(NamedTuple):
    value: Any
    source: str


type Values = dict[str, Value]  # by a material's dotted key


def sourced(source: str, prefix: str = "", **values: Any) -> Values:
    return {prefix + key: Value(value, source) for key, value in values.items()}


def life_keys(source: str, **values: Any) -> Values:
    return sourced(source, "fatigue.life.", **values)


def growth_keys(source: str, **values: Any) -> Values:
    return sourced(source, "fatigue.growth.", **values)


def faa_growth(product: str, coefficient: float, exponent: float, **walker: float) -> Values:
    """From a Walker fit in inches and ksi√in."""
    coefficient *= 25.4 / KSI_ROOT_INCH**exponent
    return growth_keys(f"{FAA}, {product}", coefficient=coefficient, exponent=exponent, **walker)


def estimated(metal: Metal, strength: float) -> Values:
    values = _elasticity(metal) | _growth(metal)
    modulus = values["youngs_modulus"].value
    if metal == "steel":
        ductility = 0.59 * min(1.0, 1.375 - 125 * strength / modulus)
        curve, cyclic = (1.5 * strength, -0.087, ductility, -0.58), (1.65 * strength, 0.15)
    else:
        curve, cyclic = (1.67 * strength, -0.095, 0.35, -0.69), (1.61 * strength, 0.11)
    source = _UML
    if metal == "aluminium":  # the other law overrates the handbook's alloys more
        curve, source = (1.9 * strength, -0.11, 0.28, -0.66), "Meggiolaro and Castro (2004)"
    names = ("strength", "strength_exponent", "ductility", "ductility_exponent")
    values |= sourced(_UML, "plasticity.", cyclic_strength=cyclic[0], cyclic_exponent=cyclic[1])
    values |= life_keys(source, **dict(zip(names, curve, strict=True)))
    values |= life_keys(f"{CHOSEN}; long lives scatter more", scatter=LIFE_SCATTER)
    values |= life_keys(CHOSEN, criterion="jiang", notch_rule="neuber")
    values |= life_keys(_FKM, mean_shear=True)
    if metal == "titanium":
        values |= life_keys("Smith, Watson and Topper (1970)", walker=0.5)
    else:
        sensitivity = 0.00035 * strength - 0.1 if metal == "steel" else 0.001 * strength - 0.04
        # Both rules then give the same strength at R = 0.
        source = f"{_FKM}: mean-stress sensitivity M = {sensitivity:.2f}"
        values |= life_keys(source, walker=1 - math.log2(1 + sensitivity))
        values |= life_keys(f"{_FKM}, after Siebel and Stieler", gradient_support=True)
    limit = curve[0] * (2 * _LONG_LIFE) ** curve[1]
    length = (values["fatigue.growth.threshold"].value / limit) ** 2 / math.pi
    values |= growth_keys("El Haddad et al. (1979), at 10⁶ cycles", short_crack_length=length)
    flow = min(strength, cyclic[0] * 0.02 ** cyclic[1])
    return values | sourced("the cyclic curve at 2 %, up to Rm", "fracture.", flow_stress=flow)


def _elasticity(metal: Metal) -> Values:
    if metal == "titanium":
        return sourced(_TITANIUM, youngs_modulus=120_000.0, poisson_ratio=0.361)
    modulus, poisson = (206_000.0, 0.3) if metal == "steel" else (70_000.0, 0.33)
    return sourced("the usual value", youngs_modulus=modulus, poisson_ratio=poisson)


def _growth(metal: Metal) -> Values:
    # A coefficient of variation of 0.6 in the rate.
    values = growth_keys(f"{_JCSS}, for steel", scatter=0.24)
    if metal == "aluminium":
        values |= faa_growth("7075-T651 plate", 1.3e-8, 2.791, walker=0.65)
        values |= growth_keys(f"{FAA}, 7075-T651 plate", threshold=60.1)
        source = f"{FAA}: KIc of 2014-T6, a brittle alloy"
        return values | sourced(source, "fracture.", critical_k=20 * KSI_ROOT_INCH)
    if metal == "steel":
        source, coefficient, exponent = "Barsom and Rolfe, ferrite-pearlite steels", 6.9e-12, 3.0
        values |= growth_keys(f"{_JCSS}, mean value", threshold=140.0)
    else:
        source, coefficient, exponent = _TITANIUM, 9.25e-13, 3.87
        values |= growth_keys("NASGRO's ΔK1 of Ti-6Al-4V plate", threshold=2.1 * KSI_ROOT_INCH)
    coefficient *= 1000 / MPA_ROOT_METRE**exponent
    values |= growth_keys(source, coefficient=coefficient, exponent=exponent)
    values |= growth_keys(f"{CHOSEN}, cautious", walker=0.5)
    source = f"{CHOSEN}, below NASGRO's KIc of 15-5PH H900 and of Ti-6Al-4V"
    return values | sourced(source, "fracture.", critical_k=50 * MPA_ROOT_METRE)
