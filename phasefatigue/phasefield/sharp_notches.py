"""What `fracture.mesh_correction` does about sharp notches, where a crack starts late.

That delay falls only as about the root of the size of the cells at the tip, and is no error of
toughness. Triangles are graded toward such a tip. Other cells earn a warning.
"""

from dataclasses import replace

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


def graded_at_tips(case: Case, domain: Domain) -> Domain:
    """A domain with its `whole` or its `share`, as the correction needs it. Collective."""
    corrects = any(material.corrects_mesh for material in case.materials)
    if not corrects or domain.mesh.topology.cell_name() != "triangle":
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


def late_start_warning(problem: Problem) -> str | None:
    """If a corner that is not graded has cracked, and held no crack from the start. Collective."""
    if not any(material.corrects_mesh for material in problem.case.materials):
        return None
    corners, lengths = _corners_to_correct(problem.case, problem.domain, problem.cell_materials)
    sizes, nodes = cell_sizes(problem.domain.mesh)[corners.cells], problem.phase.cell_nodes
    held = problem.phase.vector()
    held.array[problem.fixed_phi] = problem.x[problem.phi_part][problem.fixed_phi]
    held.scatter_forward()
    grown = np.where(held.array[nodes].any(axis=1), 0.0, problem.phi.array[nodes].max(axis=1))
    late = np.flatnonzero((grown[corners.cells] > DAMAGED) & (sizes > _TOO_COARSE * lengths))
    mine = [(sizes[k] / lengths[k], sizes[k], *corners.places[k]) for k in late]
    if not (found := problem.comm.allreduce(sorted(mine)[-1:])):
        return None
    share, size, *place = max(found)
    return (
        f"The sharp corner at {position(np.array(place))} has cracked, with cells of {size:.3g}. "
        "A crack starts late there, which the correction does not mend, so this life may be 10 to "
        f"30 % too long. Grade the cells toward it, down to about {size / share * _AT_TIP:.2g}"
        + ("; triangles are graded for you." if problem.elements.dimension == 2 else ".")
    )


def _corners_to_correct(case: Case, domain: Domain, materials: np.ndarray) -> tuple[Corners, Array]:
    """Those in corrected material, and its ℓ."""
    moved = [load for load in case.loads if load.displacement]
    held = [domain.select(part.on) for part in (*case.supports, *moved) if part.on and not part.pin]
    corners = sharp_corners(domain, held)
    scales = [m.fracture and m.corrects_mesh and m.fracture.length_scale for m in case.materials]
    lengths = np.array([scale or 0.0 for scale in scales])[materials[corners.cells]]
    return Corners(corners.places[lengths > 0], corners.cells[lengths > 0]), lengths[lengths > 0]
