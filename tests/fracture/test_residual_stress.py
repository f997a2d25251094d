"""Residual stress against closed forms, weight functions, and the same mean stress applied."""

from mpi4py import MPI

import numpy as np
import pytest
from _panels import GEOMETRY
from curves_support import FOR_EVER, HARDENING, LIFE, PARIS, coupon, metal
from specimens import unit_mesh

import phasefatigue as pf
from phasefatigue.fracture.cracked_part import PartCutter
from phasefatigue.initiation.initiation import uncracked_solid
from phasefatigue.life.method import InitiationAndGrowth
from phasefatigue.life.origins import given_cracks
from phasefatigue.linear.unit_loads import solve_unit_loads

# Half of a profile that has no resultant.
WELD = {"below": {"x": 0}, "depth": [0, 4, 12, 36], "stress": {"yy": [200, 200, -100, 0]}}


def solid_of(case):
    return uncracked_solid(case, InitiationAndGrowth.starting_domain(case, MPI.COMM_WORLD))


def residual_k(case):
    cutter = PartCutter(solid_of(case), 1.0)
    return cutter.solve(given_cracks(case, cutter)).modes[:, -1, 0]


def plate(residual, crack, **changes):
    """A quarter of a plate 200 by 200 between grips, with a crack at its centre."""
    case = {
        "mesh": pf.Mesh(
            dolfinx=unit_mesh("triangle", 30, 12, warp=lambda x: 100 * x ** [2, 3, 1]),
            analysis="plane_stress",
        ),
        "materials": [metal(growth=PARIS | {"walker": 0.5})],
        "supports": [{"on": {a: 0}, "fix": [a]} for a in "xy"],
        "loads": [{"on": {"y": 100}, "displacement": {"y": 0.04}}],
        "loading": {"cycles": FOR_EVER, "ratio": 0},
        "residual_stresses": residual,
        "crack": {"initial": {"x": [0, crack], "y": 0}},
        "output": {"pictures": False},
    }
    return pf.Case(**case | changes)


@pytest.mark.slow
@pytest.mark.parametrize("crack", [100 * (n / 30) ** 2 for n in (5, 9)])
def test_k_is_that_of_the_weight_function(crack):
    places = crack * np.sin(np.linspace(0, np.pi / 2, 2001))
    mean = np.trapezoid(np.interp(places, WELD["depth"], WELD["stress"]["yy"]), dx=1 / 2000)
    found = residual_k(plate([WELD], crack))
    assert found == pytest.approx(mean * np.sqrt(np.pi * crack), rel=0.02)


@pytest.mark.slow
def test_k_of_a_stress_in_blocks_of_cells():
    edge, crack = 100 * (6 / 30) ** 2, 100 * (9 / 30) ** 2
    band = [{"on": {"x": [0, edge]}, "stress": {"yy": 100}}, {"stress": {"yy": -edge}}]
    expected = np.sqrt(np.pi * crack) * (200 / np.pi * np.arcsin(edge / crack) - edge)
    found = residual_k(plate(band, crack))
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ["plane_strain", "axisymmetric"])
def test_k_of_a_held_stress_is_that_of_the_same_stress_applied(analysis):
    case = plate([{"stress": {"yy": 100}}], 4)
    found = residual_k(case.replace(mesh=case.mesh.replace(analysis=analysis)))
    shape = 2 / np.pi if analysis == "axisymmetric" else 1
    assert found == pytest.approx(100 * shape * np.sqrt(np.pi * 4), rel=0.01)


@pytest.mark.slow
def test_k_along_a_front_in_a_solid():
    sizes = {"depth": 5, "half_length": 5, "h": 1.5, "growth": 1.5, "coarse": 15}
    sizes |= dict.fromkeys(("thickness", "width", "height"), 50)
    case = plate(
        [{"stress": {"yy": 100}}],
        5,
        mesh=pf.Mesh(file=GEOMETRY.with_name("surface_crack.geo"), parameters=sizes),
        supports=[{"on": "ligament", "fix": ["y"]}, *({"on": {a: 0}, "fix": [a]} for a in "xz")],
        loads=[{"on": {"y": 50}, "displacement": {"y": 0.025}}],
    )
    found = residual_k(case.replace(crack={"initial": "crack"}))
    assert found == pytest.approx(200 * np.sqrt(5 / np.pi), rel=0.02)


