"""PhaseFieldX 0.4.1 on one of three specimens: `peer.py MESH CYCLES [strip | plate]`.

It empties its results folder, so run it in a folder of its own.
"""

import sys
from types import ModuleType
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np

# One of its other solvers imports scifem, which does not install beside the DOLFINx wheel.
sys.modules["scifem"] = ModuleType("scifem")
from phasefieldx.Boundary import boundary_conditions  # noqa: E402
from phasefieldx.Element.Phase_Field_Fracture.Input import Input  # noqa: E402
from phasefieldx.Element.Phase_Field_Fracture.solver import solver_history  # noqa: E402

# That of the strip and the plate in correction_problems.py.
STEEL = {"E": 215960.0, "Gc": 20.0, "l": 1.0, "fatigue_val": 20 / 12}
STEEL |= {"split_energy": "deviatoric", "degradation": "hybrid"}


def slit_square(source: Any, vectors: Any, cycles: int) -> None:
    top, bottom = (
        source.facet_tags.find(source.physical_groups[name].tag) for name in ("top", "bottom")
    )
    pulled = boundary_conditions.bc_y(top, vectors, 1)
    clamped = boundary_conditions.bc_xy(bottom, vectors, 1)

    def set_displacement(_conditions: object, step: float) -> tuple[float, float, float]:
        lift = 0.002 * np.interp(step / 8 % 1, [0, 0.25, 0.75, 1], [0, 1, -1, 0])
        pulled.g.value[...] = lift
        return 0, lift, 0

    material = {"E": 210.0, "Gc": 0.0027, "l": 0.004, "fatigue_val": 0.05625}
    material |= {"split_energy": "no", "degradation": "isotropic"}
    conditions = {"top": pulled, "bottom": clamped}
    solve(vectors, material, 8 * cycles, conditions, update_boundary_conditions=set_displacement)


def _edge(mesh: Any, axis: int, at: float) -> np.ndarray:
    return dolfinx.mesh.locate_entities_boundary(mesh, 1, lambda x: np.isclose(x[axis], at))


def _pulse(step: float) -> float:
    return np.interp(step / 4 % 1, [0, 0.5, 1], [0, 1, 0])


def notched_strip(source: Any, vectors: Any, cycles: int) -> None:
    mesh = source.mesh
    traction = dolfinx.fem.Constant(mesh, np.zeros(2))

    def set_traction(_loads: object, step: float) -> tuple[float, float, float]:
        traction.value[1] = 80 * _pulse(step)
        return 0, traction.value[1], 0

    conditions = {
        "left": boundary_conditions.bc_x(_edge(mesh, 0, 0), vectors, 1),
        "bottom": boundary_conditions.bc_y(_edge(mesh, 1, -10), vectors, 1),
    }
    loads = [[traction, boundary_conditions.get_ds_bound_from_marker(_edge(mesh, 1, 10), mesh, 1)]]
    solve(vectors, STEEL, 4 * cycles, conditions, T_list_u=loads, update_loading=set_traction)


def holed_plate(source: Any, vectors: Any, cycles: int) -> None:
    conditions = {
        "top": boundary_conditions.bc_y(_edge(source.mesh, 1, 25), vectors, 1),
        "middle": boundary_conditions.bc_x(_edge(source.mesh, 0, 25), vectors, 1),
        "bottom": boundary_conditions.bc_y(_edge(source.mesh, 1, -25), vectors, 1),
    }

    def set_displacement(_conditions: object, step: float) -> tuple[float, float, float]:
        conditions["top"].g.value[...] = lift = 0.04 * _pulse(step)
        return 0, lift, 0

    solve(vectors, STEEL, 4 * cycles, conditions, update_boundary_conditions=set_displacement)


def solve(vectors: Any, material: dict, steps: int, conditions: dict, **loading: Any) -> None:
    model = {"nu": 0.3, "k": 0.0, "irreversibility": "miehe", "degradation_function": "quadratic"}
    fatigue = {"fatigue": True, "fatigue_degradation_function": "asymptotic"}
    files = {"save_solution_xdmf": False, "save_solution_vtu": False, "results_folder_name": "peer"}
    solver_history.solve(
        Input(**material, **model, **fatigue, **files),
        vectors.mesh,
        steps + 1,
        vectors,
        dolfinx.fem.functionspace(vectors.mesh, ("Lagrange", 1)),
        list(conditions.values()),
        bcs_list_u_names=list(conditions),
        max_stagger_iter=200,
        stagger_error_tol=1e-4,
        **loading,
    )


if __name__ == "__main__":
    source = dolfinx.io.gmsh.read_from_msh(sys.argv[1], MPI.COMM_WORLD, gdim=2)
    problem = {"strip": notched_strip, "plate": holed_plate, "": slit_square}["".join(sys.argv[3:])]
    problem(source, dolfinx.fem.functionspace(source.mesh, ("Lagrange", 1, (2,))), int(sys.argv[2]))
