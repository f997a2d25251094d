"""Two-level multigrid gives the direct solver's answers, and gives way to it when it cannot."""

from pathlib import Path

import numpy as np
import pytest
from specimens import DUCTILE, ELASTIC, bar, build, jitter, unit_mesh
from support import python

import phasefatigue as pf
from phasefatigue.linear import equilibrium, options
from phasefatigue.linear.coarsening import coarse_nodes, prolongation
from phasefatigue.linear.two_level import TwoLevelSolver
from phasefatigue.linear.unit_loads import solve_unit_loads
from phasefatigue.phasefield.solve import choice
from phasefatigue.phasefield.solve.blocks import DisplacementBlock


def cube(material=ELASTIC, shape=(1, 1, 1), divisions=(5,), **changes):
    mesh = unit_mesh("tetrahedron", *divisions, warp=lambda x: (0.7 * x + 0.3 * jitter(x)) * shape)
    keys = {"loading": {"monotonic": True, "increments_per_cycle": 1}} | changes
    case = bar(material, mesh, **keys)
    return case.replace(mesh=case.mesh.replace(degree=2))


def cracking():
    """Clamped at the base and sheared through a pin, until damage has cost much of the force."""
    return cube(
        DUCTILE,
        divisions=(4,),
        supports=[{"on": {"y": 0}, "fix": ["x", "y", "z"]}],
        loads=[{"on": {"y": 1}, "displacement": {"x": 0.04}, "pin": True}],
        loading={"cycles": 1, "increments_per_cycle": 4},
    )


def run(case, patch):
    """The result with no lower limit on the size, and whether two levels lasted to the end."""
    solvers = []

    class Kept(TwoLevelSolver):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            solvers.append(self)

    patch.setattr(choice, "TwoLevelSolver", Kept)
    patch.setattr(choice, "_TWO_LEVELS_FROM", 0)
    patch.setattr(choice, "_COARSE_SHARE", 0.6)
    return pf.run(case), solvers[0].in_use if solvers else None


def compare_with_direct(patch):
    direct, used = run(cracking().replace(solver={"linear_solver": "direct"}), patch)
    assert used is None and direct.increments["phi_max"][-1] > 0.5
    result, lasted = run(cracking(), patch)
    assert lasted
    for column in ("force", "phi_max"):
        expected = direct.increments[column]
        assert result.increments[column] == pytest.approx(expected, abs=2e-3 * expected.max())


def test_a_part_cracks_as_it_does_with_the_direct_solver(monkeypatch):
    compare_with_direct(monkeypatch)


@pytest.mark.slow
def test_the_same_on_two_ranks():
    script = (
        f"import sys; sys.path[:0] = {[str(folder) for folder in Path(__file__).parents[:2]]}\n"
        "import conftest, pytest, test_two_levels\n"
        "test_two_levels.compare_with_direct(pytest.MonkeyPatch())"
    )
    done = python("-c", script, ranks=2)
    assert done.returncode == 0, done.stderr


def test_a_refreshed_cycle_keeps_nothing_of_the_matrix_before(monkeypatch):
    monkeypatch.setattr(choice, "_TWO_LEVELS_FROM", 0)
    monkeypatch.setattr(choice, "_COARSE_SHARE", 1)
    problem, random = build(cube()), np.random.default_rng(0)
    forces, moved = random.normal(size=(2, problem.displacement.owned))
    forces[problem.boundary.fixed] = 0
    used, fresh = DisplacementBlock(problem), DisplacementBlock(problem)

    def one_cycle(block):
        block.refresh(plastic=False)
        for _ in range(2):  # the first solve is CG's
            block.solve(forces, moved)
        assert block.refresh_cost == 15
        return moved.copy()

    one_cycle(used)
    problem.points.trial.stiffness[:] = 10 ** random.uniform(-2, 0, len(problem.points.rows))
    assert one_cycle(used) == pytest.approx(one_cycle(fresh), rel=1e-3, abs=1e-7)


def test_the_coarse_level_holds_every_uniform_strain():
    problem = build(cube())
    space = problem.displacement
    kept = coarse_nodes(space, problem.boundary.pins)
    assert 0.15 < kept.mean() < 0.4
    field = space.coordinates() @ np.random.default_rng(0).normal(size=(3, 3))
    matrix = prolongation(space, kept, np.empty(0, int))
    coarse, fine = matrix.createVecs()
    coarse.array_w[:] = field[kept].ravel()
    matrix.mult(coarse, fine)
    assert fine.array_r == pytest.approx(field.ravel())


def test_a_wall_one_cell_thick_is_factorised_whole(monkeypatch):
    result, used = run(cube(shape=(1, 1, 0.02), divisions=(6, 6, 1)), monkeypatch)
    assert used is None
    assert result.increments["force"][-1] == pytest.approx(0.02 * 2159.6)


def test_flat_cells_which_defeat_the_smoother_get_the_factor(monkeypatch):
    result, lasted = run(cube(shape=(1, 1, 0.01)), monkeypatch)
    assert lasted is False
    assert result.increments["force"][-1] == pytest.approx(0.01 * 2159.6)


@pytest.mark.parametrize(
    "fault", [{"mg_coarse_pc_precision": "__float128"}, {"mg_coarse_mat_mumps_icntl_23": 1}]
)
def test_a_fault_of_the_coarse_factor_leads_to_the_whole_one(fault, monkeypatch):
    monkeypatch.setattr(options, "TWO_LEVELS", options.TWO_LEVELS | fault)
    result, lasted = run(cube(divisions=(7,)), monkeypatch)
    assert lasted is False
    assert result.increments["force"][-1] == pytest.approx(2159.6)


def test_a_part_too_large_to_factorise_falls_back_on_algebraic_multigrid(monkeypatch):
    monkeypatch.setattr("phasefatigue.fem.capacity._DIRECT_LIMIT", {(3, 2): 0})
    monkeypatch.setattr(options, "TWO_LEVELS", options.TWO_LEVELS | {"ksp_max_it": 1})
    result, lasted = run(cube(), monkeypatch)
    assert lasted is False
    assert result.increments["force"][-1] == pytest.approx(2159.6, rel=1e-3)


@pytest.mark.parametrize(
    ("fault", "lasts"),
    [({}, True), ({"ksp_max_it": 1}, False), ({"ksp_rtol": 0.9}, False)],
    ids=["sound", "gives way", "never balances"],
)
def test_unit_loads_are_those_of_the_direct_solver(monkeypatch, fault, lasts):
    case, solvers = cracking().replace(materials=[ELASTIC]), []
    direct = solve_unit_loads(build(case))
    for name, value in {"_TWO_LEVELS_FROM": 0, "_COMPRESSED_FROM": 0, "_COARSE_SHARE": 1}.items():
        monkeypatch.setattr(equilibrium, name, value)
    monkeypatch.setattr(options, "TO_BALANCE", options.TO_BALANCE | fault)
    destroy = equilibrium.Equilibrium.destroy
    monkeypatch.setattr(
        equilibrium.Equilibrium, "destroy", lambda e: solvers.append(e._solver) or destroy(e)
    )
    found = solve_unit_loads(build(case))
    assert getattr(solvers[0], "in_use", False) == lasts
    assert found.stress == pytest.approx(direct.stress, abs=1e-5 * direct.stress.max())
