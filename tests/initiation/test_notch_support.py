"""Notch support against the closed forms of Inglis, Kirsch and Westergaard."""

import numpy as np
import pytest
from initiating import BASQUIN, plate, started, steel
from specimens import bar, unit_mesh

import phasefatigue as pf

SLOT = """SetFactory("OpenCASCADE");
DefineConstant[ b = 0.05, width = 50 ];
Rectangle(1) = {0, 0, 0, width, width}; Disk(2) = {0, 0, 0, 0.5, b};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Field[1] = MathEval; Field[1].F = "0.002 + 0.5 * Sqrt((x - 0.5)^2 + y^2)"; Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;
"""
# A rhombus so flat that it is a crack of half length 1, with no radius at all.
SLIT = """Point(1) = {1, 0, 0, 0.5}; Point(2) = {50, 0, 0, 20}; Point(3) = {50, 50, 0, 20};
Point(4) = {0, 50, 0, 20}; Point(5) = {0, 0.01, 0, 0.5};
For k In {1:5}
  Line(k) = {k, k % 5 + 1};
EndFor
Curve Loop(1) = {1:5}; Plane Surface(1) = {1}; DefineConstant[ width = 50 ];
"""
SOLID = """SetFactory("OpenCASCADE"); DefineConstant[ width = 30 ];
Box(1) = {0, 0, 0, width, width, 1}; Cylinder(2) = {0, 0, 0, 0, 0, 1, 1};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Field[1] = MathEval; Field[1].F = "0.15 + 0.5 * Sqrt((x - 1)^2 + y^2)"; Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;
"""


def stress_of(end):
    """The amplitude that Basquin's law gives for the life."""
    return 900 * (2 * end.time) ** -0.1


def inglis(x, a, b):
    root = np.sqrt(x * x - a * a + b * b)
    return (b * b + a * (a - 2 * b) * x / root) / (a - b) ** 2 + a * b * b / (a - b) * x / root**3


def kirsch(x):
    return 1 + 0.5 / x**2 + 1.5 / x**4


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ["plane_stress", "plane_strain"])
def test_a_sharp_slot_is_judged_by_its_opening_stress_at_half_the_distance(tmp_path, analysis):
    material = steel(BASQUIN | {"critical_distance": 0.4})
    mesh = {"adapt": True, "analysis": analysis}
    end = started(plate(tmp_path, 160, material, script=SLOT, mesh=mesh, width=50))
    assert stress_of(end) == pytest.approx(160 * inglis(0.7, 0.5, 0.05), rel=0.012)
    assert end.starts[0].place[:2] == pytest.approx([0.5, 0], abs=0.01)
    assert abs(end.starts[0].normal[1]) > 0.99
    assert not end.warnings


def test_a_notch_without_a_radius_converges(tmp_path):
    material = steel(BASQUIN | {"critical_distance": 0.2})
    end = started(plate(tmp_path, 100, material, script=SLIT, width=50))
    assert stress_of(end) == pytest.approx(100 * 1.1 / np.sqrt(1.1**2 - 1), rel=0.015)
    assert not end.warnings


@pytest.mark.parametrize("distance", [0.02, 0.5])
def test_a_hole_is_read_on_kirschs_stress(tmp_path, distance):
    end = started(plate(tmp_path, 100, steel(BASQUIN | {"critical_distance": distance})))
    assert stress_of(end) == pytest.approx(100 * kirsch(1 + distance / 2), rel=0.01)


def solid_plate(folder, material):
    """Without lateral contraction, its stress is that of plane stress."""
    case = plate(folder, 100, material.replace(poisson_ratio=0), script=SOLID, width=30)
    supports = [*case.supports, {"on": {"z": 0}, "fix": ["z"]}]
    return case.replace(mesh=pf.Mesh(file=case.mesh.file), supports=supports)


@pytest.mark.slow
def test_the_faces_that_a_hole_runs_out_on_share_its_support(tmp_path):
    case = solid_plate(tmp_path, steel(BASQUIN | {"critical_distance": 0.4}))
    assert stress_of(started(case)) == pytest.approx(
        100 * kirsch(1.2), rel=0.07
    )  # coarse; a face alone has 300


def supported(units="mm-N"):
    fatigue = {"life": BASQUIN | {"ductility": None, "ductility_exponent": None}, "growth": False}
    estimate = {"metal": "steel", "tensile_strength": 600}
    return pf.Material(estimate=estimate, units=units, plasticity=False, fatigue=fatigue)


@pytest.mark.parametrize(("units", "radius"), [("mm-N", 1), ("m-MN", 1000)])
def test_gradient_support_follows_kirschs_gradient(tmp_path, units, radius):
    gradient = 7 / 3 / radius
    support = 1 + min(gradient**0.25, 10**0.5 * gradient) * 10 ** -(0.5 + 600 / 2700)
    end = started(plate(tmp_path, 100, supported(units)))
    assert stress_of(end) == pytest.approx(300 / support, rel=0.015)


@pytest.mark.parametrize(
    ("surfaces", "factor"),
    [
        ([{"roughness": 25}], 0.8533),
        ([{"on": {"x": 100}, "factor": 0.5}], 1),
        ([{"factor": 0.9}, {"on": {"centre": {"x": 0, "y": 0}, "radius": 1}, "factor": 0.7}], 0.7),
    ],
)
def test_a_finish_weakens_only_its_own_surface(tmp_path, surfaces, factor):
    case = plate(tmp_path, 100, supported("m-MN")).replace(surfaces=surfaces)
    assert stress_of(started(case)) == pytest.approx(300 / factor, rel=0.015)


def test_a_roughness_in_millimetres_is_not_taken_for_a_polish(tmp_path):
    case = plate(tmp_path, 100, supported("mm-N")).replace(surfaces=[{"roughness": 0.025}])
    with pytest.raises(pf.InputError, match="Rz in µm"):
        started(case)


def test_roughness_needs_a_strength(tmp_path):
    with pytest.raises(pf.InputError, match="the surface's `factor`"):
        plate(tmp_path, 100).replace(surfaces=[{"roughness": 25}])


def test_loads_in_step_have_the_gradient_of_their_sum():
    """Each half of the end's load bends the block, and together they do not."""
    material = pf.Material(alloy="7075-T6", fatigue={"growth": False})
    halves = [{"on": {"y": 1, "x": x}, "force": {"y": 120}} for x in ([0, 0.5], [0.5, 1])]
    whole, split = (
        pf.run(
            bar(
                material,
                unit_mesh("triangle", 4),
                loads=loads,
                loading={"cycles": 10**9},
                units="mm-N",
            )
        ).cycles_to_failure
        for loads in ([{"on": {"y": 1}, "force": {"y": 240}}], halves)
    )
    assert split == pytest.approx(whole, rel=1e-3)
