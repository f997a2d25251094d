"""Damage on the plane that takes the most of it.

A parameter has the life at which the fully reversed axial test has the same value of it. So each
gives the life curve back, and none needs a curve of its own.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from phasefatigue.case import LifeCurve, Material
from phasefatigue.case.damage import DamageParameter
from phasefatigue.initiation.history import Counting, StressHistory
from phasefatigue.initiation.life_curve import Resistance, life_amplitude, power_law_table
from phasefatigue.initiation.notch_rule import cyclic_stress
from phasefatigue.initiation.parameters.plane_cycles import PlaneLaw, Terms
from phasefatigue.initiation.parameters.plane_search import critical_planes
from phasefatigue.initiation.tensors import elastic_strain
from phasefatigue.material.tensor import Array

# The axial test is weighed at these lives, and the table of damage has so many rows between them.
_LIVES, _ROWS = np.geomspace(0.1, 1e13, 113), 4096
# By the FKM guideline (2012), wrought metal has this share of its mean-stress sensitivity in shear.
_IN_SHEAR = 0.577
_PLASTIC_STRAINS = np.r_[0.0, np.geomspace(1e-8, 1e4, 1201)]


class CriticalPlane(DamageParameter):
    """Its kinds differ in their `terms`, which are linear in the weight of the normal stress."""

    def usual_weight(self) -> float:
        return 0.0

    def terms(self, curve: Resistance, weight: float) -> Terms:
        raise NotImplementedError

    def axial_stress(self, curve: Resistance, cycles: Array, strain: Array) -> Array:
        """The stress amplitude of the tests behind a strain-life curve."""
        stress, plastic = cyclic_curve(curve.material)
        return np.interp(strain, stress / curve.youngs_modulus + plastic, stress)

    def damage(self, history: StressHistory, curve: Resistance) -> Array:
        return self.search(history, curve)[0]

    def normal(self, history: StressHistory, curve: Resistance) -> Array:
        return self.search(history, curve)[1]

    def search(self, history: StressHistory, curve: Resistance) -> tuple[Array, Array]:
        if not curve.in_strain:  # a stress-life curve knows nothing of plastic strain
            strain = elastic_strain(history.stress, curve.youngs_modulus, curve.poisson_ratio)
            history = replace(history, strain=strain)
        return critical_planes(history, plane_law(self, curve))


def cyclic_curve(material: Material) -> tuple[Array, Array]:
    """The amplitudes of stress and of plastic strain in settled loops, from rest."""
    plasticity, plastic = material.plasticity, _PLASTIC_STRAINS
    if plasticity is None:
        return material.youngs_modulus * plastic, 0 * plastic
    if material.fatigue.life and material.fatigue.life.notch_rule:  # solved loops follow the terms
        return np.r_[0.0, cyclic_stress(plasticity, plastic)], np.r_[0.0, plastic]
    radius = plasticity.yield_stress + sum(v.saturation for v in plasticity.isotropic if v.rate)
    stress = np.full(len(plastic), radius)
    for back in plasticity.backstresses:
        rate = back.recovery
        stress += back.modulus * (np.tanh(rate * plastic) / rate if rate else plastic)
    return np.r_[0.0, stress], np.r_[0.0, plastic]


def _weights(life: LifeCurve, usual: float, cycles: Array) -> Array:
    """Between the rows of a table they go with log N, and beyond them they stay."""
    if isinstance(life.normal_weight, tuple):
        lives, weights = np.transpose(life.normal_weight)
        return np.interp(np.log(cycles), np.log(lives), weights)
    return np.full(len(cycles), usual if life.normal_weight is None else life.normal_weight)


@lru_cache(maxsize=32)
def plane_law(parameter: CriticalPlane, curve: Resistance) -> PlaneLaw:
    life, modulus = curve.material.fatigue.life, curve.youngs_modulus
    assert life
    knees = [row[0] for row in life.normal_weight] if isinstance(life.normal_weight, tuple) else []
    cycles = np.unique(np.r_[_LIVES, life.cycles or (), knees].astype(np.float32)).astype(float)
    amplitudes = life_amplitude(life, modulus, cycles)
    stress, strain, limit = amplitudes, amplitudes / modulus, curve.endurance_limit
    if curve.in_strain:
        stress, strain = parameter.axial_stress(curve, cycles, amplitudes), amplitudes
    limit_strain = limit / modulus + curve.in_strain * np.interp(
        limit, *cyclic_curve(curve.material)
    )
    stress, strain = np.r_[stress, limit], np.r_[strain, limit_strain]
    weights = _weights(life, parameter.usual_weight(), np.r_[cycles, cycles[-1]])
    values, terms = np.empty(len(weights)), []
    for weight in np.unique(weights):
        terms.append(Terms._make(map(float, parameter.terms(curve, weight))))
        at = weights == weight
        values[at] = _in_axial_tests(terms[-1], curve, stress[at], strain[at])
    power = life.mean_shear * math.log2(1 + _IN_SHEAR * (2 ** (1 - curve.walker) - 1))
    common = terms[0], terms[-1], float(curve.walker), power, values[-1]
    if len(terms) > 1:
        shares = (weights[:-1] - weights.min()) / np.ptp(weights)
        return PlaneLaw(*common, 0.0, 1.0, np.log(curve.damage(amplitudes)), values[:-1], shares)
    logs, step = np.linspace(np.log(values[-2]), np.log(values[0]), _ROWS, retstep=True)
    damages = curve.damage(power_law_table(np.exp(logs), values[:-1], amplitudes))
    return PlaneLaw(*common, logs[0], float(step), np.log(damages), np.exp(logs), np.empty(0))


def _in_axial_tests(terms: Terms, curve: Resistance, stress: Array, strain: Array) -> Array:
    """The parameter at these fully reversed amplitudes."""
    sideways = (0.5 - curve.poisson_ratio) * stress / curve.youngs_modulus - strain / 2
    peaks = np.zeros((2, len(stress), 1, 6))
    peaks[0, :, 0, 0], peaks[1, :, 0, :3] = stress, np.c_[strain, sideways, sideways]
    signs = np.array([[-1.0], [1.0]])
    half_cycle = Counting(1, np.ones(2))(signs.T)
    logs = np.array([0.0, 1.0])
    itself = PlaneLaw(terms, terms, 0.5, 0.0, 0.0, 0.0, 1.0, logs, np.exp(logs), np.empty(0))
    history = StressHistory(peaks[0] * signs, peaks[1] * signs, half_cycle)
    return 2 * critical_planes(history, itself)[0].sum(axis=1)
