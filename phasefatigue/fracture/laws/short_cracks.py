"""The threshold of a short crack, after El Haddad, Topper and Smith (1979)."""

import math

import numpy as np

from phasefatigue.case import Material
from phasefatigue.case.growth_law import FrontPoint, GrowthLaw
from phasefatigue.case.units import SYSTEMS
from phasefatigue.initiation.life_curve import life_amplitude
from phasefatigue.material.tensor import Array

# In millimetres: the length with which NASGRO's thresholds were fitted.
_NASGRO_LENGTH = 0.0381
# A life curve's strength at this life stands in for an endurance limit that it does not have.
_LONG_LIFE = 1e6


def threshold_share(size: Array, length: float) -> Array:
    """The threshold of a crack of this size over that of a long one."""
    return np.sqrt(size / (size + length))


def short_crack_length(material: Material) -> float:
    """El Haddad's length, as given or derived; 0 if it is neither.

    A crack of that length reaches the long crack's threshold at the endurance limit.
    """
    growth, life = material.fatigue.growth, material.fatigue.life
    if not growth or growth.short_crack_length is not None:
        return (growth and growth.short_crack_length) or 0.0
    if growth.nasgro:
        return _NASGRO_LENGTH / SYSTEMS[material.units].millimetres if material.units else 0.0
    if not life:
        return 0.0
    modulus = material.youngs_modulus
    strength = float(life_amplitude(life, modulus, _LONG_LIFE)) * (modulus if life.in_strain else 1)
    limit = life.endurance_limit or strength
    # The limit is a fully reversed amplitude, so it goes with Kmax at the threshold for R = −1.
    return (growth.threshold / 2**growth.walker_negative / limit) ** 2 / math.pi


class Lengthened(GrowthLaw):
    """Any law, read at the K of a crack that is longer by `length`.

    That lowers its threshold by `threshold_share`, wherever in the law the threshold is.
    """

    law: GrowthLaw
    length: float

    def rate(self, k_max: Array, k_min: Array, point: FrontPoint) -> Array:
        share = threshold_share(point.size, self.length)
        return self.law.rate(k_max / share, k_min / share, point)

    def effective_range(self, k_max: Array, k_min: Array) -> Array:
        return self.law.effective_range(k_max, k_min)
