"""Neuber's rule with Masing's memory, against its equations and against solved plasticity."""

from mpi4py import MPI

import numpy as np
import pytest
from initiating import HARDENING, MANSON, Goodman, plate, started, steel
from scipy.optimize import brentq
from specimens import bar, unit_mesh

import phasefatigue as pf
from phasefatigue.initiation import notch_rule
from phasefatigue.initiation.history import Counting, StressHistory
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.superposition import Path, Response
from phasefatigue.initiation.tensors import elastic_strain, matrices, von_mises
from phasefatigue.life import notch_limits

E, K, N = 206_000, 990, 0.15
CYCLIC = {"cyclic_strength": K, "cyclic_exponent": N}
NEUBER = MANSON | {"notch_rule": "neuber"}
METAL = steel(NEUBER, plasticity=CYCLIC).replace(youngs_modulus=E)
PULL = np.eye(6)[0]
QUIET = {"pictures": False, "fields": False}


def local(stress):
    elastic = StressHistory(stress[None], elastic_strain(stress, E, 0.3)[None], None)
    found = notch_rule.NeubersRule(METAL)(elastic)
    return found.stress[0], found.strain[0]


def neuber(elastic):
    def strain(stress):
        return stress / E + (stress / K) ** (1 / N)

    stress = brentq(lambda s: s * strain(s) - elastic**2 / E, 0, abs(elastic) + 1)
    return np.sign(elastic) * np.array([stress, strain(stress)])


def test_a_rise_and_its_undoing():
    stress, strain = local(np.outer([600, 0], PULL))
    assert [*stress[:, 0], strain[0, 0]] == pytest.approx([400.9, -156.6, 0.004359], rel=5e-4)
    assert not stress[:, 1:].any()


@pytest.mark.parametrize("exponent", [0.01, 0.076, 0.187, 0.5])
def test_a_stored_case_still_has_the_handbook_curve(exponent):
    stored = pf.Plasticity(cyclic_strength=K, cyclic_exponent=exponent).model_dump()
    strains = np.geomspace(1e-6, 0.2, 30)
    found = notch_rule.cyclic_stress(pf.Plasticity(**stored), strains)
    assert found == pytest.approx(K * strains**exponent, rel=1e-4)


def test_hardening_terms_of_ones_own_are_kept():
    found = notch_rule.cyclic_stress(pf.Plasticity(**HARDENING), np.array([0, 0.002, 1]))
    assert found == pytest.approx([250, 250 + 200 * np.tanh(0.6), 450])


@pytest.mark.parametrize("criterion", ["fatemi_socie", "jiang"])
@pytest.mark.parametrize("cycles", [300, 3000, 30_000])
def test_critical_planes_give_the_life_curve_back_under_the_rule(criterion, cycles):
    strain = 900 / E * (2 * cycles) ** -0.1 + 0.3 * (2 * cycles) ** -0.5
    stress = brentq(lambda s: s / E + (s / K) ** (1 / N) - strain, 0, K)
    rows = np.outer([1, -1, 1, -1, 1], (E * stress * strain) ** 0.5 * PULL)[None]
    history = StressHistory(rows, elastic_strain(rows, E, 0.3), Counting(3, np.ones(5), True))
    metal = steel(NEUBER | {"criterion": criterion}, plasticity=CYCLIC).replace(youngs_modulus=E)
    assert 1 / Criterion(metal).damage(history).sum() == pytest.approx(cycles, rel=0.005)


def coupon_under(folder, levels, criterion, analysis="plane_stress"):
    np.savetxt(folder / "history.csv", levels, header="factor", comments="")
    metal = steel(NEUBER | {"criterion": criterion}, plasticity=CYCLIC).replace(youngs_modulus=E)
    keys = {
        "loads": [{"on": {"y": 1}, "traction": {"y": 1}}],
        "loading": {"history": folder / "history.csv", "repeat": "until_failure"},
        "output": QUIET,
    }
    return pf.run(bar(metal, unit_mesh("quadrilateral", 2), analysis, **keys))


def loops_in_a_run(folder, levels, analysis="plane_stress"):
    """The least and the largest stress and strain of each loop of a pass, the lowest peak first."""
    seen = []

    class Watching(pf.DamageParameter):
        def damage(self, history, curve):
            cycles = history.count(history.strain[..., 1])
            ends = [np.sort(cycles.ends(t[..., 1]), 0) for t in (history.stress, history.strain)]
            seen.append(np.vstack(ends)[:, 0, cycles.counts[0] == 1].T)
            return cycles.add_up(curve.damage(np.ptp(ends[1], axis=0) / 2))

    coupon_under(folder, levels, Watching(), analysis)
    return seen[-1][np.argsort(seen[-1][:, 1])]


