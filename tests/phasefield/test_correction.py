"""`fracture.mesh_correction`, against the energy of a crack and the limits of finer meshes."""

import json

import numpy as np
import pytest
from correction import SERIES, limit_of
from correction_problems import PROBLEMS
from scipy.optimize import minimize_scalar
from specimens import DUCTILE, ELASTIC, bar, build, edge_crack, jitter, notched, stepping, unit_mesh
from support import ROOT, python

import phasefatigue as pf
from phasefatigue.convergence.record import Series, Trial
from phasefatigue.convergence.verdict import judge
from phasefatigue.phasefield.correction import broken_share, narrowing
from phasefatigue.phasefield.error_sources import error_sources
from phasefatigue.phasefield.measures.totals import Measures

ROWS = 40
LENGTH = 2 / ROWS  # so that h = ℓ/2 across the crack


def corrected(material):
    return material.replace(fracture=material.fracture.replace(mesh_correction=True))


def brittle(on=True, **fracture):
    keys = {"toughness": 1, "length_scale": LENGTH, "mesh_correction": on}
    return ELASTIC.replace(fracture=keys | fracture)


def energy_of_row(material, cell, bottom, **changes):
    """Of a unit block with one row of broken cells, which are 20 times as long as high."""
    crack = {"initial": {"y": [bottom, bottom + 1 / ROWS]}}
    loading = {"cycles": 1, "increments_per_cycle": 4}
    case = bar(material, unit_mesh(cell, 2, ROWS, 2), strain=1e-9, crack=crack, loading=loading)
    return pf.run(case.replace(solver={"tolerance": 1e-8}, **changes)).increments["crack_energy"][0]


@pytest.mark.parametrize("cell", ["quadrilateral", "hexahedron"])
def test_a_broken_row_costs_the_toughness(cell):
    assert energy_of_row(brittle(on=False), cell, 0.5) == pytest.approx(1.26, abs=0.001)
    assert energy_of_row(brittle(), cell, 0.5) == pytest.approx(1, abs=1e-4)


def test_a_row_on_a_plane_of_symmetry_costs_half_the_toughness():
    assert energy_of_row(brittle(), "quadrilateral", 0) == pytest.approx(0.5, abs=1e-3)


def test_a_row_along_material_that_cannot_be_damaged_costs_half_the_toughness():
    materials = [brittle(), ELASTIC.replace(on={"y": [0, 0.5]})]
    energy = energy_of_row(brittle(), "quadrilateral", 0.5, materials=materials)
    assert energy == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    "model",
    [{"model": "AT1"}, {"model": "PF-CZM", "strength": 100, "length_scale": 2 * LENGTH}],
    ids=["AT1", "PF-CZM"],
)
def test_the_best_parabolic_flanks_make_up_the_toughness(model):
    def least_energy(on):
        problem = build(bar(brittle(on, **model), unit_mesh("quadrilateral", 1, ROWS)))
        beyond = np.maximum(
            np.abs(problem.phase.coordinates()[:, 1] - 0.5 - 0.5 / ROWS), 0.5 / ROWS
        )
        energies = []
        for width in np.linspace(1, 3, 41) * LENGTH:
            problem.set_phase(np.maximum(1 - (beyond - 0.5 / ROWS) / width, 0) ** 2)
            energies.append(Measures(problem).increment()["crack_energy"])
        return min(energies)

    assert least_energy(on=False) == pytest.approx(1.195, abs=0.003)
    assert least_energy(on=True) == pytest.approx(1, abs=0.003)


