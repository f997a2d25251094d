"""Jiang and Sehitoglu (1999), as used by Zhao and Jiang (2008), Int. J. Fatigue 30, 834-849."""

from phasefatigue.initiation.life_curve import Resistance
from phasefatigue.initiation.parameters.critical_plane import CriticalPlane
from phasefatigue.initiation.parameters.plane_cycles import Terms

# It errs least on three steels and an aluminium alloy, of which only the axial tests were fitted.
_TYPICAL_BETA = 0.33


class Jiang(CriticalPlane):
    """2β Δε max(σmax, 0) + (1 − β) Δτ Δγ/2. The shear still does damage in compression."""

    def usual_weight(self) -> float:
        return _TYPICAL_BETA

    def terms(self, curve: Resistance, weight: float) -> Terms:
        return Terms(epsilon_sigma=4 * weight, gamma_tau=2 * (1 - weight))
