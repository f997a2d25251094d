"""Findley (1959), Journal of Engineering for Industry 81, 301-306."""

from phasefatigue.initiation.life_curve import Resistance
from phasefatigue.initiation.parameters.critical_plane import CriticalPlane
from phasefatigue.initiation.parameters.plane_cycles import Terms

# The torsion limit is then 0.64 of the axial one.
_TYPICAL_K = 0.3


class Findley(CriticalPlane):
    """τa + k σmax, for long lives. τa is G γa, so that plastic strain counts on a strain curve."""

    def usual_weight(self) -> float:
        return _TYPICAL_K

    def terms(self, curve: Resistance, weight: float) -> Terms:
        shear_modulus = curve.youngs_modulus / (2 + 2 * curve.poisson_ratio)
        return Terms(gamma=shear_modulus, sigma=weight)