def test_regular_triangles_are_corrected_by_their_height_in_every_direction():
    shear = [[1, 0, 0], [-0.5, 3**0.5 / 2, 0], [0, 0, 1]]
    case = bar(brittle(length_scale=0.25), unit_mesh("triangle", 8, warp=lambda x: x @ shear))
    supports = [{"on": {"y": 0}, "fix": ["x", "y"]}]
    loads = [{"on": {"y": [0.86, 0.87]}, "force": {"y": 1}}]
    problem = build(case.replace(mesh=case.mesh.replace(degree=1), supports=supports, loads=loads))
    share = 3**0.5 / 2 / 8 / (2 * 0.25)
    far = narrowing(problem)[problem.quadrature.centres[:, 1] > 0.6]
    assert len(far)
    assert np.allclose(far, ((1 - share) ** 2 - share**2 / 3) ** 0.5 * np.eye(2))


@pytest.mark.parametrize(
    ("cell", "phase_degree", "broken"),
    [("triangle", 1, [0.25]), ("quadrilateral", 2, [0.5 - 0.15**0.5, 0.5])],
)
def test_a_quadratic_displacement_pays_for_the_cheapest_open_crack(cell, phase_degree, broken):
    """AT2 in one dimension, with ℓ = 1, exact flanks, and φ = 1 at some points of a small cell."""
    h, zeros = 1e-3, np.polynomial.Polynomial.fromroots(broken)

    def cost(amount):
        phi = 1 + amount * h * zeros
        return (phi(0) ** 2 + phi(1) ** 2 + (h * phi**2 + phi.deriv() ** 2 / h).integ()(1)) / 2

    case = bar(brittle(), unit_mesh(cell, 2))
    problem = build(case.replace(mesh=case.mesh.replace(degree=2, phase_degree=phase_degree)))
    cheapest = (minimize_scalar(cost).fun - 1) / (cost(0) - 1)
    assert broken_share(problem) == pytest.approx(cheapest, rel=0.003)


@pytest.mark.parametrize("model", ["AT1", "AT2"])
def test_uniform_damage_is_unchanged(model):
    material = DUCTILE.replace(fracture=DUCTILE.fracture.replace(model=model))
    plain, mended = (
        pf.run(bar(one, strain=0.01, solver={"tolerance": 1e-9})).increments
        for one in (material, corrected(material))
    )
    assert plain["phi_max"][-1] > 0.3
    assert mended["phi_max"] == pytest.approx(plain["phi_max"], abs=1e-6)


def test_the_matrix_is_the_slope_of_the_residual():
    material = brittle(length_scale=0.5).replace(fatigue={"law": "none"})
    problem = build(bar(material, unit_mesh("quadrilateral", 4, 3, warp=jitter)))
    with stepping(problem) as stepper:
        matrix = stepper.blocks[1].matrix
        phi, product = matrix.createVecs()
        phi.array[:] = np.random.default_rng(0).random(problem.phase.owned)
        problem.set_phase(phi.array)
        problem.points.degrade()
        problem.assemble_phase_stiffness(matrix)
        matrix.mult(phi, product)
        residual = np.empty(problem.phase.owned)
        problem.phase_residual(residual)  # linear in φ, as nothing drives it
        assert residual == pytest.approx(product.array, abs=1e-12)


@pytest.mark.parametrize(("keys", "degree"), [({}, 2), ({"degree": 1}, 1)])
def test_the_displacement_is_quadratic_unless_told(keys, degree):
    case = bar(brittle())
    assert build(case.replace(mesh=case.mesh.replace(**keys))).elements.degree == degree


@pytest.mark.parametrize(("rows", "warns"), [(4, True), (8, False)])
def test_stretched_cells_are_judged_by_their_length(rows, warns):
    """At 4 rows their mean edge is about ℓ/2, but they are ℓ long."""
    case = bar(brittle(length_scale=0.25), unit_mesh("quadrilateral", 32, rows), strain=0.05)
    case = case.replace(loading={"monotonic": True, "increments_per_cycle": 10})
    assert any("too coarse" in text for text in pf.run(case).summary["warnings"]) == warns


