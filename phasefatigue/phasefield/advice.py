"""What to doubt in a phase-field run: its mesh, and a driver that adds no fatigue."""

import numpy as np

from phasefatigue.case import Case, Material
from phasefatigue.fem.quadrature import cell_sizes
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.source import position, spread
from phasefatigue.method import Rows
from phasefatigue.phasefield.correction import cell_widths, row_cost
from phasefatigue.phasefield.model.cracks import CRACKED
from phasefatigue.phasefield.problem import Problem

DAMAGED = 0.5
_ROUNDING = 1 + 1e-6
_WORTH_A_WARNING = 0.1
# A cell that is longer than this many of its mean edge is judged by its length.
_STRETCH = 1.4
# In growth over fewer cells than this, a single one is over a tenth of the life.
_FEW_CELLS = 10
# Damage counts as a crack once φ varies by this much over the part.
_LOCALISED = 0.25
# A crack at the side of a bore, where a pin's pressure fades, takes less of its force than this.
_ON_A_CRACK = 0.005


def coarsest_cell(material: Material, phase_degree: int) -> float:
    """The largest h that resolves the crack band. PF-CZM's band is half as wide as AT1's."""
    if material.fracture is None:
        return np.inf
    cells_per_length = 4 if material.fracture.model == "PF-CZM" else 2
    return phase_degree * material.fracture.length_scale / cells_per_length


def describe_material(problem: Problem, index: int, sizes: Array) -> tuple[str, Rows, list[str]]:
    """Where the crack will run is not known yet, so only a mesh too coarse throughout counts."""
    material = problem.case.materials[index]
    assert material.fracture
    length, strength = material.fracture.length_scale, f"{material.strength:.5g}"
    if material.plasticity:
        strength += f", {material.strength / material.plasticity.yield_stress:.3g} × yield stress"
    limit = coarsest_cell(material, problem.elements.phase_degree)
    fine = int((sizes <= limit * _ROUNDING).sum())
    rows = [
        ("h/ℓ", f"{spread(sizes / length)}, with ℓ = {length:g}"),
        ("fit for a crack", f"{fine:,} of {len(sizes):,} cells have h/ℓ ≤ {limit / length:g}"),
        ("strength" if material.fracture.strength else "implied strength", strength),
    ]
    if material.fatigue.has_threshold:
        rows.append(("fatigue threshold", f"{material.fatigue_threshold:.5g}"))
    warning = (
        f"the mesh is too coarse for a crack anywhere: its smallest h is {sizes.min():.3g}, and "
        f"length_scale needs h ≤ {limit:.3g}."
    )
    return material.fracture.model, rows, [] if fine or problem.case.mesh.adapt else [warning]


def coarse_mesh_warning(problem: Problem) -> str | None:
    """Names the worst cell in which damage has grown, if it is too large."""
    degree = problem.elements.phase_degree
    limits = np.array([coarsest_cell(material, degree) for material in problem.case.materials])
    lengths = np.linalg.eigvalsh(cell_widths(problem))[:, -1]
    sizes = np.maximum(cell_sizes(problem.domain.mesh), lengths / _STRETCH)
    damaged = problem.cell_phi.max(axis=1) > DAMAGED
    excess = damaged * sizes / limits[problem.cell_materials]
    mine = [(excess[c], sizes[c], *problem.quadrature.centres[c]) for c in np.argsort(excess)[-1:]]
    worst, size, *place = max(problem.comm.allreduce(mine))
    # A mesher's cells scatter about the size that was asked for.
    if worst <= 1.25:
        return None
    corrected = any(material.corrects_mesh for material in problem.case.materials)
    outlook = "The correction is not verified there." if corrected else "Expect too long a life."
    return (
        f"The mesh is too coarse where damage grows: h = {size:.3g} at "
        f"{position(np.array(place))}, and length_scale needs h ≤ {size / worst:.3g}. {outlook}"
    )


def idle_driver_warning(problem: Problem) -> str | None:
    """Call after a cycle of constant amplitude in which nothing yielded."""
    driven = (m.fatigue for m in problem.case.materials if m.fracture and m.fatigue.has_threshold)
    if not any(fatigue.driver == "history" for fatigue in driven):
        return None
    return (
        'The part cycles elastically, and with fatigue.driver = "history" such cycles add no '
        'fatigue after the first. For high-cycle fatigue use driver = "current".'
    )


