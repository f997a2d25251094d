"""Fatemi and Socie (1988), Fatigue Fract. Eng. Mater. Struct. 11, 149-165."""

import numpy as np

from phasefatigue.initiation.life_curve import Resistance, life_amplitude
from phasefatigue.initiation.parameters.critical_plane import CriticalPlane, cyclic_curve
from phasefatigue.initiation.parameters.plane_cycles import Terms

# The usual first guess, for want of torsion tests.
_TYPICAL_K = 1.0
_PROOF_STRAIN = 0.002
# A metal that is cycled to about its yield stress lasts about so long.
_LIFE_AT_YIELD = 1e3


class FatemiSocie(CriticalPlane):
    """γa (1 + k σmax/σy), for ductile metals, which crack in shear."""

    def usual_weight(self) -> float:
        return _TYPICAL_K

    def terms(self, curve: Resistance, weight: float) -> Terms:
        return Terms(gamma=1.0, gamma_sigma=weight / _yield_strength(curve))


def _yield_strength(curve: Resistance) -> float:
    life, modulus = curve.material.fatigue.life, curve.youngs_modulus
    assert life
    if life.yield_strength:
        return life.yield_strength
    if curve.material.plasticity:
        stress, plastic = cyclic_curve(curve.material)
        return float(np.interp(_PROOF_STRAIN, plastic, stress))
    return float(life_amplitude(life, modulus, _LIFE_AT_YIELD)) * (modulus if life.in_strain else 1)