# The loops of pyLife 2.3.1's FKMNonlinearDetector in a second pass through these levels, with
# ExtendedNeuber and K_p = 10,000, which is the plain rule.
LEVELS = [900, -500, 600, -100, 400, -800, 200, -300]
PYLIFE = np.array(
    [
        [-230.32, 252.96, 0.0010344, 0.0035456],
        [-185.08, 298.20, -0.0029341, -0.0004229],
        [-386.76, 387.59, -0.0027016, 0.0048839],
        [-445.34, 462.48, -0.0069516, 0.0085021],
    ]
)


def test_a_run_has_the_loops_of_pylife(tmp_path):
    assert loops_in_a_run(tmp_path, LEVELS) == pytest.approx(PYLIFE, rel=1e-3)


def test_a_run_has_the_life_of_those_loops(tmp_path):
    def life(product):
        return brentq(
            lambda n: 900 * n**-0.1 * (900 / E * n**-0.1 + 0.3 * n**-0.5) - product, 1, 1e12
        )

    products = PYLIFE[:, 1] * (PYLIFE[:, 3] - PYLIFE[:, 2]) / 2
    expected = 1 / sum(2 / life(product) for product in products)
    found = coupon_under(tmp_path, LEVELS, "swt").passes_to_failure
    assert found == pytest.approx(expected, rel=0.01)


