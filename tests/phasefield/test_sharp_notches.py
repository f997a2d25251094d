"""A corrected life at a sharp notch is right on triangles, and flagged on other cells."""

import json

from mpi4py import MPI

import numpy as np
import pytest
from correction import SERIES, corrected, limit_of
from correction_problems import PROBLEMS
from specimens import BRITTLE, DUCTILE, notched
from support import ROOT, python

import phasefatigue as pf
from phasefatigue.fem.quadrature import cell_sizes
from phasefatigue.phasefield.adapt.start import starting_domain

NOTCH = "AT2, elastic, triangles, sharp notch"


def half_plate(cell, **changes):
    loading = {"monotonic": True, "increments_per_cycle": 20}
    loads = [{"on": {"y": 2}, "displacement": {"y": 0.05}}]
    output = {"pictures": False}
    keys = {"loading": loading, "loads": loads, "stop": {"crack_extension": 0.02}, "output": output}
    return corrected(notched(BRITTLE, cell, **keys | changes))


def is_flagged(case):
    result = pf.run(case)
    assert result.cycles_to_failure
    return any("The sharp corner at (0.6, 0)" in text for text in result.summary["warnings"])


@pytest.mark.parametrize(("cell", "flagged"), [("triangle", False), ("quadrilateral", True)])
def test_only_cells_that_cannot_be_graded_are_flagged(cell, flagged):
    assert is_flagged(half_plate(cell)) == flagged


@pytest.mark.parametrize(("height", "flagged"), [(0, True), (0.1, False)])
def test_a_tip_is_not_flagged_if_whole_cells_are_cracked_from_the_start(height, flagged):
    crack = {"initial": {"x": [0, 0.6], "y": [0, height]}}
    assert is_flagged(half_plate("quadrilateral", crack=crack)) == flagged


def test_cells_that_can_yield_are_not_graded():
    mesh = starting_domain(corrected(notched(DUCTILE, "triangle")), MPI.COMM_WORLD).mesh
    assert mesh.topology.index_map(2).size_global == 160


def test_grading_would_move_a_force_on_inner_nodes_and_is_left_out():
    def cells(on):
        case = half_plate("triangle", loads=[{"on": on, "force": {"y": 1}}])
        return starting_domain(case, MPI.COMM_WORLD).mesh.topology.index_map(2).size_global

    assert cells({"x": 0.4, "y": [0.05, 1]}) == 160 < cells({"y": 2})


@pytest.mark.parametrize(
    ("mesh", "tip"), [({}, 0.8), ({"refine": 1}, 0.7), ({"adapt": True}, 0.65)]
)
def test_the_finest_cells_lie_where_the_support_ends(mesh, tip):
    """Only a mesh that adapts moves that end to where the case has it."""
    case = half_plate("triangle")
    supports = [{"on": {"x": [0.65, 2], "y": 0}, "fix": ["x", "y"]}]
    case = case.replace(mesh=case.mesh.replace(**mesh), supports=supports)
    cells = starting_domain(case, MPI.COMM_WORLD).mesh
    corners = cells.geometry.x[cells.geometry.dofmaps[0]]
    size = BRITTLE.fracture.length_scale / 32 / 2**case.mesh.refine
    at_tip = (np.linalg.norm(corners - [tip, 0, 0], axis=2) < size).any(axis=1)
    assert cell_sizes(cells)[at_tip].max() < 2 * size


@pytest.mark.slow
def test_the_life_meets_the_limit_and_resumes_on_two_ranks(tmp_path):
    limit = limit_of(json.loads(SERIES.read_text("utf-8"))[PROBLEMS[NOTCH].same_as])
    case = corrected(PROBLEMS[NOTCH].case(2)).replace(output={"pictures": False})
    life = pf.run(case).cycles_to_failure
    assert life == pytest.approx(limit, rel=0.05)
    pf.run(case.replace(stop={"crack_extension": 1}), tmp_path)
    folders = [str(ROOT / name) for name in ("benchmarks", "cases")]
    script = (
        f"import sys; sys.path[:0] = {folders}; import phasefatigue as pf, correction as c; "
        f"case = c.corrected(c.PROBLEMS[{NOTCH!r}].case(2)).replace(output={{'pictures': False}}); "
        f"pf.run(case, {str(tmp_path)!r}, resume=True); "
        f"pf.run(case, {str(tmp_path / 'whole')!r})"
    )
    done = python("-c", script, ranks=2)
    assert done.returncode == 0, done.stderr
    for folder in (tmp_path, tmp_path / "whole"):
        assert pf.read_result(folder).cycles_to_failure == pytest.approx(life, rel=0.011)
