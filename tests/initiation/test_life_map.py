"""The life map against closed forms, and long histories of independent loads."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np
import pytest
import pyvista
from initiating import BASQUIN, plate, steel
from specimens import bar, unit_mesh

import phasefatigue as pf
from phasefatigue.initiation import superposition
from phasefatigue.initiation.history import Counting
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.superposition import Path, Response, path_of
from phasefatigue.initiation.tensors import elastic_strain
from phasefatigue.loading.passes import Passes
from phasefatigue.loading.schedule import Schedule

STEEL = Criterion(steel())
PULL, SHEAR = np.eye(6)[0], np.eye(6)[3] / 3**0.5


def basquin(amplitude):
    return (amplitude / 900) ** -10 / 2


def response(*points):
    stress = np.pad(np.array(points, float), [(0, 0), (0, 1), (0, 0)])
    return Response(stress, elastic_strain(stress, 2e5, 0.3), np.zeros(len(stress), int))


def wandering(samples, channels, seed):
    noise = np.random.default_rng(seed).normal(size=(channels, samples + 6))
    return np.array([np.convolve(row, np.hanning(7), "valid") for row in noise]).T / 5


def damage(points, factors, irregular=True):
    counting = Counting(1, np.ones(len(factors)), irregular=irregular)
    return STEEL.damage(points.history(Path(factors, counting))).sum(axis=1)


@pytest.mark.parametrize("cycles", [1, 10**9])
@pytest.mark.parametrize(("cell", "analysis"), [("triangle", "plane_stress"), ("hexahedron", "3d")])
def test_every_node_of_a_bar_under_its_weight_has_its_own_life(tmp_path, cycles, cell, analysis):
    keys = {"loads": [{"body_force": {"y": 300}}], "loading": {"cycles": cycles}}
    case = bar(steel().replace(poisson_ratio=0), unit_mesh(cell, 2), analysis, **keys)
    case = case.replace(mesh=case.mesh.replace(degree=2), output={"pictures": False})
    summary = pf.run(case, tmp_path).summary
    grid = pyvista.read(tmp_path / "life_map.vtu")
    loaded = grid.points[:, 1] < 1
    lives = basquin(300 * (1 - grid.points[loaded, 1]))
    assert grid["life_cycles"][loaded & (grid.points[:, 0] == 0)] == pytest.approx(
        lives[grid.points[loaded, 0] == 0], rel=1e-3
    )
    assert grid["damage_per_pass"].max() == pytest.approx(1 / basquin(300), rel=1e-3)
    assert summary["worst_spots"][0]["cycles"] == pytest.approx(basquin(300), rel=1e-3)
    assert summary["solver"]["factorisations"] == 1


@pytest.mark.slow
def test_a_hole_is_one_spot(tmp_path):
    case = plate(tmp_path, 100).replace(output={"pictures": False})
    result = pf.run(case, tmp_path / "out")
    first = result.summary["worst_spots"][0]
    assert first["place"] == pytest.approx([1, 0], abs=1e-6)
    assert first["cycles"] == pytest.approx(result.cycles_to_first_crack)
    assert all(np.hypot(*spot["place"]) > 10 for spot in result.summary["worst_spots"][1:])


@pytest.mark.parametrize("samples", [12, 40, 400])
@pytest.mark.parametrize("seed", range(3))
def test_a_steady_pass_does_the_damage_of_one_more_repeat(tmp_path, samples, seed):
    factors, rig = wandering(samples, 2, seed), tmp_path / "rig.csv"
    np.savetxt(rig, factors, delimiter=",", header="A,B", comments="")
    loads = [pf.Load(body_force={"x": 1}, history={"file": rig, "column": c}) for c in "AB"]
    steady = path_of(Passes(Schedule(pf.Loading(repeat=1), loads)).steady(0), np.zeros(2))
    points = response([300 * PULL, 150 * PULL], [300 * PULL, 50 * SHEAR], [300 * PULL, 200 * SHEAR])
    four, eight = (damage(points, np.tile(factors, (k, 1))) for k in (4, 8))
    found = STEEL.damage(points.history(steady)).sum(axis=1)
    assert found == pytest.approx((eight - four) / 4, rel=0.05)


def test_loads_that_take_turns_do_the_sum_of_their_damages():
    wave = np.tile([1.0, 0, -1, 0], 500)
    first, second = np.r_[0, wave, 0 * wave], np.r_[0, 0 * wave, wave]
    points = response([300 * PULL, 200 * PULL + 220 * SHEAR])
    alone = [
        damage(points, np.c_[a, b], False) for a, b in ((first, 0 * first), (0 * first, second))
    ]
    assert damage(points, np.c_[first, second]) == pytest.approx(sum(alone), rel=0.03)


def test_screening_counts_the_worst_points_in_full(monkeypatch):
    monkeypatch.setattr(superposition, "_AFFORDABLE", 0)
    random, stress = np.random.default_rng(0), np.zeros((60, 3, 6))
    stress[..., [0, 1, 3]] = 100 * random.normal(size=(60, 3, 3)) * random.random((60, 3, 1))
    points, factors = response(*stress), wandering(2000, 3, 0) + 0.2
    path = Path(factors, Counting(1, np.ones(2000), irregular=True))
    full, found = damage(points, factors), points.damage(MPI.COMM_SELF, {0: STEEL}, path)
    worst = full > full.max() / 2
    assert found[worst] == pytest.approx(full[worst], rel=1e-9)
    assert (found != full).sum() > 0 and np.abs(np.log(found / full)).max() < np.log(5)


def vibration_and_one_blow(samples):
    factors = np.c_[np.sin(0.9 * np.arange(samples)), np.zeros(samples)]
    factors[samples // 2 + np.array([0, 2]), 1] = 1, -1
    return factors


@pytest.mark.parametrize("limit", [0, 150])
@pytest.mark.parametrize("own_channel", [True, False])
def test_screening_does_not_miss_one_blow_among_many_cycles(monkeypatch, limit, own_channel):
    monkeypatch.setattr(superposition, "_AFFORDABLE", 0)
    criteria = {0: Criterion(steel(BASQUIN | {"endurance_limit": limit}))}
    factors = vibration_and_one_blow(40_000)
    if own_channel:
        points = response([80 * PULL, 500 * PULL], [155 * PULL, 0 * PULL])
    else:
        factors = np.c_[factors @ [1, 1.5], np.sin(1.3 * np.arange(len(factors)))]
        points = response([90 * PULL, PULL], [PULL, 80 * PULL])
    path = Path(factors, Counting(1, np.ones(len(factors)), irregular=True))
    full, found = (f(MPI.COMM_SELF, criteria, path) for f in (points.weigh, points.damage))
    assert full.argmax() == 0 and found[0] == pytest.approx(full[0], rel=1e-9)


@pytest.mark.slow
def test_the_listed_spots_are_counted_in_full(tmp_path, monkeypatch):
    np.savetxt(
        rig := tmp_path / "rig.csv", wandering(600, 2, 0), "%g", ",", header="A,B", comments=""
    )
    loads = [
        {"on": {axis: 8}, "traction": {axis: size}, "history": {"file": rig, "column": column}}
        for axis, size, column in (("x", 60, "A"), ("y", 110, "B"))
    ]
    case = plate(tmp_path, 1, mesh={}, width=8, size=2)
    case = case.replace(loads=loads, loading={"repeat": "until_failure"})
    pf.run(case.replace(output={"pictures": False}), tmp_path / "full")
    full = pyvista.read(tmp_path / "full" / "life_map.vtu")
    monkeypatch.setattr(superposition, "_AFFORDABLE", 0)
    spots = pf.run(case).summary["worst_spots"][:5]
    nodes = [full.find_closest_point([*spot["place"], 0]) for spot in spots]
    assert len(spots) == 5
    assert [spot["passes"] for spot in spots] == pytest.approx(full["life_passes"][nodes], rel=1e-4)


@pytest.mark.parametrize("amplitude", [226, 228, 230])
def test_like_cycles_on_both_sides_of_the_endurance_limit(amplitude):
    peaks = 1 + 0.01 * np.random.default_rng(0).normal(size=2000)
    factors = np.c_[peaks, -peaks].reshape(-1, 1)
    path = Path.of(factors, Counting(1, np.ones(len(factors))))
    criteria = {0: Criterion(steel(BASQUIN | {"endurance_limit": 230}))}
    points = response([amplitude * PULL], [100 * PULL])
    found = points.damage(MPI.COMM_SELF, criteria, path)
    first, second = path.counting.ends(amplitude * factors.T)
    ranges, tops = np.abs(first - second)[0], np.maximum(first, second)[0]
    reversed_stress = np.sqrt(ranges / 2 * tops)
    expected = path.counting.counts[0] @ ((reversed_stress > 230) / basquin(reversed_stress))
    assert found == pytest.approx([expected, 0], rel=0.01)


def test_like_points_of_two_materials_are_estimated_by_their_own_paths(monkeypatch):
    monkeypatch.setattr(superposition, "_AFFORDABLE", 0)
    shears, factors = np.linspace(40, 110, 400), wandering(2000, 2, 1) + 0.2
    points = response(*([300 * PULL, shear * SHEAR] for shear in shears))
    points = replace(points, materials=np.arange(400) % 2)
    path = Path(factors, Counting(1, np.ones(2000), irregular=True))
    found = points.damage(MPI.COMM_SELF, {0: STEEL, 1: STEEL}, path, rough=True)
    assert found[::21] == pytest.approx(damage(points[np.arange(400)[::21]], factors), rel=0.2)
