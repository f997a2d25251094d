"""Linear solves whose answers are used as they stand, and so are judged by the real forces."""

from contextlib import AbstractContextManager
from typing import NamedTuple

import dolfinx.fem.petsc
import numpy as np
from petsc4py import PETSc

from phasefatigue.fem.rigid import rigid_modes
from phasefatigue.fem.solid import Solid
from phasefatigue.linear import options
from phasefatigue.linear.coarsening import coarse_nodes, is_small_level, prolongation, sliver_nodes
from phasefatigue.linear.solver import LinearSolver, constrain
from phasefatigue.linear.trouble import IncrementFailed, Trouble
from phasefatigue.linear.two_level import TwoLevelSolver
from phasefatigue.material.tensor import Array

# The norm of the forces out of balance, over that of the loads and reactions. A life goes with
# about the tenth power of the stress, and a slender part magnifies a residual many times.
_TOLERANCE = 1e-7
# The forces that rounding alone leaves, as a share of those that each diagonal entry exerts.
_ROUNDING = 1e-14
# A part so slender that rounding leaves more than this out of balance has no usable answer.
_MOST_ROUNDING = 1e-3
# A solver that does not cut the residual by this factor in a correction is given up.
_PROGRESS = 0.1
# What each correction asks of an iterative solver, as `LinearSolver.solve` takes it.
_ACCURACY = {"multigrid": 1e-7, "compressed": 1e-3, "user's": 1e-3, "exact": 1.0}
# In displacement unknowns. Above the first a solid's factor is compressed, and below the second
# PETSc's own Cholesky beats MUMPS in a plane.
_COMPRESSED_FROM, _NATIVE_LIMIT = 20_000, 3_000
# A few solves with quadratic tetrahedra are faster on two levels from this size, if the coarse
# level has at most this share of the unknowns.
_TWO_LEVELS_FROM, _COARSE_SHARE = 100_000, 0.4


class Balance(NamedTuple):
    """On this rank's own dofs. The reactions are those of the supports and of the pins."""

    displacement: Array
    reactions: Array


