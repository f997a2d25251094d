"""The mesh that a run starts on."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from mpi4py import MPI

import dolfinx
import numpy as np

from phasefatigue.adapt.refinement import refined
from phasefatigue.adapt.zones import Zone, around, graded
from phasefatigue.case import Box, Case, Flaw
from phasefatigue.errors import InputError
from phasefatigue.mesh.boxes import distance_outside
from phasefatigue.mesh.domain import Domain, Region, domain_of
from phasefatigue.mesh.facets import largest_kink
from phasefatigue.mesh.flaws import level_sets
from phasefatigue.mesh.refinement import TooManyCells
from phasefatigue.mesh.shapes import Indices, Points
from phasefatigue.phasefield.adapt.resolution import resolution_of
from phasefatigue.phasefield.adapt.tips import SPARE, ahead_of
from phasefatigue.phasefield.initial_crack import initial_cracks, with_crack_along, with_flaws
from phasefatigue.phasefield.sharp_notches import graded_at_tips


def starting_domain(case: Case, comm: MPI.Comm) -> Domain:
    """The case's mesh; with `adapt`, already fine around an initial crack. Collective."""
    domain = domain_of(case, comm, keep_whole=any(m.corrects_mesh for m in case.materials))
    if not case.mesh.adapt:
        return with_flaws(case, replace(graded_at_tips(case, domain), whole=None))
    resolution_of(case)  # which refuses a case with nothing to adapt to
    linear = domain.whole and domain.whole.cells.degree == 1
    if kink := comm.bcast(largest_kink(domain.whole.cells) if domain.whole and linear else None):
        note = (
            f"The mesh is linear, so its curved boundaries stay polygons when it adapts, and their "
            f"corners of up to {kink:.0f}° raise the stress. To keep the curves, make it quadratic "
            "(in Gmsh, Mesh.ElementOrder = 2); mesh.degree = 1 then keeps the cost as it is."
        )
        domain = replace(domain, notes=(*domain.notes, note))
    domain = graded_at_tips(case, domain.shared_out())
    if not case.crack.is_given:
        return domain
    try:
        return _fine_around_cracks(case, domain)
    except TooManyCells:
        raise InputError(
            f"resolving the initial crack takes more than mesh.max_cells = "
            f"{case.mesh.max_cells:,} cells; raise that, or use a larger length_scale"
        ) from None


def _fine_around_cracks(case: Case, domain: Domain) -> Domain:
    resolution, comm, dim = resolution_of(case), domain.mesh.comm, domain.mesh.geometry.dim
    size, length = resolution.sizes.min(), resolution.lengths.max()
    # φ has fallen below a half at one ℓ from a crack.
    radius = resolution.clearances.max() + (1 + SPARE) * length

    def fine_within_reach(domain: Domain, distances: Callable[[Points], Points]) -> Domain:
        def wanted(vertices: Points, _: Indices) -> Points:
            return graded(distances(vertices.mean(axis=1)) - radius, vertices, size)

        return refined(domain, lambda _: wanted, case.mesh.max_cells)

    for flaw in case.crack.flaws:
        domain = fine_within_reach(domain, partial(_distances_from, flaw))
    place = case.crack.initial
    if isinstance(place, Box) and not place.radius and max(place.axes) < dim:
        domain = fine_within_reach(domain, partial(distance_outside, box=place))
        domain = with_crack_along(place, domain)
    domain = with_flaws(case, domain)
    # A coarse set's nodes lie far apart, and each round adds those between them.
    count = 0
    while count < (count := domain.mesh.topology.index_map(dim).size_global):
        points = _points_of(domain, initial_cracks(case, domain).values())
        zone = Zone(np.vstack([points, ahead_of(points, length, comm)]), radius)
        finest = np.full(len(domain.bodies), size)
        domain = refined(domain, around([zone], finest, np.inf * finest, comm), case.mesh.max_cells)
    return domain


def _distances_from(flaw: Flaw, x: Points) -> Points:
    height, beyond = level_sets(flaw, x)
    return np.hypot(height, np.maximum(beyond, 0.0))


def _points_of(domain: Domain, regions: Iterable[Region]) -> Points:
    mesh = domain.mesh
    nodes = [
        dolfinx.mesh.entities_to_geometry(mesh, region.dim, region.entities[region.dim]).ravel()
        for region in regions
    ]
    return mesh.geometry.x[np.unique(np.concatenate(nodes)), : mesh.geometry.dim]