def test_a_run_has_the_loops_of_neuber_and_of_hoffmann_and_seeger(tmp_path):
    (loop,) = loops_in_a_run(tmp_path, [600, 0])
    assert loop[[0, 1, 3]] == pytest.approx([-156.6, 400.9, 0.004359], rel=1e-3)
    (loop,) = loops_in_a_run(tmp_path, np.array([600, -600]) / np.sqrt(0.79), "plane_strain")
    assert loop[[1, 3]] == pytest.approx([460.5, 0.004163], rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_plane_strain_follows_hoffmann_and_seeger_in_any_frame(sign):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    tensor = turn @ np.diag([1, 0.3, 0]) @ turn.T
    unit = tensor[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    found = local(sign * 600 * unit[None] / von_mises(unit))
    stress, strain = (sign * np.diag(turn.T @ matrices(t[0]) @ turn) for t in found)
    assert [stress[0], strain[0]] == pytest.approx([460.5, 0.004163], rel=5e-4)
    assert [stress[2] / stress[0], strain[1] / strain[0]] == pytest.approx([0, 0], abs=1e-6)


def test_a_closed_loop_resumes_the_branch_that_it_interrupted():
    levels = np.random.default_rng(1).normal(50, 300, 200)
    expected = []
    for row, level in enumerate(levels):
        # A branch starts at the furthest point since the load was last beyond this level.
        rises = level > (levels[row - 1] if row else 0)
        past = (1 if rises else -1) * (levels[:row] - level)
        if abs(level) >= np.abs(levels[: row + 1]).max():
            expected.append(neuber(level))
            continue
        since = max(np.r_[np.flatnonzero(past >= 0), np.abs(levels[:row]).argmax()])
        origin = since + past[since:].argmin()
        expected.append(expected[origin] + 2 * neuber((level - levels[origin]) / 2))
    stress, strain = local(np.outer(levels, PULL))
    assert stress[:, 0] == pytest.approx(np.array(expected)[:, 0], abs=0.1)
    assert strain[:, 0] == pytest.approx(np.array(expected)[:, 1], abs=1e-6)


def test_a_circular_path_settles_near_the_cyclic_curve():
    angles = np.linspace(0, 40 * np.pi, 2001)
    path = 600 * (np.outer(np.cos(angles), PULL) + np.outer(np.sin(angles), np.eye(6)[3] / 3**0.5))
    stress = local(path)[0]
    assert stress[-100:] == pytest.approx(stress[-200:-100], abs=1)
    assert von_mises(stress[-100:]) == pytest.approx(400.9, rel=0.1)


@pytest.mark.parametrize("peak", [500, 900, -900])
def test_a_long_history_is_weighed_in_groups_without_losing_its_memory(peak):
    random = np.random.default_rng(2)
    levels = np.repeat(random.normal(0.3, 0.2, 60), 50) + random.normal(0, 0.12, 3000)
    levels = np.r_[0, levels / levels.max()][:, None]
    path = Path.of(levels, Counting(1, np.ones(len(levels))))
    stress = np.array([[peak * PULL, 0 * PULL]])
    response = Response(stress, elastic_strain(stress, E, 0.3), np.zeros(1, int))
    every = Criterion(METAL).damage(response.history(path)).sum()
    assert response.damage(MPI.COMM_SELF, {0: Criterion(METAL)}, path) == pytest.approx(
        every, rel=0.01
    )


def test_a_parameter_of_ones_own_gets_the_local_stress():
    life = {"strength": 900, "strength_exponent": -0.1, "notch_rule": "neuber"}
    metal = steel(
        life | {"criterion": Goodman(tensile_strength=900)}, plasticity={"yield_stress": 300}
    )
    loads = [{"on": {"y": 1}, "traction": {"y": 400}}]
    loading = {"cycles": 10**9, "ratio": 0}
    end = started(
        bar(metal, unit_mesh("quadrilateral", 2), "plane_stress", loads=loads, loading=loading)
    )
    # The stress rises to 300, and then swings elastically about 100.
    assert end.time == pytest.approx((200 / (1 - 100 / 900) / 900) ** -10 / 2, rel=1e-3)
    assert end.counts["increments"] == 0


def holed(folder, stress, life, ratio=-1):
    material, loading = steel(life, plasticity=CYCLIC), {"cycles": 10**9, "ratio": ratio}
    return plate(folder, stress, material, loading, width=8, size=2).replace(output=QUIET)


@pytest.mark.slow
@pytest.mark.parametrize(("stress", "ratio"), [(150, -1), (200, 0)])
def test_a_hole_lasts_a_little_less_than_with_solved_plasticity(tmp_path, stress, ratio):
    """At R = 0 only just: solved cycles relax the mean stress to 32, and the rule keeps 121."""
    rule, solved = (started(holed(tmp_path, stress, life, ratio)) for life in (NEUBER, MANSON))
    assert 0.5 < rule.time / solved.time < 1.05


@pytest.mark.slow
@pytest.mark.parametrize(("stress", "warns"), [(250, False), (360, True)])
def test_a_yielding_net_section_gets_a_warning(tmp_path, stress, warns):
    result = pf.run(holed(tmp_path, stress, NEUBER), tmp_path / "out")
    assert any("yields: it carries" in warning for warning in result.summary["warnings"]) == warns


@pytest.mark.parametrize(
    ("material", "stress", "ratio", "words"),
    [
        ({"alloy": "6061-T6"}, 400, 0.5, "would give way under its first peak load"),
        ({"alloy": "6061-T6"}, 230, 0, None),
        ({"estimate": {"metal": "steel", "tensile_strength": 600}}, 300, -1, "in every cycle"),
        ({"estimate": {"metal": "steel", "tensile_strength": 600}}, 300, 0, None),
    ],
)
def test_a_smooth_bar_that_does_not_stay_elastic_is_flagged(material, stress, ratio, words):
    case = bar(
        pf.Material(**material, fatigue={"growth": False}),
        unit_mesh("triangle", 3),
        "plane_stress",
        loads=[{"on": {"y": 1}, "force": {"y": stress}}],
        loading={"cycles": 10**9, "ratio": ratio},
        units="mm-N",
    )
    found = [text for text in pf.run(case).summary["warnings"] if "The net section" in text]
    assert [words in text for text in found] == [True] * bool(words)


def test_a_slow_run_names_the_key(tmp_path, monkeypatch):
    monkeypatch.setattr(notch_limits, "_SLOW", 100)
    for stress, warns in ((100, False), (300, True)):
        loads = [{"on": {"y": 1}, "traction": {"y": stress}}]
        keys = {"loads": loads, "loading": {"cycles": 1}, "output": QUIET}
        case = bar(
            steel(MANSON, plasticity=HARDENING),
            unit_mesh("quadrilateral", 2),
            "plane_stress",
            **keys,
        )
        result = pf.run(case, tmp_path / str(stress))
        assert any("notch_rule" in warning for warning in result.summary["warnings"]) == warns


def test_the_rule_needs_a_cyclic_curve_and_an_elastic_part(tmp_path):
    with pytest.raises(pf.InputError, match="needs its cyclic curve"):
        plate(tmp_path, 1, steel(NEUBER))
    other = steel(MANSON, plasticity=HARDENING, on={"x": [0, 1]})
    with pytest.raises(pf.InputError, match="needs an elastic part"):
        plate(tmp_path, 1, METAL).replace(materials=[METAL, other])
