"""Smith, Watson and Topper (1970), Journal of Materials 5, 767-778; on planes, Socie (1987)."""

from phasefatigue.initiation.life_curve import Resistance
from phasefatigue.initiation.parameters.critical_plane import CriticalPlane
from phasefatigue.initiation.parameters.plane_cycles import Terms
from phasefatigue.material.tensor import Array


class SmithWatsonTopper(CriticalPlane):
    """σmax εa = σf′²/E (2N)^2b + σf′ εf′ (2N)^(b+c), for metals that crack in tension."""

    def terms(self, curve: Resistance, weight: float) -> Terms:
        return Terms(epsilon_sigma=1.0)

    def axial_stress(self, curve: Resistance, cycles: Array, strain: Array) -> Array:
        life = curve.material.fatigue.life
        if life and life.strength and life.strength_exponent:
            return life.strength * (2 * cycles) ** life.strength_exponent
        return super().axial_stress(curve, cycles, strain)