class Equilibrium:
    """Solves K u = f, with supports and pins as true constraints. Every method is collective.

    Each answer is corrected until its forces balance. If a fast solver cannot get there, an exact
    factor takes over; if that cannot either, `IncrementFailed` is raised. With `few_solves`, an
    elastic K that is quick to set up matters more than one that is quick to apply.
    """

    def __init__(self, solid: Solid, few_solves: bool = False) -> None:
        self._solid, self._comm, self._fixed = solid, solid.comm, solid.boundary.fixed
        kind = _fastest_solver(solid)
        levels = _two_levels(solid) if few_solves and kind in ("compressed", "multigrid") else None
        self._stiffness = dolfinx.fem.petsc.create_matrix(
            solid.forms.stiffness.form, "baij" if levels else "aij"
        )
        self._system: PETSc.Mat | None = None
        self._right, self._left = self._stiffness.createVecs()
        pins = solid.boundary.pins.all
        self._pins = np.zeros((len(pins), solid.displacement.owned))
        for row, pin in zip(self._pins, pins, strict=True):
            row[pin.dofs] = pin.shares
        self._free_pins = self._pins.copy()
        self._free_pins[:, self._fixed] = 0.0
        self._pin_products = self._comm.allreduce(self._free_pins @ self._free_pins.T)
        self.factorisations = 0
        self._use(kind, levels)

    def factorise(self, plastic: bool = False) -> None:
        """Assemble K from the elastic tangent, or from the consistent one of the trial state."""
        solid = self._solid
        solid.assemble_stiffness(self._stiffness, plastic)
        self._stiffness.getDiagonal(self._left)
        self._diagonal = self._left.array_r.copy()
        if self._system is not None:
            self._system.destroy()
        self._system = self._stiffness.copy()
        if len(self._pins):
            # These only make the matrix regular, so they need be no stiffer than the part.
            springs = solid.boundary.pins.stiffness(solid.stiffness_scale)
            self._system.axpy(1.0, springs.convert(self._system.getType()))
            springs.destroy()
        constrain(self._system, self._fixed)
        if self._kind == "multigrid":
            self._system.setNearNullSpace(rigid_modes(solid.displacement, self._right))
        self._set_up()

    def solve(self, forces: Array, prescribed: Array, pin_means: Array) -> Balance:
        """`prescribed` holds the displacements of the fixed dofs, and `pin_means` the pins'."""
        while (balance := self._corrected(forces, prescribed, pin_means)) is None:
            if self._kind == "exact":
                raise IncrementFailed(Trouble.UNBALANCED)
            self._solver.destroy()
            self._use("exact")
            assert self._system
            self._system.convert("aij").setOption(PETSc.Mat.Option.SYMMETRIC, True)
            self._set_up()
        return balance

    def unbalanced(self, forces: Array) -> tuple[Array, Array]:
        """The part of some forces that no support or pin takes up, and their reactions."""
        return self._out_of_balance(np.zeros(len(forces)), forces)

    def destroy(self) -> None:
        for item in (self._solver, self._stiffness, self._system, self._right, self._left):
            if item is not None:
                item.destroy()

    def _corrected(self, forces: Array, prescribed: Array, pin_means: Array) -> Balance | None:
        u, last = np.zeros(len(forces)), np.inf
        u[self._fixed] = prescribed
        residual = self._out_of_balance(u, forces)[0]
        while True:
            u += self._inverse(residual)
            if len(self._pins):
                gaps = pin_means - self._comm.allreduce(self._pins @ u)
                u += np.linalg.solve(self._pin_flexibility, gaps) @ self._pin_modes
            residual, reactions = self._out_of_balance(u, forces)
            squares = [v @ v for v in (residual, forces, reactions, self._diagonal * u)]
            imbalance, loads, held, gross = np.sqrt(self._comm.allreduce(np.array(squares)))
            force, rounding = max(loads, held), _ROUNDING * gross
            if imbalance <= max(_TOLERANCE * force, min(rounding, _MOST_ROUNDING * force)):
                return Balance(u, reactions)
            if max(force, imbalance) <= rounding:  # the part is moved as a rigid body
                return Balance(u, reactions)
            if not imbalance < _PROGRESS * last:
                return None
            last = imbalance

    def _out_of_balance(self, u: Array, forces: Array) -> tuple[Array, Array]:
        """The residual that no support or pin takes up, and what they do take up."""
        self._right.array_w[:] = u
        self._stiffness.mult(self._right, self._left)
        residual, reactions = forces - self._left.array_r, np.zeros(len(u))
        if len(self._pins):
            on_pins = self._comm.allreduce(self._free_pins @ residual)
            reactions -= np.linalg.solve(self._pin_products, on_pins) @ self._free_pins
        reactions[self._fixed] = -residual[self._fixed]
        return residual + reactions, reactions

    def _inverse(self, forces: Array) -> Array:
        self._right.array_w[:] = forces
        with self._options():
            self._solver.solve(self._right, self._left, _ACCURACY[self._kind])
        out = self._left.array_r.copy()
        out[self._fixed] = 0.0
        return out

    def _use(self, kind: str, levels: PETSc.Mat | None = None) -> None:
        """With the prolongation `levels`, the solver of that `kind` is only held in reserve."""
        self._kind = kind
        with self._options():
            solver = LinearSolver(self._comm, "u", compressed=kind == "compressed")
        self._solver = TwoLevelSolver(levels, solver, options.TO_BALANCE) if levels else solver

    def _set_up(self) -> None:
        with self._options():
            self._solver.factorise(self._system)
        self.factorisations += 1
        self._pin_modes = np.reshape([self._inverse(p) for p in self._free_pins], self._pins.shape)
        self._pin_flexibility = self._comm.allreduce(self._pins @ self._pin_modes.T)

    def _options(self) -> AbstractContextManager[None]:
        """The user's options are for the first choice of solver, and not for its rescue."""
        solid = self._solid
        small = solid.elements.dimension == 2 and solid.displacement.unknowns < _NATIVE_LIMIT
        ours: options.Options = options.MUMPS
        if self._kind == "multigrid":
            ours = options.MULTIGRID
        elif small and options.has_native(self._comm):
            ours = options.NATIVE_CHOLESKY
        elif solid.elements.dimension == 2:
            ours = options.MUMPS_IN_A_PLANE
        users = solid.case.solver.petsc_options if self._kind != "exact" else {}
        return options.installed(options.prefixed("u_", ours), users)


def _two_levels(solid: Solid) -> PETSc.Mat | None:
    """The prolongation from a coarse level, if the mesh suits one."""
    space, elements, solver = solid.displacement, solid.elements, solid.case.solver
    if (
        (elements.cell, elements.degree, solver.linear_solver) != ("tetrahedron", 2, "auto")
        or space.unknowns < _TWO_LEVELS_FROM
        or options.mention(solver.petsc_options, "u_")
    ):
        return None
    kept = coarse_nodes(space, solid.boundary.pins) | sliver_nodes(space)
    if not is_small_level(space, kept, _COARSE_SHARE):
        return None
    return prolongation(space, kept, solid.boundary.fixed)


def _fastest_solver(solid: Solid) -> str:
    solver = solid.case.solver
    if solid.size.iterative:
        return "multigrid"
    if options.mention(solver.petsc_options, "u_"):
        return "user's"
    large = solid.elements.dimension == 3 and solid.displacement.unknowns >= _COMPRESSED_FROM
    return "compressed" if large and solver.linear_solver == "auto" else "exact"
