"""The re-entrant corners of a distributed mesh, at which the elastic stress has no limit."""

from collections.abc import Iterable
from dataclasses import dataclass

import basix
import dolfinx
import numpy as np

from phasefatigue.mesh.domain import Domain, Region
from phasefatigue.mesh.shapes import SHAPES, Indices, Points, Shape
from phasefatigue.mesh.vectors import dots, lengths, square_to, unit

# Material fills more than this angle round a sharp corner. An octagonal hole has 225°.
_SHARP = np.radians(230)


@dataclass(frozen=True)
class Corners:
    """A row for each local cell at each corner, which in a solid is the middle of an edge."""

    places: Points
    cells: Indices


def sharp_corners(domain: Domain, held: Iterable[Region]) -> Corners:
    """Where a `held` face meets a free one the angle counts twice, as in a mirror. Collective."""
    mesh, topology = domain.mesh, domain.mesh.topology
    shape, dim = SHAPES[topology.cell_name()], topology.dim
    topology.create_connectivity(dim - 1, dim)
    topology.create_entities(dim - 2)
    ridges, facets = (
        topology.connectivity(dim, d).array.reshape(-1, len(shape.entities[d]))
        for d in (dim - 2, dim - 1)
    )
    outer = np.isin(facets, dolfinx.mesh.exterior_facet_indices(topology))
    fixed = np.zeros_like(outer)
    for region in held:
        fixed |= outer & np.isin(facets, region.entities.get(dim - 1, []))
    # A share keeps the curves of cells that are solved as straight ones.
    x = domain.share.x if domain.share else mesh.geometry.x[mesh.geometry.dofmaps[0], :dim]

    sums = dolfinx.la.vector(topology.index_map(dim - 2), 3)
    table, places = sums.array.reshape(-1, 3), np.empty((*ridges.shape, dim))
    for r, vertices in enumerate(shape.entities[dim - 2]):
        beside = [f for f, facet in enumerate(shape.entities[-2]) if set(vertices) <= set(facet)]
        places[:, r], angles = _openings(shape, x, vertices, beside)
        counts = outer[:, beside].sum(axis=1), fixed[:, beside].sum(axis=1)
        np.add.at(table, ridges[:, r], np.column_stack([angles, *counts]))
    sums.scatter_reverse(dolfinx.la.InsertMode.add)
    sums.scatter_forward()
    angle, faces, held_faces = table.T
    mirrored = (held_faces > 0) & (held_faces < faces)
    is_sharp = (held_faces < faces) & (angle * (1 + mirrored) > _SHARP)
    cells, ridge = np.nonzero(is_sharp[ridges])
    return Corners(places[cells, ridge], cells)


def _openings(
    shape: Shape, x: Points, ridge: list[int], facets: list[int]
) -> tuple[Points, Points]:
    """By cell, the middle of a ridge, and the angle there between the tangents of two facets."""
    reference = np.asarray(basix.geometry(shape.cell_type))
    middle = reference[ridge].mean(axis=0)
    element = basix.create_element(
        basix.ElementFamily.P,
        shape.cell_type,
        shape.degree(x.shape[1]),
        basix.LagrangeVariant.equispaced,
    )
    values, *slopes = np.asarray(element.tabulate(1, middle[None]))[:, 0, :, 0]

    def tangents(direction: Points) -> Points:
        return direction @ np.array(slopes) @ x

    sides = [tangents(reference[shape.entities[-2][f]].mean(axis=0) - middle) for f in facets]
    if len(ridge) == 2:
        along = unit(tangents(reference[ridge[0]] - middle))
        sides = [square_to(side, along) for side in sides]
    cosines = dots(*sides) / (lengths(sides[0]) * lengths(sides[1]))
    return values @ x, np.arccos(cosines.clip(-1, 1))
