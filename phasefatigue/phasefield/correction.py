"""`fracture.mesh_correction`: take from a crack's flanks the energy that its row of cells adds.

A continuous displacement can open a crack only across a whole row of broken cells. That row costs
a share δ of Gc, so the flanks on either side are narrowed until they cost only 1 − δ. This acts on
the gradient of φ alone, and leaves uniform damage as it is. docs/theory.md derives it.
"""

import math
from collections.abc import Callable

import numpy as np

from phasefatigue.adapt.distances import Cloud
from phasefatigue.case import Material
from phasefatigue.fem.solid import Solid
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.shapes import SHAPES
from phasefatigue.phasefield.model.cracks import CRACK_MODELS

# Cells so coarse that their row costs nearly all of Gc still leave a flank this share of its width.
_NARROWEST = 0.25
# A flank has 98 % of its energy, or more, within this many ℓ of the crack.
_FLANK = 2.0
# The height of a regular cell, over its edge.
_HEIGHTS = {"triangle": math.sqrt(3 / 4), "tetrahedron": math.sqrt(2 / 3)}
# How far across a row of simplices their nearer quadrature points lie, on average.
_NEARER_POINTS = {"triangle": 1 / 4, "tetrahedron": (5 - math.sqrt(5)) / 10}
# What is left of a row's cost when a quadratic φ is 1 at only two of three Gauss points.
_UNDER_A_PARABOLA = 14 / 29


def row_cost(material: Material) -> float:
    """δ for a row of unit width, which is w(1) / (4 c_w ℓ); 0 if the material cannot be damaged."""
    if material.fracture is None:
        return 0.0
    crack = CRACK_MODELS[material.fracture.model].of(material)
    return crack.dissipation(1.0)[0] / (4 * crack.normalisation * material.fracture.length_scale)


def narrowing(solid: Solid) -> Array | None:
    """The tensor R of each cell, or None if no material asks for the correction. Collective.

    The crack's energy takes R ∇φ for ∇φ, which narrows a flank with the normal n by |R n|.
    """
    materials, elements = solid.case.materials, solid.elements
    if not any(material.corrects_mesh for material in materials):
        return None
    constants = [(row_cost(m) * m.corrects_mesh, _flank_error(m)) for m in materials]
    cost, flank_error = np.array(constants)[solid.cell_materials].T[..., None, None]

    one_row = cost * _HEIGHTS.get(elements.cell, 1.0) * cell_widths(solid)
    doubling = np.sqrt(1.0 + _beside_held_faces(solid))
    rows = broken_share(solid) * doubling[:, :, None] * one_row * doubling[:, None]
    squares = _of_eigenvalues(rows, lambda share: np.maximum(1 - share, 0) ** 2)
    if elements.phase_degree == 1:
        squares -= flank_error * one_row @ one_row
    return _of_eigenvalues(squares, lambda square: np.sqrt(np.maximum(square, _NARROWEST**2)))


def broken_share(solid: Solid) -> float:
    """The share of a whole row's cost that the cheapest open crack pays.

    A quadratic displacement can gather its strain at the quadrature points on one side of a cell.
    Only there need φ be 1, unless it is `bounded`, and it may fall away in the rest of the cell.
    """
    elements, materials = solid.elements, solid.case.materials
    if elements.degree == 1 or any(m.fracture and m.fracture.bounded for m in materials):
        return 1.0
    if elements.phase_degree == 2:
        return _UNDER_A_PARABOLA
    across = _NEARER_POINTS.get(elements.cell, 1 / 2)  # a line through two points of 1 is flat
    return 4 * across * (1 - across)


def _flank_error(material: Material) -> float:
    """The c with which linear cells make flanks of width r cost √(r² + c δ²), in place of r."""
    if material.fracture is None or material.fracture.model != "AT2":
        return 4 / 9
    return 1.0 if material.fracture.bounded else 1 / 3


def cell_widths(solid: Solid) -> Array:
    """A tensor for each cell. A box has its sides as eigenvalues, and a regular cell its edge."""
    corners, edges = _corners(solid), np.array(SHAPES[solid.elements.cell].entities[1])
    sides = corners[:, edges[:, 1]] - corners[:, edges[:, 0]]
    moments = np.swapaxes(sides, 1, 2) @ sides * corners.shape[2] / len(edges)
    return _of_eigenvalues(moments, lambda square: np.sqrt(np.maximum(square, 0)))


def _corners(solid: Solid) -> Array:
    geometry, shape = solid.domain.mesh.geometry, SHAPES[solid.elements.cell]
    return geometry.x[geometry.dofmaps[0][:, : shape.vertex_count], : shape.dim]


def _beside_held_faces(solid: Solid) -> np.ndarray:
    """By cell and axis, whether it would be in the flank of a crack on a face held along that axis.

    Such a face is a plane of symmetry, a clamp, or the border of material that cannot be damaged.
    A crack on it has a whole row of cells, but only one flank to pay for them.
    """
    space, materials = solid.displacement, solid.case.materials
    corners, facets = _corners(solid), np.array(SHAPES[solid.elements.cell].entities[-2])
    lengths = np.array([m.fracture.length_scale if m.fracture else 0.0 for m in materials])
    reach = _FLANK * lengths[solid.cell_materials]
    fixed = space.vector()
    fixed.array[solid.boundary.fixed] = 1.0
    fixed.scatter_forward()
    held = (fixed.array.reshape(-1, space.width) > 0) | space.nodes_of_cells(reach == 0)[:, None]
    beside = np.zeros((len(corners), space.width), bool)
    for axis in range(space.width):
        all_held = held[space.cell_nodes[:, facets], axis].all(axis=2)
        cell, facet = np.nonzero(all_held & (reach > 0)[:, None])
        faces = corners[cell[:, None], facets[facet]]
        across = np.ptp(faces, axis=1).argmin(axis=1) == axis
        centres = Cloud(np.vstack(solid.comm.allgather(faces[across].mean(axis=1))))
        beside[:, axis] = centres.distances(solid.quadrature.centres) < reach
    return beside


def _of_eigenvalues(tensors: Array, function: Callable[[Array], Array]) -> Array:
    values, axes = np.linalg.eigh(tensors)
    return (axes * function(values)[:, None]) @ np.swapaxes(axes, 1, 2)
