"""Where the faces of a crack pass through each other, which the elastic solution lets them do.

Real faces press on each other there. That props the crack open, so its K is higher than solved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from phasefatigue.fem import sampling
from phasefatigue.fracture.cracked_part import CrackedPart
from phasefatigue.fracture.meshing.skin import FACES
from phasefatigue.initiation.tensors import from_mandel, matrices
from phasefatigue.linear.unit_loads import UnitLoads
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.source import position
from phasefatigue.mesh.vectors import dots, in_space, lengths, unit
from phasefatigue.parallel import of_nearest_rank

# Undoing an overlap of this share of the faces' largest movement raises K by about as much.
_NOTABLE = 0.03


class Faces(NamedTuple):
    """By facet: its middle, its movement from its twin by channel, and its outward normal."""

    places: Array
    jumps: Array
    normals: Array


def overlap_warning(
    part: CrackedPart, corners: Array, uncracked: Callable[[], UnitLoads]
) -> str | None:
    """If faces overlap behind an open tip, at the load that opens it most. Collective."""
    assert part.units
    faces, front = _faces(part.units), part.front
    owners = np.argmin([crack.distances(faces.places) for crack in part.cracks], axis=0)
    for crack in np.unique(front.crack):
        points, own = np.flatnonzero(front.crack == crack), owners == crack
        opening = corners @ part.modes[points, :, 0].T
        if not (own.any() and opening.max() > 0):
            # Overlap alone can make K negative, at a tip that the loads pull on.
            opening = corners @ _normal_stress(uncracked(), front.position, front.normal)[points].T
        if not (own.any() and opening.max() > 0):
            continue
        jumps = corners[opening.max(axis=1).argmax()] @ faces.jumps[own]
        overlaps = dots(jumps, faces.normals[own])
        if overlaps.max() > _NOTABLE * lengths(jumps).max():
            place = faces.places[own][overlaps.argmax(), : part.units.solid.elements.dimension]
            return (
                f"At the peak load a crack's faces overlap at {position(place)}, behind a tip that "
                "is open. Their contact is not solved. It would raise K, so the life may be far "
                "too long. For a safe life, leave out the compression that closes them there."
            )
    return None


def _faces(units: UnitLoads) -> Faces:
    """Those of all ranks."""
    solid = units.solid
    topology, dimension = solid.domain.mesh.topology, solid.elements.dimension
    topology.create_connectivity(dimension, dimension - 1)
    facets = topology.connectivity(dimension, dimension - 1).array.reshape(-1, dimension + 1)
    cracked = solid.domain.own_set(FACES).entities[dimension - 1]
    cells, sides = np.nonzero(np.isin(facets, cracked))
    samples = sampling.on_facets(solid.displacement, units.displacement, cells, sides, 1)
    mine = samples.positions, samples.displacement, samples.weights
    places, moves, areas = map(np.concatenate, zip(*solid.comm.allgather(mine), strict=True))
    normals, own = unit(areas), np.arange(len(places))
    pair = KDTree(places).query(places, 2)[1].clip(max=len(places) - 1)
    twins = np.where(pair[:, 0] == own, pair[:, 1], pair[:, 0])
    has_twin = dots(normals, normals[twins]) < -0.99
    # On a plane of symmetry, the twin is a mirror image.
    mirrored = moves - 2 * dots(moves, normals[:, None])[..., None] * normals[:, None]
    return Faces(places, moves - np.where(has_twin[:, None, None], moves[twins], mirrored), normals)


def _normal_stress(units: UnitLoads, places: Array, normals: Array) -> Array:
    """By place and channel, at the nearest quadrature point of any rank."""
    solid, found = units.solid, np.full((len(places), len(units.stress) + 1), np.inf)
    if len(points := in_space(solid.quadrature.positions).reshape(-1, 3)):
        gaps, nearest = KDTree(points).query(places)
        stress = matrices(from_mandel(units.stress[:, nearest]))
        found = np.c_[gaps, np.einsum("pi,cpij,pj->pc", normals, stress, normals)]
    return of_nearest_rank(solid.comm, found)
