"""Compiled loops that integrate values at the quadrature points, mostly onto the nodes.

The residuals are the transposes of the loops in `transfer.py`. On the tabulated geometry they take
a fraction of the time of DOLFINx's `assemble_vector`, against which the tests check them.
"""

from phasefatigue.fem.basis import Basis
from phasefatigue.fem.transfer import SHEAR
from phasefatigue.jit import inlined, kernel
from phasefatigue.material.tensor import ZERO, Array, Tensor, Vector, add, load


@inlined
def _weighted_sum(basis: Basis, tensors: Array, c: int, k: int) -> Tensor:
    """Over the points of cell c that share gradient k."""
    points, sharing = len(basis.each_point), len(basis.each_point) // len(basis.each_gradient)
    total = ZERO
    for q in range(k * sharing, (k + 1) * sharing):
        total = add(total, basis.weights[c, q], load(tensors, c * points + q))
    return total


@inlined
def _weighted_total(basis: Basis, scalars: Array, c: int, k: int) -> float:
    points, sharing = len(basis.each_point), len(basis.each_point) // len(basis.each_gradient)
    total = 0.0
    for q in range(k * sharing, (k + 1) * sharing):
        total += basis.weights[c, q] * scalars[c * points + q]
    return total


@inlined
def _slope(basis: Basis, c: int, k: int, a: int) -> Vector:
    gradients = basis.gradients
    dz = gradients[c, k, a, 2] if len(basis.each_axis) == 3 else 0.0
    return gradients[c, k, a, 0], gradients[c, k, a, 1], dz


@inlined
def _gradient(basis: Basis, at_nodes: Array, c: int, k: int) -> Vector:
    x, y, z = 0.0, 0.0, 0.0
    for a in range(len(basis.each_node)):
        dx, dy, dz = _slope(basis, c, k, a)
        x, y, z = x + dx * at_nodes[c, a], y + dy * at_nodes[c, a], z + dz * at_nodes[c, a]
    return x, y, z


@kernel
def add_internal_forces(basis: Basis, stress: Array, out: Array) -> None:
    """∫ σ : ε(v), by node and axis."""
    nodes, points = basis.cell_nodes, len(basis.each_point)
    for c in range(len(nodes)):
        for k in range(len(basis.each_gradient)):
            xx, yy, zz, xy, yz, xz = _weighted_sum(basis, stress, c, k)
            xy, yz, xz = SHEAR * xy, SHEAR * yz, SHEAR * xz
            for a in range(len(basis.each_node)):
                node, (dx, dy, dz) = nodes[c, a], _slope(basis, c, k, a)
                if len(basis.each_axis) == 3:
                    out[node, 0] += xx * dx + xy * dy + xz * dz
                    out[node, 1] += xy * dx + yy * dy + yz * dz
                    out[node, 2] += xz * dx + yz * dy + zz * dz
                else:
                    out[node, 0] += xx * dx + xy * dy
                    out[node, 1] += xy * dx + yy * dy
        if len(basis.hoop):
            for q in range(points):
                around = basis.weights[c, q] * stress[c * points + q, 2]
                for a in range(len(basis.each_node)):
                    out[nodes[c, a], 0] += around * basis.hoop[c, q, a]


@kernel
def add_phase_residual(
    basis: Basis, source: Array, diffusion: Array, phi: Array, out: Array
) -> None:
    """∫ source q + diffusion ∇φ · ∇q, with φ by cell and node."""
    points, sharing = len(basis.each_point), len(basis.each_point) // len(basis.each_gradient)
    for c in range(len(basis.cell_nodes)):
        for k in range(len(basis.each_gradient)):
            x, y, z = _gradient(basis, phi, c, k)
            conductance = _weighted_total(basis, diffusion, c, k)
            for a in range(len(basis.each_node)):
                dx, dy, dz = _slope(basis, c, k, a)
                entry = conductance * (x * dx + y * dy + z * dz)
                for q in range(k * sharing, (k + 1) * sharing):
                    entry += basis.weights[c, q] * source[c * points + q] * basis.values[q, a]
                out[basis.cell_nodes[c, a]] += entry


@kernel
def add_phase_diagonal(
    basis: Basis, reaction: Array, diffusion: Array, laplacian: Array, out: Array
) -> None:
    """The diagonal of K_φφ, with each cell's mean diffusion."""
    points = len(basis.each_point)
    for c in range(len(basis.cell_nodes)):
        for a in range(len(basis.each_node)):
            entry, slope = 0.0, laplacian[c, a] / points
            for q in range(points):
                i, square = c * points + q, basis.values[q, a] ** 2
                entry += basis.weights[c, q] * square * reaction[i] + slope * diffusion[i]
            out[basis.cell_nodes[c, a]] += entry


@kernel
def crack_energies(basis: Basis, local: Array, diffusion: Array, phi: Array, out: Array) -> None:
    """∫ local + diffusion |∇φ|² over each cell, with φ by cell and node."""
    for c in range(len(basis.cell_nodes)):
        out[c] = 0.0
        for k in range(len(basis.each_gradient)):
            x, y, z = _gradient(basis, phi, c, k)
            out[c] += _weighted_total(basis, local, c, k)
            out[c] += _weighted_total(basis, diffusion, c, k) * (x * x + y * y + z * z)
