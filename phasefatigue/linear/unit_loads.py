"""The elastic response of a solid to each of its loads, from which any other is superposed."""

from dataclasses import dataclass

import numpy as np

from phasefatigue.fem.solid import Solid
from phasefatigue.linear.equilibrium import Equilibrium
from phasefatigue.material.tensor import Array


@dataclass(frozen=True)
class UnitLoads:
    """Each array has an entry for each channel of `Passes`, at a factor of 1.

    A residual stress is the last channel. Its `forces` are those that would displace the part as
    its coming into equilibrium does.
    """

    solid: Solid
    displacement: Array  # on this rank's dofs, ghosts too
    strain: Array  # at the quadrature points, in Mandel components
    stress: Array
    forces: Array  # on its own dofs
    reactions: Array

    @property
    def loads(self) -> list[int]:
        """The load of each channel, which is −1 for a residual stress."""
        return _loads(self.solid)

    def readings(self, load: int) -> tuple[Array, Array]:
        """The displacement and the force of one load, by channel. Collective."""
        gauge, owned = self.solid.boundary.gauges[load], self.solid.u_part
        prescribed = gauge.peak * (np.array(self.loads) == load)
        values = self.reactions if gauge.prescribes_displacement else self.displacement[:, owned]
        response = self.solid.comm.allreduce(values @ gauge.weights)
        return (prescribed, response) if gauge.prescribes_displacement else (response, prescribed)

    def energies(self) -> tuple[Array, Array]:
        """The stored and the potential energy, as quadratic forms of the channels. Collective."""
        u, total = self.displacement[:, self.solid.u_part], self.solid.comm.allreduce
        by_loads, by_reactions = total(self.forces @ u.T), total(self.reactions @ u.T)
        stored = (by_loads + by_reactions) / 2
        potential = stored - by_loads
        if self.solid.initial:  # whose own energy is a constant, left out of the potential
            weighted = self.strain[-1] * self.solid.quadrature.weights.reshape(-1, 1)
            stored[-1] = stored[:, -1] = total(np.tensordot(self.stress, weighted, 2))
        return stored, potential


def _loads(solid: Solid) -> list[int]:
    residual = [-1] if solid.initial else []
    return [*range(len(solid.case.loads)), *solid.boundary.reversed_forces, *residual]


def solve_unit_loads(solid: Solid) -> UnitLoads:
    """One factorisation. The solid must have no plastic strain. Collective."""
    boundary, points, count = solid.boundary, solid.points, len(solid.case.loads)
    none = np.zeros(solid.displacement.owned)
    forces = [*(boundary.forces.get(k, none) for k in range(count))]
    forces += boundary.reversed_forces.values()
    points.may_yield = False
    if solid.initial:
        solid.set_displacement(none)
        forces.append(-solid.internal_forces(points.trial.undamaged_stress))
    equilibrium, fields = Equilibrium(solid, few_solves=True), []
    equilibrium.factorise()
    for k, force in zip(_loads(solid), forces, strict=True):
        means = np.array([pin.peaks[k] for pin in boundary.pins.all])
        u, reactions = equilibrium.solve(force, (k >= 0) * boundary.prescribed[k], (k >= 0) * means)
        solid.set_displacement(u, with_initial=k < 0)
        state = solid.u.array, points.trial.strain, points.trial.undamaged_stress, force, reactions
        fields.append([array.copy() for array in state])
    points.may_yield = True
    equilibrium.destroy()
    return UnitLoads(solid, *map(np.array, zip(*fields, strict=True)))
