"""The critical-plane criteria, against their published forms and a search of every plane."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import phasefatigue as pf
from phasefatigue.calibrate.material_file import material_toml
from phasefatigue.cli import main
from phasefatigue.initiation.history import CountedCycles, Counting, StressHistory
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.parameters.plane_search import spread_normals
from phasefatigue.initiation.tensors import elastic_strain, matrices

PLANES = ("swt", "fatemi_socie", "findley", "jiang")
E, NU, SLOPE = 206_000, 0.3, -0.1
# An amplitude of 200 lasts a million cycles.
BASQUIN = {"strength": 200 / 2e6**SLOPE, "strength_exponent": SLOPE}
HANDBOOK = {"strength": 915, "strength_exponent": -0.095}
HANDBOOK |= {"ductility": 0.26, "ductility_exponent": -0.47}
AXIAL, SHEAR = np.eye(6)[0], np.eye(6)[3]
ANGLES = np.arange(97)[:, None] * np.pi / 16
WAVE = np.sin(ANGLES)


def metal(criterion, life=BASQUIN, plasticity=None, **keys):
    fatigue = {"law": "curves", "life": life | keys | {"criterion": criterion}}
    return pf.Material(youngs_modulus=E, poisson_ratio=NU, plasticity=plasticity, fatigue=fatigue)


def steel(criterion):
    cyclic = {"cyclic_strength": 1200, "cyclic_exponent": 0.2}
    return metal(criterion, HANDBOOK, cyclic).replace(youngs_modulus=203_000)


def last_cycle(stress):
    stress = stress.reshape(-1, *stress.shape[-2:])
    return StressHistory(stress, elastic_strain(stress, E, NU), Counting(65, np.ones(97)))


def amplitudes(material, stress):
    """The fully reversed axial ones that do the damage of the last cycle."""
    return 200 * (1e6 * Criterion(material).damage(last_cycle(stress)).sum(axis=1)) ** -SLOPE


@pytest.mark.parametrize("amplitude", [150, 300])
def test_swt_is_the_published_relation(amplitude):
    parameter = 2 * amplitude * (amplitude / 203_000 + (amplitude / 1200) ** 5)

    def excess(n):
        return 915**2 / 203_000 * (2 * n) ** -0.19 + 915 * 0.26 * (2 * n) ** -0.565 - parameter

    run = pf.cycle_coupon(steel("swt"), stress_amplitude=amplitude, ratio=0, steps_per_cycle=8)
    # The hardening terms follow the cyclic curve's stress to 2 %.
    assert run.cycles_to_failure == pytest.approx(brentq(excess, 1, 1e9), rel=0.08)


@pytest.mark.parametrize("criterion", PLANES[1:])
def test_an_axial_test_gives_the_strain_life_curve_back(criterion):
    strain = 915 / 203_000 * 2000**-0.095 + 0.26 * 2000**-0.47
    run = pf.cycle_coupon(steel(criterion), strain, steps_per_cycle=8)
    assert run.cycles_to_failure == pytest.approx(1000, rel=0.01)


def test_findley_has_the_torsion_limit_of_its_constant():
    kappa = 200 / 120
    material = metal("findley", normal_weight=(2 - kappa) / (2 * np.sqrt(kappa - 1)))
    assert amplitudes(material, 120 * WAVE * SHEAR) == pytest.approx(200, rel=1e-3)


def test_jiang_does_damage_in_compression_and_swt_does_none():
    stress = (200 * WAVE - 300) * AXIAL
    assert amplitudes(metal("swt"), stress) == 0
    # At 45°, 2 (1 − β) τ γ = (1 − β)(1 + ν) σ²/E, against 4 β σ²/E across a reversed test.
    expected = 200 * np.sqrt(0.6 * 1.3 / 1.6)
    assert amplitudes(metal("jiang", normal_weight=0.4), stress) == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("walker", [0.5, 0.8])
def test_a_mean_shear_has_the_sensitivity_of_the_fkm_guideline(walker):
    material = metal("jiang", normal_weight=0.1, walker=walker, mean_shear=True)
    about_zero, from_zero = amplitudes(material, 100 * np.array([WAVE, WAVE + 1]) * SHEAR)
    assert from_zero / about_zero == pytest.approx(1 + 0.577 * (2 ** (1 - walker) - 1), rel=2e-3)


@pytest.mark.parametrize("mean", [-300, -100, 0, 200])
def test_the_mean_shear_of_an_axial_test_adds_nothing(mean):
    stress = (200 * WAVE + mean) * AXIAL
    expected = amplitudes(metal("jiang"), stress)
    assert amplitudes(metal("jiang", mean_shear=True), stress) == pytest.approx(expected, rel=5e-3)


def test_coupons_warn_of_a_mean_shear(tmp_path, capsys):
    with pytest.warns(UserWarning, match="in shear about a mean"):
        pf.cycle_coupon(metal("jiang"), shear_stress_amplitude=150, ratio=0, steps_per_cycle=8)
    with pytest.warns(UserWarning, match="in shear about a mean"):
        pf.follow_path(metal("jiang"), np.outer([2e-3, 0, 2e-3, 0], np.eye(6)[5]))
    (tmp_path / "steel.toml").write_text(material_toml(metal("findley"), []))
    load = ["--shear-stress-amplitude", "150", "--ratio", "0", "--out", str(tmp_path / "out")]
    assert main(["coupon", str(tmp_path / "steel.toml"), *load]) == 0
    assert "warning: At shear stress amplitude 150: The worst plane" in capsys.readouterr().out


@pytest.mark.parametrize(("cycles", "k"), [(1e2, 0.1), (1e4, 0.2), (1e5, 0.3), (1e8, 0.4)])
def test_a_weight_may_vary_with_the_life(cycles, k):
    material = metal("findley", normal_weight=[[1e3, 0.1], [1e6, 0.4]])
    axial = 200 * (cycles / 1e6) ** SLOPE
    shear = axial * (1 + k / np.hypot(1, k)) / 2
    found = amplitudes(material, np.array([axial * WAVE * AXIAL, shear * WAVE * SHEAR]))
    assert found == pytest.approx(axial, rel=1e-3)


@pytest.mark.parametrize("walker", [0.3, 0.7, 1.0])
def test_walker_sets_the_effect_of_a_mean(walker):
    found = amplitudes(metal("swt", walker=walker), 100 * (WAVE + 2) * AXIAL)
    assert found == pytest.approx(100 * 3 ** (1 - walker), rel=1e-3)


@pytest.mark.parametrize("criterion", PLANES)
def test_the_endurance_limit_is_that_of_the_axial_test(criterion):
    stress = np.multiply.outer([199.5, 200.5], WAVE * AXIAL)
    found = amplitudes(metal(criterion, endurance_limit=200), stress)
    assert found == pytest.approx([0, 200.5], rel=1e-3)


@pytest.mark.parametrize(("criterion", "degrees"), [("swt", 45), ("jiang", 0)])
def test_torsion_cracks_the_plane_of_tension_or_of_shear(criterion, degrees):
    x, y, z = Criterion(metal(criterion)).normal(last_cycle(150 * WAVE * SHEAR))[0]
    assert np.degrees(np.arctan2(*sorted([abs(x), abs(y)]))) == pytest.approx(degrees, abs=0.5)
    assert abs(z) < 0.01


def on_every_plane(criterion, stress):
    """The largest parameter of one cycle, over planes 2° apart, with no counting."""
    n = spread_normals(5000)
    parts = []
    for tensors in (stress, elastic_strain(stress, E, NU)):
        traction = n @ matrices(tensors)
        normal = (traction * n).sum(axis=-1)
        shear = traction - normal[..., None] * n
        half = len(shear) // 2  # the longest chord of an ellipse runs through its middle
        parts += [normal, np.linalg.norm(shear[:half] - shear[half:], axis=-1).max(axis=0) / 2]
    peak, tau, eps, gamma = parts[0].max(axis=0), parts[1], np.ptp(parts[2], axis=0), 2 * parts[3]
    return {
        "swt": peak * eps / 2,
        "fatemi_socie": gamma * (1 + peak / 400),
        "findley": tau + 0.3 * peak,
        "jiang": 0.66 * eps * peak.clip(0) + 1.34 * tau * gamma,
    }[criterion].max()


@pytest.mark.parametrize("criterion", PLANES)
def test_the_search_is_within_a_per_cent_of_every_plane(criterion):
    material = metal(criterion, **({"yield_strength": 400} if criterion == "fatemi_socie" else {}))
    mean, sines, cosines = np.random.default_rng(24).normal(0, 50, (3, 5, 1, 6))
    stresses = mean + sines * WAVE + cosines * np.cos(ANGLES)
    for stress, found in zip(stresses, amplitudes(material, stresses), strict=True):
        axial = on_every_plane(criterion, np.outer([found, -found], AXIAL))
        assert axial == pytest.approx(on_every_plane(criterion, stress[:32]), rel=0.01)


@pytest.mark.parametrize("criterion", PLANES)
@pytest.mark.parametrize("has_fixed_axes", [True, False])
def test_many_cycles_in_step_find_the_worst_plane(criterion, has_fixed_axes):
    material = metal(criterion, **({"yield_strength": 400} if criterion == "fatemi_socie" else {}))
    random = np.random.default_rng(3)
    static, varying = random.normal(0, 60, (2, 6))
    static = 0.3 * varying if has_fixed_axes else static
    peaks = np.linspace(0.7, 1, 20)
    levels = np.c_[peaks, -peaks].ravel()
    low = 2 * np.arange(20)[None]
    cycles = CountedCycles(low, low + 1, np.ones((1, 20)), np.ones((1, 20)), low + 1, 40)
    stress = (static + np.outer(levels, varying))[None]
    found = Criterion(material).damage(StressHistory(stress, elastic_strain(stress, E, NU), cycles))
    # The planes of these cycles differ little, so each on its own worst plane is an upper bound.
    each = Criterion(material).damage(last_cycle(static + peaks[:, None, None] * WAVE * varying))
    assert (found.sum() / each.sum()) ** -SLOPE == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("criterion", PLANES)
def test_turning_the_part_changes_no_damage(criterion):
    stress = 200 * WAVE * AXIAL + 110 * np.cos(ANGLES) * SHEAR
    turns = Rotation.random(8, 1).as_matrix()[:, None]
    turned = (turns @ matrices(stress) @ turns.mT)[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    found = amplitudes(metal(criterion), turned)
    assert found == pytest.approx(found[0], rel=0.005)


def test_loops_that_grow_and_never_close_count_as_whole_ones():
    stress = 100 * WAVE * AXIAL + 150 * np.cos(ANGLES) * SHEAR
    steady, growing = amplitudes(metal("findley"), np.array([stress, stress * (1 + 1e-5 * ANGLES)]))
    assert growing == pytest.approx(steady, rel=1e-3)


@pytest.mark.parametrize(
    ("criterion", "keys", "words"),
    [
        ("swt", {"normal_weight": 0.3}, "goes with one of"),
        ("jiang", {"normal_weight": 1.5}, "at most 1"),
        ("jiang", {"normal_weight": [[1e3, 0.3], [1e6, 1.5]]}, "at most 1"),
        ("jiang", {"normal_weight": [0.3, 0.4]}, r"rows of \[cycles, weight\]"),
        ("jiang", {"normal_weight": [[1e6, 0.3], [1e3, 0.4]]}, "in the order of their cycles"),
        ("findley", {"yield_strength": 400}, "fatemi_socie"),
    ],
)
def test_a_constant_must_suit_its_criterion(criterion, keys, words):
    with pytest.raises(pf.InputError, match=words):
        metal(criterion, **keys)


def test_a_wandering_path_does_no_less_damage_than_its_largest_part():
    axial, shear = np.random.default_rng(5).normal(0, 1, (2, 200, 1))
    counting, criterion = Counting(1, np.ones(200), irregular=True), Criterion(metal("jiang"))
    stress = np.array([100 * axial * AXIAL, 100 * axial * AXIAL + 40 * shear * SHEAR])
    history = StressHistory(stress, elastic_strain(stress, E, NU), counting)
    alone, both = criterion.damage(history).sum(axis=1)
    assert alone < both < 10 * alone
