"""What `fracture.mesh_correction` does about sharp notches, where a crack starts late.

That delay falls only as about the root of the size of the cells at the tip, and is no error of
toughness. Elastic triangles are graded toward such a tip. Other cells earn a warning: tiny broken
cells that can yield take strains so large that the solver fails.
"""

from dataclasses import replace

import dolfinx
import numpy as np

from phasefatigue.adapt.refinement import refined
from phasefatigue.adapt.zones import Zone, around
from phasefatigue.case import Case
from phasefatigue.errors import InputError
from phasefatigue.fem.assignment import assign_materials
from phasefatigue.fem.quadrature import cell_sizes
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.boxes import boxes_of
from phasefatigue.mesh.corners import Corners, sharp_corners
from phasefatigue.mesh.domain import Domain
from phasefatigue.mesh.refinement import TooManyCells
from phasefatigue.mesh.source import position
from phasefatigue.parallel import largest
from phasefatigue.phasefield.adapt.resolution import resolution_of
from phasefatigue.phasefield.advice import DAMAGED
from phasefatigue.phasefield.problem import Problem

# In ℓ: the size of the cells at a tip, and the size above which they delay a crack by over 10 %.
_AT_TIP, _TOO_COARSE = 1 / 32, 1 / 8
# If a crack has formed within this share of the life, its delay is under a tenth of that life.
_BRIEF_START = 0.15


def graded_at_tips(case: Case, domain: Domain) -> Domain:
    """A domain with its `whole` or its `share`, as the correction needs it. Collective."""
    if not _may_grade(case) or domain.mesh.topology.cell_name() != "triangle":
        return domain
    if not case.mesh.adapt and _loads_inner_nodes(case, domain):
        return domain
    # `converge` must make the tips finer along with the rest.
    fineness = 2**case.mesh.refine * (resolution_of(case).fineness if case.mesh.adapt else 1)
    comm, given = domain.mesh.comm, domain
    # A support that is picked by coordinates ends at another node of an adapted mesh.
    while True:
        materials = assign_materials(case.materials, domain)
        corners, lengths = _corners_to_correct(case, domain, materials)
        size = min(comm.allgather(lengths.min(initial=np.inf))) * _AT_TIP / fineness
        if not largest(comm, cell_sizes(domain.mesh)[corners.cells]) > 2 * size:
            break
        if domain.share is None:
            domain = domain.shared_out().with_settled(boxes_of(case))
        finest = np.full(len(domain.bodies), size)
        sizing = around([Zone(corners.places, 0.0)], finest, np.inf * finest, comm)
        try:
            domain = refined(domain, sizing, case.mesh.max_cells)
        except TooManyCells:
            raise InputError(
                "fracture.mesh_correction refines the sharp corners, which takes more than "
                f"mesh.max_cells = {case.mesh.max_cells:,} cells; raise that"
            ) from None
    if domain is given:
        return domain
    note = f"For the correction, the cells shrink to {size:.3g} at each sharp corner."
    return replace(domain, notes=(*domain.notes, note))


def late_start_warning(problem: Problem, share_to_start: float) -> str | None:
    """If a corner that is not graded has cracked, and held no open crack at first. Collective."""
    case = problem.case
    starts_at_once = share_to_start < _BRIEF_START and not case.crack.is_given
    if starts_at_once or not any(material.corrects_mesh for material in case.materials):
        return None
    corners, lengths = _corners_to_correct(case, problem.domain, problem.cell_materials)
    sizes, nodes = cell_sizes(problem.domain.mesh)[corners.cells], problem.phase.cell_nodes
    held = problem.phase.vector()
    held.array[problem.fixed_phi] = problem.x[problem.phi_part][problem.fixed_phi]
    held.scatter_forward()
    # Only whole cells make an initial crack open. A line of held nodes starts late all the same.
    is_open = problem.phase.nodes_of_cells(held.array[nodes].all(axis=1))[nodes].any(axis=1)
    grown = np.where(is_open, 0.0, (problem.phi.array * (1 - held.array))[nodes].max(axis=1))
    late = np.flatnonzero((grown[corners.cells] > DAMAGED) & (sizes > _TOO_COARSE * lengths))
    mine = [(sizes[k] / lengths[k], sizes[k], *corners.places[k]) for k in late]
    if not (found := problem.comm.allreduce(sorted(mine)[-1:])):
        return None
    share, size, *place = max(found)
    return (
        f"The sharp corner at {position(np.array(place))} has cracked, with cells of {size:.3g}. "
        "A crack starts late there, which the correction does not mend, so this life may be 10 % "
        "too long, or up to three times if the start is most of it. Grade the cells toward it, "
        f"down to about {size / share * _AT_TIP:.2g}"
        + (
            ", or set mesh.adapt = true."
            if problem.elements.dimension == 2 and _may_grade(case)
            else "."
        )
    )


def _may_grade(case: Case) -> bool:
    corrected = [material for material in case.materials if material.corrects_mesh]
    return bool(corrected) and not any(material.plasticity for material in corrected)


def _corners_to_correct(case: Case, domain: Domain, materials: np.ndarray) -> tuple[Corners, Array]:
    """Those in corrected material, and its ℓ."""
    held = [support.on for support in case.supports if not support.pin]
    held += [load.on for load in case.loads if load.on and load.displacement and not load.pin]
    corners = sharp_corners(domain, [domain.select(on) for on in held])
    scales = [m.fracture and m.corrects_mesh and m.fracture.length_scale for m in case.materials]
    lengths = np.array([scale or 0.0 for scale in scales])[materials[corners.cells]]
    return Corners(corners.places[lengths > 0], corners.cells[lengths > 0]), lengths[lengths > 0]


def _loads_inner_nodes(case: Case, domain: Domain) -> bool:
    """These share a force equally, so new ones would draw it toward the corner."""
    places = [support.on for support in case.supports if support.pin]
    places += [load.on for load in case.loads if load.on and (load.force or load.pin)]
    regions = [region for region in map(domain.select, places) if region.dim < 2]
    topology = domain.mesh.topology
    topology.create_connectivity(1, 2)
    edges = np.concatenate([np.empty(0, int), *(region.entities.get(1, []) for region in regions)])
    own = edges[edges < topology.index_map(1).size_local]
    inner = np.setdiff1d(own, dolfinx.mesh.exterior_facet_indices(topology))
    return bool(domain.mesh.comm.allreduce(len(inner)))