@pytest.mark.slow
def test_a_crack_grows_as_under_the_same_mean_applied():
    """A grip holds the stress, which then relaxes with the crack as a fixed stretch does."""
    keys = {"crack": 9, "stop": {"crack_extension": 20}}
    held = pf.run(plate([{"stress": {"yy": 80}}], **keys))
    loading = {"cycles": FOR_EVER, "ratio": 0.5, "scale": 2}
    applied = pf.run(plate([], loading=loading, **keys))
    assert held.cycles_to_failure == pytest.approx(applied.cycles_to_failure, rel=0.005)
    assert held.summary["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "material",
    [
        metal(LIFE),
        metal(LIFE, plasticity=HARDENING),
        metal(LIFE | {"strength": 400}, plasticity=HARDENING | {"yield_stress": 90}),
        metal(LIFE | {"notch_rule": "neuber"}, plasticity=HARDENING),
        pf.Material(
            youngs_modulus=2e5,
            poisson_ratio=0.3,
            fracture={"toughness": 3, "length_scale": 0.25},
            fatigue={"driver": "current"},
        ),
    ],
    ids=["elastic", "plastic", "yields at once", "neuber", "phase field"],
)
def test_a_coupon_lasts_as_under_the_same_mean_applied(material):
    def life(stretch, ratio, residual):
        loads = [{"on": {"y": 1}, "displacement": {"y": stretch}}]
        loading = {"cycles": FOR_EVER if material.follows_curves else 30, "ratio": ratio}
        stop = {} if material.follows_curves else {"phi": 0.2}
        keys = {"loads": loads, "residual_stresses": residual, "stop": stop}
        return pf.run(coupon(0, loading, material, **keys)).cycles_to_failure

    held, applied = life(0.0015, 0, [{"stress": {"yy": 100}}]), life(0.002, 0.25, [])
    assert held == pytest.approx(applied, rel=0.01)


def test_a_stress_that_nothing_holds_vanishes_with_a_warning():
    free = pf.run(coupon(300, {"cycles": FOR_EVER}, residual_stresses=[{"stress": {"yy": 100}}]))
    assert free.cycles_to_failure == pytest.approx(
        pf.run(coupon(300, {"cycles": FOR_EVER})).cycles_to_failure
    )
    assert any("residual stress by 100.0%" in line for line in free.summary["warnings"])


@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
def test_a_peened_face_keeps_its_stress_in_a_thick_part(cell):
    peened = {"below": {"z": 1}, "depth": [0, 0.25], "stress": [-400, 0]}
    case = coupon(1, {"cycles": 1}, analysis="3d", cell=cell, residual_stresses=[peened])
    mesh = pf.Mesh(dolfinx=unit_mesh(cell, 1, 1, 4), degree=2)
    held = [{"on": {a: at}, "fix": [a]} for a, at in zip("xxyz", [0, 1, 0, 0], strict=True)]
    pull = [{"on": {"y": 1}, "displacement": {"y": 1e-3}}]
    solid = solid_of(case.replace(mesh=mesh, supports=held, loads=pull))
    z = solid.quadrature.positions[..., 2].ravel()
    expected = np.outer(np.interp(z, [0.75, 1], [0, -400]), [1, 1, 0, 0, 0, 0])
    assert solve_unit_loads(solid).stress[-1] == pytest.approx(expected, abs=1e-4)


def test_a_layer_thinner_than_the_cells_is_warned_of():
    peened = {"below": {"x": 1}, "depth": [0, 0.01], "stress": [-400, 0]}
    result = pf.run(coupon(300, {"cycles": 10}, residual_stresses=[peened]))
    assert any("too large for the residual" in line for line in result.summary["warnings"])


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"stress": 100}, "which direction"),
        ({"stress": [-300, 0]}, "needs `below` and `depth`"),
        ({"stress": [-300, 0], "below": {"x": 1}, "depth": [0.1, 0.2]}, "start at 0"),
        ({"stress": [-300, 0], "below": {"x": 1}, "depth": [0, 1, 2]}, "has 3 values"),
        ({"stress": [-300, 0], "below": {"x": 0.5}, "depth": [0, 1]}, "no surface"),
        ({"stress": {"zz": 5}}, "plane_stress analysis lacks"),
        ({"stress": {"xx": 5}, "on": {"x": 1}}, "holds no cells"),
    ],
)
def test_refusals(given, complaint):
    with pytest.raises(pf.InputError, match=complaint):
        pf.run(coupon(300, {"cycles": 1}, residual_stresses=[given]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stress", "cells", "warns"),
    [(-130, 5, False), (-170, 5, True), (-600, 5, True), (-400, 15, False)],
    ids=["open", "closed behind the tip", "and K below zero", "closed at the tip too"],
)
def test_faces_that_overlap_behind_an_open_tip_are_warned_of(stress, cells, warns):
    """By the weight function, five cells of it shut the middle at −142, and the tip at −400."""
    band = {"on": {"x": [0, 100 * (cells / 30) ** 2]}, "stress": {"yy": stress}}
    result = pf.run(plate([band], 9, stop={"crack_extension": 0.5}))
    assert any("faces overlap" in line for line in result.summary["warnings"]) == warns
