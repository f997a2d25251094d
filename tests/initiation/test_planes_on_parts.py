"""A uniform meshed part lasts as long as the coupon does, also out of phase."""

import numpy as np
import pytest
from initiating import BASQUIN, HARDENING, resumed, started, steel
from specimens import bar

import phasefatigue as pf


def tube_wall(material, axial, shear, wave, phase=0.25):
    faces = [("y", 1, "x", 1), ("y", 0, "x", -1), ("x", 1, "y", 1), ("x", 0, "y", -1)]
    loads = [{"on": {"y": 1}, "traction": {"y": axial}}]
    loads += [
        {"on": {axis: at}, "traction": {along: sign * shear}, "phase": phase}
        for axis, at, along, sign in faces
    ]
    supports = [{"on": {"x": 0, "y": 0}, "fix": ["x", "y"]}, {"on": {"x": 1, "y": 0}, "fix": ["y"]}]
    loading = {"cycles": 10**9, "wave": wave}
    return bar(material, None, "plane_stress", supports=supports, loads=loads, loading=loading)


@pytest.mark.parametrize("phase", [0.25, 0.1])
@pytest.mark.parametrize("criterion", ["jiang", "findley", "energy"])
def test_a_sine_out_of_phase(criterion, phase):
    material = steel(BASQUIN | {"criterion": criterion})
    load = {"stress_amplitude": 240, "shear_stress_amplitude": 130, "phase": phase, "wave": "sine"}
    life = pf.cycle_coupon(material, **load, steps_per_cycle=32).cycles_to_failure
    assert started(tube_wall(material, 240, 130, "sine", phase)).time == pytest.approx(life, 0.05)


def test_a_sine_draws_an_ellipse():
    """Its largest normal stress is on a plane between those of the two peaks."""
    angles = np.linspace(0, np.pi / 2, 901)
    peak = np.hypot(200 * np.cos(angles) ** 2, 200 * np.sin(2 * angles))
    strain = np.hypot(200 * (1.3 * np.cos(angles) ** 2 - 0.3), 260 * np.sin(2 * angles))
    life = ((peak * strain).max() / 900**2) ** -5 / 2
    part = tube_wall(steel(BASQUIN | {"criterion": "swt"}), 200, 200, "sine")
    assert started(part).time == pytest.approx(life, rel=0.05)


@pytest.mark.slow
def test_yielding_out_of_phase_adds_the_damage_of_one_plane(tmp_path):
    material = steel(BASQUIN | {"criterion": "findley"}, plasticity=HARDENING)
    load = {"stress_amplitude": 340, "shear_stress_amplitude": 200, "phase": 0.25}
    life = pf.cycle_coupon(material, **load, steps_per_cycle=8).cycles_to_failure
    end = resumed(tube_wall(material, 340, 200, "triangle"), tmp_path, after=11)
    assert end.counts["increments"] > 16
    assert end.time == pytest.approx(life, rel=0.05)


@pytest.mark.parametrize(
    ("axial", "shear", "ratio", "keys", "warned"),
    [
        (1, 400, 0, {"criterion": "jiang"}, True),
        (1, 400, 0, {"criterion": "fatemi_socie"}, True),
        (1, 300, 0, {"criterion": "jiang", "endurance_limit": 270}, True),
        (1, 400, 0, {"criterion": "jiang", "mean_shear": True}, False),
        (1, 200, -1, {"criterion": "jiang"}, False),
        (600, 1, 0, {"criterion": "jiang"}, False),
        (1, 400, 0, {"criterion": "energy"}, False),
    ],
)
def test_a_mean_shear_stress_is_flagged(axial, shear, ratio, keys, warned):
    part = tube_wall(steel(BASQUIN | keys), axial, shear, "triangle", phase=0)
    result = pf.run(part.replace(loading=part.loading.replace(ratio=ratio)))
    assert any("in shear about a mean" in w for w in result.summary["warnings"]) == warned
