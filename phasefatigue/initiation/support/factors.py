"""The stress gradient and the surface's finish, as factors on the fatigue strength at each node.

As in the FKM guideline for nonlinear proofs (2019), they act on the whole life curve.
"""

import numpy as np

from phasefatigue.case.metals.factors import gradient_support, roughness_factor
from phasefatigue.errors import InputError
from phasefatigue.fem.recovery import StressRecovery
from phasefatigue.fem.solid import Solid
from phasefatigue.fem.spaces import Mask
from phasefatigue.initiation.support.probes import mapped
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array

# An Rz below this is more likely in the case's unit of length than in µm.
_SMOOTHEST = 0.25


def relative_gradients(solid: Solid, recovery: StressRecovery, stress: Array) -> Array:
    """|∇σ|/σ of a scalar at the recovery's points. Collective.

    At a hot spot the stress is level along the surface, so this is the gradient into the depth.
    """
    element = solid.displacement.V.element.basix_element
    by_cell, slopes = stress[recovery.cell_points], element.tabulate(1, element.points)[1:, ..., 0]
    cells, gradients = np.arange(len(by_cell)), np.empty((*by_cell.shape, len(slopes)))
    for node, place in enumerate(element.points):
        jacobians = mapped(solid.domain.mesh, cells, place[None])[1].swapaxes(1, 2)
        gradients[:, node] = np.linalg.solve(jacobians, (by_cell @ slopes[:, node].T)[..., None])[
            ..., 0
        ]
    means = [recovery.mean(gradients[..., axis]) for axis in range(len(slopes))]
    return np.linalg.norm(means, axis=0) / stress.clip(1e-150)


def gradient_factors(solid: Solid, materials: Indices, gradients: Array) -> Array:
    factors = np.ones(len(materials))
    for index, material in enumerate(solid.case.materials):
        if material.fatigue.life and material.fatigue.life.gradient_support:
            assert material.metal_and_strength
            at, length = materials == index, material.millimetres
            factors[at] = gradient_support(*material.metal_and_strength, gradients[at] / length)
    return factors


def finish_factors(solid: Solid, nodes: Indices, materials: Indices, on_surface: Mask) -> Array:
    """Collective."""
    factors = np.ones(len(nodes))
    for number, surface in enumerate(solid.case.surfaces):
        if surface.roughness and surface.roughness < _SMOOTHEST:
            raise InputError(
                f"surfaces[{number}].roughness is Rz in µm, whatever the case's units; got "
                f"{surface.roughness:g}. For a polished surface give 1"
            )
        at = on_surface
        if surface.on is not None:
            at = at & solid.displacement.nodes_in(solid.domain.select(surface.on))[nodes]
        if not solid.comm.allreduce(int(at.sum())):
            raise InputError(
                f"surfaces[{number}] is on '{surface.on}', which holds no surface of a material "
                "with a life curve"
            )
        for index, material in enumerate(solid.case.materials):
            if surface.factor:
                factors[at] = surface.factor
            elif surface.roughness and (metal := material.metal_and_strength):
                factors[at & (materials == index)] = roughness_factor(*metal, surface.roughness)
    return factors
