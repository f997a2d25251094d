"""The static strengths that a material's plasticity implies. They are infinite without any."""

import numpy as np

from phasefatigue.case import Material

_PROOF_STRAIN = 0.002
_SLIGHT = 0.1
# A ligament is taken to give way at this plastic strain. A cyclic curve is seldom measured further,
# and for steels it lies about midway between yield and tensile strength there.
_FLOW_STRAIN = 0.02


def proof_stress(material: Material) -> float:
    return min(_stress_at(material, _PROOF_STRAIN), flow_stress(material))


def elastic_limit(material: Material) -> float:
    """The stress below which the plastic strain is at most about a tenth of the elastic one."""
    proof = proof_stress(material)
    if not material.plasticity:
        return proof
    return min(_stress_at(material, _SLIGHT * proof / material.youngs_modulus), proof)


def flow_stress(material: Material) -> float:
    given = material.fracture and (material.fracture.flow_stress or material.fracture.strength)
    return given or _stress_at(material, _FLOW_STRAIN)


def _stress_at(material: Material, p: float) -> float:
    """In a bar that is pulled to the plastic strain p."""
    if not (plasticity := material.plasticity):
        return np.inf
    isotropic = sum(-term.saturation * np.expm1(-term.rate * p) for term in plasticity.isotropic)
    kinematic = sum(
        -term.modulus * np.expm1(-term.recovery * p) / term.recovery
        if term.recovery
        else term.modulus * p
        for term in plasticity.backstresses
    )
    return plasticity.yield_stress + isotropic + kinematic
