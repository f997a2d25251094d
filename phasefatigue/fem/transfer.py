"""Compiled loops that take values from the nodes to the quadrature points.

They run in every residual. DOLFINx's own `Expression.eval` and `pack_coefficients` do the same
jobs, but allocate, and recompute each cell's geometry every time.
"""

import math

from phasefatigue.fem.basis import Basis
from phasefatigue.jit import kernel
from phasefatigue.material.tensor import Array

SHEAR = math.sqrt(0.5)  # Mandel's shear component, over the sum of the two gradients


@kernel
def plane_strains(basis: Basis, u: Array, strain: Array) -> None:
    nodes, gradients, hoop = basis.cell_nodes, basis.gradients, basis.hoop
    points, sharing = len(basis.each_point), len(basis.each_point) // len(basis.each_gradient)
    for c in range(len(nodes)):
        for k in range(len(basis.each_gradient)):
            xx, yy, xy = 0.0, 0.0, 0.0
            for a in range(len(basis.each_node)):
                dx, dy = gradients[c, k, a, 0], gradients[c, k, a, 1]
                ux, uy = u[nodes[c, a], 0], u[nodes[c, a], 1]
                xx += dx * ux
                yy += dy * uy
                xy += dy * ux + dx * uy
            for q in range(k * sharing, (k + 1) * sharing):
                zz = 0.0
                if len(hoop):
                    for a in range(len(basis.each_node)):
                        zz += hoop[c, q, a] * u[nodes[c, a], 0]
                i = c * points + q
                strain[i, 0], strain[i, 1], strain[i, 2], strain[i, 3] = xx, yy, zz, SHEAR * xy


@kernel
def solid_strains(basis: Basis, u: Array, strain: Array) -> None:
    nodes, gradients = basis.cell_nodes, basis.gradients
    points, sharing = len(basis.each_point), len(basis.each_point) // len(basis.each_gradient)
    for c in range(len(nodes)):
        for k in range(len(basis.each_gradient)):
            xx, yy, zz, xy, yz, xz = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
            for a in range(len(basis.each_node)):
                dx, dy, dz = gradients[c, k, a, 0], gradients[c, k, a, 1], gradients[c, k, a, 2]
                ux, uy, uz = u[nodes[c, a], 0], u[nodes[c, a], 1], u[nodes[c, a], 2]
                xx += dx * ux
                yy += dy * uy
                zz += dz * uz
                xy += dy * ux + dx * uy
                yz += dz * uy + dy * uz
                xz += dz * ux + dx * uz
            for q in range(k * sharing, (k + 1) * sharing):
                i = c * points + q
                strain[i, 0], strain[i, 1], strain[i, 2] = xx, yy, zz
                strain[i, 3], strain[i, 4], strain[i, 5] = SHEAR * xy, SHEAR * yz, SHEAR * xz


@kernel
def interpolate(basis: Basis, nodal: Array, at_nodes: Array, out: Array) -> None:
    """Write a scalar field at each cell's nodes, and at its points."""
    points = len(basis.each_point)
    for c in range(len(basis.cell_nodes)):
        for a in range(len(basis.each_node)):
            at_nodes[c, a] = nodal[basis.cell_nodes[c, a]]
        for q in range(points):
            value = 0.0
            for a in range(len(basis.each_node)):
                value += basis.values[q, a] * at_nodes[c, a]
            out[c * points + q] = value


@kernel
def project_trace(tensors: Array, modes: Array, weights: Array, scratch: Array) -> None:
    """B-bar: replace each tensor's trace by its projection onto the cell's pressure modes."""
    cells, per_cell, count = modes.shape
    for c in range(cells):
        first = c * per_cell
        for m in range(count):
            amount = 0.0
            for q in range(per_cell):
                trace = tensors[first + q, 0] + tensors[first + q, 1] + tensors[first + q, 2]
                amount += weights[c, q] * modes[c, q, m] * trace
            scratch[m] = amount
        for q in range(per_cell):
            change = -(tensors[first + q, 0] + tensors[first + q, 1] + tensors[first + q, 2])
            for m in range(count):
                change += scratch[m] * modes[c, q, m]
            for axis in range(3):
                tensors[first + q, axis] += change * (1 / 3)


@kernel
def pack_pair(first: Array, second: Array, out: Array) -> None:
    """Interleave two scalars given at every point into the start of each cell's row."""
    per_cell = len(first) // max(len(out), 1)
    for c in range(len(out)):
        for q in range(per_cell):
            out[c, 2 * q], out[c, 2 * q + 1] = first[c * per_cell + q], second[c * per_cell + q]