@pytest.mark.parametrize(("extension", "warns"), [(0.2, True), (0.6, False)])
def test_a_life_over_a_few_cells_of_growth_is_flagged(extension, warns):
    case = bar(
        brittle(length_scale=0.1).replace(fatigue={"driver": "current"}),
        unit_mesh("quadrilateral", 20, 6, warp=lambda x: x * [1, 0.3, 1]),
        loads=[{"on": {"y": 0.3}, "displacement": {"y": 0.0008}}],
        crack={"initial": {"x": [0, 0.2], "y": [0.15, 0.2]}},
        loading={"cycles": 300, "increments_per_cycle": 4},
        stop={"crack_extension": extension},
    )
    result = pf.run(case)
    assert result.cycles_to_failure
    assert any("grew by only" in text for text in result.summary["warnings"]) == warns


def test_it_is_refused_where_damage_forms_no_row():
    with pytest.raises(pf.InputError, match='Set floor = "total"'):
        brittle(model="AT1").replace(fatigue={"driver": "current"})
    growth = {"coefficient": 1e-12, "exponent": 3}
    with pytest.raises(pf.InputError, match="mesh_correction does not apply"):
        brittle().replace(fatigue={"law": "curves", "growth": growth})


def test_the_warning_and_converge_recommend_it_until_it_is_on():
    material = DUCTILE.replace(plasticity=None, fatigue={"driver": "current"})
    for one, advised in ((material, True), (corrected(material), False)):
        loading = {"cycles": 200, "increments_per_cycle": 4}
        case = notched(one, loading=loading, stop={"force_drop": 0.4})
        result = pf.run(case)
        assert result.cycles_to_failure
        assert any("Set fracture.mesh_corr" in w for w in result.summary["warnings"]) == advised
        mesh = error_sources(case, result)[0]
        assert (bool(mesh.cure), mesh.corrected) == (advised, not advised)


def test_corrected_lives_need_follow_no_order():
    runs = [Trial(setting="", folder="", life=life, unknowns=1) for life in (1000, 995, 1015)]
    assert judge([Series(name="mesh", runs=runs)], monotonic=False).life is None
    found = judge([Series(name="mesh", runs=runs, corrected=True)], monotonic=False)
    assert (found.life, found.error) == pytest.approx((1015, 60))


def adapting_case():
    loads = [{"on": {"y": 2}, "force": {"y": 130}}]  # a life that is long enough for jumps
    case = edge_crack(loads=loads, output={"pictures": False, "fields": False})
    return case.replace(materials=[corrected(case.materials[0])])


@pytest.mark.slow
def test_it_adapts_jumps_and_resumes_on_other_ranks(tmp_path):
    case = adapting_case()
    whole = pf.run(case)
    assert whole.summary["solver"]["jumps"] and whole.summary["adaptation"]["refinements"]
    stop = {"crack_extension": case.stop.crack_extension / 3}
    pf.run(case.replace(stop=stop), tmp_path)
    with pytest.raises(pf.InputError, match="mesh_correction was True"):
        pf.run(edge_crack(), tmp_path, resume=True)
    folders = [str(ROOT / name) for name in ("tests", "tests/phasefield", "benchmarks", "cases")]
    script = (
        f"import sys; sys.path[:0] = {folders}; "
        "import phasefatigue as pf, mpi4py.MPI, test_correction as t; "
        f"pf.run(t.adapting_case(), {str(tmp_path)!r}, resume=True)"
    )
    done = python("-c", script, ranks=2)
    assert done.returncode == 0, done.stderr
    resumed = pf.read_result(tmp_path).cycles_to_failure
    assert resumed == pytest.approx(whole.cycles_to_failure, rel=0.03)


@pytest.mark.slow
def test_a_life_meets_the_limit_of_finer_meshes():
    name = "AT2, elastic, axisymmetric"
    limit, case = limit_of(json.loads(SERIES.read_text("utf-8"))[name]), PROBLEMS[name].case(2)
    assert pf.run(case).cycles_to_failure > 1.15 * limit
    case = case.replace(materials=[corrected(case.materials[0])])
    assert pf.run(case).cycles_to_failure == pytest.approx(limit, rel=0.05)
