"""Each cell's geometry at its quadrature points, tabulated once because strains are small."""

import math
from functools import cached_property

import basix
import dolfinx
import numpy as np

from phasefatigue.errors import InputError
from phasefatigue.fem.basis import make_basis
from phasefatigue.fem.elements import Elements
from phasefatigue.fem.spaces import Space
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.source import position
from phasefatigue.parallel import shared_errors

# Mesh-sized work is done this many cells at a time, to keep temporary arrays small.
CHUNK = 8192


class Quadrature:
    """Arrays are indexed by cell, point, node and axis, in that order."""

    def __init__(self, elements: Elements, displacement: Space, phase: Space) -> None:
        mesh = displacement.V.mesh
        dimension = elements.dimension
        cell = getattr(basix.CellType, elements.cell)
        points, rule = basix.make_quadrature(cell, elements.quadrature_degree)
        shape = mesh.ufl_domain().ufl_coordinate_element().basix_element.tabulate(1, points)[..., 0]
        u_basis = displacement.V.element.basix_element.tabulate(1, points)[..., 0]
        phi_basis = phase.V.element.basix_element.tabulate(1, points)[..., 0]
        cells, self.per_cell = len(displacement.cell_nodes), len(points)
        axisymmetric = elements.analysis == "axisymmetric"

        self._mesh, self._shape = mesh, shape
        self.phase_values = np.ascontiguousarray(phi_basis[0])
        self.weights = np.empty((cells, self.per_cell))
        self.centres = np.empty((cells, dimension))

        def room_for_gradients(nodes: int) -> Array:
            linear_simplex = shape.shape[2] == nodes == dimension + 1
            return np.empty((cells, 1 if linear_simplex else self.per_cell, nodes, dimension))

        self.gradients = room_for_gradients(u_basis.shape[2])
        alike = elements.degree == elements.phase_degree
        phi_gradients = self.gradients if alike else room_for_gradients(phi_basis.shape[2])
        self.hoop = np.empty((cells if axisymmetric else 0, *u_basis[0].shape))  # N / r
        self.laplacian = np.empty((cells, phi_basis.shape[2]))  # ∫ |∇N|² of the phase field
        modes = _pressure_modes(elements)
        self.pressure_modes = np.empty((cells, self.per_cell, modes))

        with shared_errors(mesh.comm):
            for start in range(0, cells, CHUNK):
                part = slice(start, start + CHUNK)
                x, jacobian = self._map(part)
                volume = np.linalg.det(jacobian)
                _require(volume * volume[:, :1] > 0, x, "a cell is inverted or flat")
                inverse = np.linalg.inv(jacobian)
                weights = rule * np.abs(volume) * elements.thickness
                if axisymmetric:
                    radius = x[..., 0]
                    _require(radius > 0, x, "x is the radius and must not be negative")
                    weights *= 2 * math.pi * radius
                    self.hoop[part] = u_basis[0] / radius[..., None]
                self.weights[part] = weights
                self.centres[part] = x.mean(axis=1)
                slopes = phi_basis[1:].transpose(1, 2, 0) @ inverse
                phi_gradients[part] = slopes[:, : phi_gradients.shape[1]]
                if not alike:
                    u_slopes = u_basis[1:].transpose(1, 2, 0) @ inverse
                    self.gradients[part] = u_slopes[:, : self.gradients.shape[1]]
                self.laplacian[part] = np.einsum("cq,cqai,cqai->ca", weights, slopes, slopes)
                if modes:
                    self.pressure_modes[part] = _orthonormal(x, weights, modes)

        self.phase_gradients = np.broadcast_to(
            phi_gradients, (cells, self.per_cell, *phi_gradients.shape[2:])
        )
        self.u_basis = make_basis(
            displacement.cell_nodes, self.weights, u_basis[0], self.gradients, self.hoop
        )
        self.phi_basis = make_basis(
            phase.cell_nodes, self.weights, phi_basis[0], phi_gradients, self.hoop[:0]
        )

    @cached_property
    def positions(self) -> Array:
        return self._map(slice(None))[0]

    @cached_property
    def _shares(self) -> Array:
        return self.weights / self.weights.sum(axis=1, keepdims=True)

    def _map(self, cells: slice) -> tuple[Array, Array]:
        """The points' positions, and the Jacobians there."""
        geometry, shape = self._mesh.geometry, self._shape
        nodes = geometry.x[geometry.dofmaps[0][cells], : len(shape) - 1]
        return shape[0] @ nodes, np.swapaxes(shape[1:].transpose(1, 0, 2) @ nodes[:, None], 2, 3)

    def cell_means(self, values: Array) -> Array:
        """The mean over each cell of a scalar or tensor given at every point."""
        share = self._shares
        return np.einsum("cq,cq...->c...", share, values.reshape(*share.shape, *values.shape[1:]))

    def volumetric_stiffness(self, bulk: Array, part: slice) -> Array:
        """The cell matrices of the projected volumetric term, given the modulus at each point."""
        divergence = self.gradients[part].copy()
        if len(self.hoop):
            divergence[..., 0] += self.hoop[part]
        modes = self.pressure_modes[part]
        weighted = np.swapaxes(self.weights[part, :, None] * modes, 1, 2)
        projected = weighted @ divergence.reshape(*divergence.shape[:2], -1)
        return np.swapaxes(projected, 1, 2) @ (weighted @ (bulk[part, :, None] * modes) @ projected)


def cell_sizes(mesh: dolfinx.mesh.Mesh) -> Array:
    """The h of each local cell: the mean length of its edges."""
    cell = getattr(basix.CellType, mesh.topology.cell_type.name)
    corners = mesh.geometry.dofmaps[0]
    edges = basix.topology(cell)[1]
    x = mesh.geometry.x
    lengths = [np.linalg.norm(x[corners[:, a]] - x[corners[:, b]], axis=1) for a, b in edges]
    return np.mean(lengths, axis=0)


def _pressure_modes(elements: Elements) -> int:
    if elements.pressure_degree is None:
        return 0
    return 1 + elements.pressure_degree * elements.dimension


def _orthonormal(x: Array, weights: Array, modes: int) -> Array:
    """The first of 1, x, y, z, made orthonormal over each cell."""
    centred = x - x.mean(axis=1, keepdims=True)
    monomials = np.concatenate([np.ones_like(x[..., :1]), centred], axis=2)[..., :modes]
    root = np.sqrt(weights)[..., None]
    return np.linalg.qr(root * monomials).Q / root


def _require(holds: np.ndarray, x: Array, complaint: str) -> None:
    if not holds.all():
        raise InputError(f"{complaint}, at {position(x[~holds][0])}")