def mesh_bias(problem: Problem) -> float:
    """The share by which uncorrected cells make the life too long; 0 if damage has not localised.

    A life goes about as the toughness, to which the row of broken cells adds. The load at failure
    goes as its root. Collective.
    """
    comm, phi, materials = problem.comm, problem.cell_phi, problem.case.materials
    costs = np.array([row_cost(m) * (not m.corrects_mesh) for m in materials])
    cost = costs[problem.cell_materials]
    counts = (cost > 0) & ~np.isin(problem.phase.cell_nodes, problem.fixed_phi).any(axis=1)
    highest = max(comm.allgather(phi[counts].max(initial=0.0)))
    lowest = min(comm.allgather(phi[counts].min(initial=1.0)))
    if highest - lowest < _LOCALISED:
        return 0.0
    core = counts & (phi.max(axis=1) >= 0.9 * min(highest, 1.0))
    added = (cell_sizes(problem.domain.mesh) * cost)[core]
    exponent = 0.5 if problem.case.loading.monotonic else 1
    return (1 + comm.allreduce(added.sum()) / comm.allreduce(len(added))) ** exponent - 1


def mesh_bias_warning(problem: Problem) -> str | None:
    """For a specimen that has failed."""
    bias = mesh_bias(problem)
    if bias <= _WORTH_A_WARNING:
        return None
    fault = "this failure load too high" if problem.case.loading.monotonic else "this life too long"
    doubt = (
        f"The mesh probably makes {fault}, by very roughly {round(bias, 1):.0%}, because cells add "
        "to a crack's toughness."
    )
    cures = correction_advice(problem.case), "`phasefatigue converge` measures the error."
    return " ".join(filter(None, [doubt, *cures]))


def short_growth_warning(problem: Problem, extension: float) -> str | None:
    """For a corrected specimen that has failed after its initial crack grew by `extension`."""
    case, held = problem.case, problem.fixed_phi[problem.x[problem.phi_part][problem.fixed_phi] > 0]
    if case.loading.monotonic or not any(material.corrects_mesh for material in case.materials):
        return None
    cracked = np.isin(problem.phase.cell_nodes, held).any(axis=1)
    sizes = np.concatenate(problem.comm.allgather(cell_sizes(problem.domain.mesh)[cracked]))
    if not len(sizes) or extension >= _FEW_CELLS * (size := np.median(sizes)):
        return None
    return (
        f"The initial crack grew by only {extension / size:.1f} cells. Its tip is placed only to "
        "within a cell, which can then make a corrected life 20 % too short. Use finer cells; "
        "`phasefatigue converge` measures the error."
    )


def correction_advice(case: Case) -> str | None:
    """If the correction is off and could be on."""
    plain = [m for m in case.materials if m.fracture and not m.corrects_mesh]
    if not plain or any(material.correction_fault for material in plain):
        return None
    return "Set fracture.mesh_correction = true to remove much of that error."


def loaded_crack_warning(problem: Problem) -> str | None:
    """For a run that lost equilibrium. Cracked cells give way under a force of their own."""
    space, boundary = problem.displacement, problem.boundary
    cracked = (problem.phi.array[problem.phase.cell_nodes] >= CRACKED).any(axis=1)
    nodes = space.nodes_of_cells(cracked)[: space.owned_nodes]
    for k, forces in (*boundary.forces.items(), *boundary.reversed_forces.items()):
        sizes = np.linalg.norm(forces.reshape(-1, space.width), axis=1)
        on_crack, total = problem.comm.allreduce(np.array([sizes[nodes].sum(), sizes.sum()]))
        if problem.case.loads[k].kind != "body_force" and on_crack > _ON_A_CRACK * total:
            return (
                f"loads[{k}] puts {on_crack / total:.1%} of its force on cracked cells, which can "
                "give way under it while the part still holds. This life may then be far too "
                "short: see whether the crack has run. If not, keep the load off the crack's "
                'mouth, or use law = "curves", whose cracks are sharp.'
            )
    pins = [k for k, load in enumerate(problem.case.loads) if load.bearing]
    if pins and not problem.comm.allreduce(int(cracked.sum())):
        return (
            f"No crack had formed when equilibrium was lost, so the pin of loads[{pins[0]}] may "
            "only have crushed the cells under it, while the part still holds. This life may then "
            "be too short: see where the damage lies."
        )
    return None
