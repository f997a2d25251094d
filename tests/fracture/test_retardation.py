"""Willenborg's retardation, against a plain loop over the cycles with a handbook's K."""

import math

import numpy as np
import pytest
from _panels import Panel
from curves_support import CENTRE, PARIS, metal, quarter_panel
from initiating import built

import phasefatigue as pf
from phasefatigue.fracture import driving
from phasefatigue.fracture.cracked_part import PartCutter
from phasefatigue.fracture.growth import CrackGrowth
from phasefatigue.fracture.laws import LONG_CRACK, growth_law
from phasefatigue.fracture.retardation.rate_table import tabulate
from phasefatigue.fracture.retardation.willenborg import CycleSequence, Willenborg, march
from phasefatigue.life.origins import given_cracks
from phasefatigue.loading.passes import Passes

RETARDATION = {"shut_off": 3, "yield_stress": 400}
FAST = {"coefficient": 10 * PARIS["coefficient"], "exponent": 3}


def by_hand(peaks, valley, threshold=0.0, shut_off=3.0):
    """The cycles in which `CENTRE` grows from 10 to 13, if each rises from the same valley."""
    sizes = np.linspace(10, 13.1, 3101)
    units, a, reach = CENTRE.intensity(sizes).tolist(), 10.0, 0.0
    for cycle, peak in enumerate(peaks):
        if a >= 13:
            return cycle
        high, low = (factor * units[round(1000 * (a - 10))] for factor in (peak, valley))
        reach = max(reach, a + (high / 400) ** 2 / math.pi)
        needed = 400 * math.sqrt(math.pi * (reach - a))
        drop = (1 - threshold / high) / (shut_off - 1) * (needed - high)
        delta_k = max(high - drop, 0) - max(low - drop, 0)
        a += FAST["coefficient"] * max(delta_k**3 - threshold**3, 0)
    raise AssertionError("too few cycles")


def panel(loading, growth=FAST, **changes):
    material = metal(growth=growth | {"retardation": RETARDATION})
    return quarter_panel(material, loading, **{"stop": {"crack_extension": 3}} | changes)


def blocks(*rows):
    return [{"cycles": cycles, "scale": peak, "ratio": 0.2 / peak} for cycles, peak in rows]


def spectrum(folder, between):
    (folder / "spectrum.csv").write_text(f"cycles,max,min\n1,1.8,0.2\n{between},1,0.2\n")
    return {"spectrum": folder / "spectrum.csv", "repeat": 10**5}


@pytest.mark.parametrize(
    "keys",
    [
        PARIS | {"threshold": 150, "walker": 0.6, "walker_negative": 0.2},
        {"delta_k": [100, 200, 900], "rate": [1e-8, 1e-6, 1e-3], "threshold": 120},
        PARIS | {"nasgro": {"p": 0.25, "q": 1, "delta_k1": 42.4, "cth_positive": 1.21}},
    ],
)
def test_the_compiled_rate_is_that_of_the_law(keys):
    law = growth_law(pf.GrowthCurve(**keys), toughness=1200)
    table = tabulate(lambda high, low: law.rate(high, low, LONG_CRACK), 1024)
    peaks, ratios = np.random.default_rng(1).uniform([50, -2], [1000, 0.9], (300, 2)).T
    found = []
    for peak, ratio in zip(peaks, ratios, strict=True):
        one = CycleSequence(1.0, *np.array([[0.0, 1, 1, peak, ratio * peak, peak]]).T.copy())
        found.append(march(Willenborg(3.0, 400.0, 0.0), table, one, (0.0, 1e9), np.inf, 0.0)[1])
    expected = 1e9 * law.rate(peaks, ratios * peaks, LONG_CRACK)
    assert found == pytest.approx(expected, rel=0.02)
    assert np.median(np.abs(found / expected.clip(1e-300) - 1)) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [0, 200])
def test_periodic_overloads(tmp_path, threshold):
    loading = spectrum(tmp_path, 199)
    result = pf.run(panel(loading, FAST | {"threshold": threshold}))
    expected = by_hand(([1.8] + [1] * 199) * 2000, 0.2, threshold)
    assert result.cycles_to_failure == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_a_random_history(tmp_path):
    peaks = 0.6 + np.random.default_rng(3).exponential(0.2, 300)
    history = np.c_[np.full(300, 0.2), peaks].ravel()
    np.savetxt(tmp_path / "history.csv", history, header="factor", comments="")
    result = pf.run(panel({"history": tmp_path / "history.csv", "repeat": 10**5}))
    expected = by_hand(list(peaks) * 2000, 0.2) / 300
    assert result.passes_to_failure == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_two_long_channels_whose_shares_of_k_change(tmp_path, monkeypatch):
    """A pressure near the centre loses its share as the crack grows, while counts are kept."""
    noise = np.random.default_rng(5).normal(0.5, 0.25, (1500, 2))
    np.savetxt(rig := tmp_path / "rig.csv", noise, delimiter=",", header="A,B", comments="")
    loads = [
        {"on": {"y": 90}, "displacement": {"y": 0.03}, "history": {"file": rig, "column": "A"}},
        {"on": {"y": 0, "x": [0, 4]}, "pressure": 150, "history": {"file": rig, "column": "B"}},
    ]
    case = panel({"repeat": "until_failure"}, loads=loads, stop={"crack_extension": 8})
    kept = pf.run(case).cycles_to_failure
    monkeypatch.setattr(driving, "_LONG", np.inf)
    fresh = pf.run(case).cycles_to_failure
    assert kept == pytest.approx(fresh, rel=0.003) and kept != fresh


@pytest.mark.slow
def test_the_zone_of_one_overload_lasts_through_steps_and_a_resume(tmp_path):
    loading = {"blocks": blocks((100, 1), (1, 2.2), (10**8, 1))}
    pf.run(panel(loading, stop={"crack_extension": 0.3}), tmp_path)
    result = pf.run(panel(loading), tmp_path, resume=True)
    expected = by_hand([1] * 100 + [2.2] + [1] * 10**6, 0.2)
    assert expected > 1.9 * by_hand([1] * 10**5, 0.2)
    assert result.cycles_to_failure == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_a_crack_that_is_shut_off_is_warned_of():
    result = pf.run(panel({"blocks": blocks((1, 3.1), (10**8, 1))}))
    assert "shut it off" in result.summary["reason"]
    assert any("must come from tests" in line for line in result.summary["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(("shut_off", "expected"), [(None, 191.3), (3, 614.8)])
def test_a_panel_of_2024_t3_lasts_as_many_blocks_as_in_easigrow(tmp_path, shut_off, expected):
    retardation = shut_off and {"shut_off": shut_off, "yield_stress": 365}
    growth = {"coefficient": 3.116e-8 / 1000 ** (3.273 / 2), "exponent": 3.273, "walker": 0.618}
    material = metal(growth=growth | {"retardation": retardation})
    wide = Panel("centre", width=76.2, crack=9, last=40, load=60.35)
    result = pf.run(wide.case(material, spectrum(tmp_path, 999), h=3))
    assert result.passes_to_failure == pytest.approx(expected, rel=0.02)


def test_a_step_that_starts_at_the_toughness_breaks_late_in_a_life_too():
    case = panel({"cycles": 10**9, "ratio": 0, "scale": 30})
    initiation = built(case)
    cutter, peak = PartCutter(initiation.solid, 1.0), 10**8 + 0.99
    growth = CrackGrowth(case, cutter, Passes(initiation.schedule), 1.0)
    growth.add(given_cracks(case, cutter), [0.0])
    step = growth.plan(peak, peak)
    assert step.plan.time == peak
    assert growth.carry_out(step, (peak, 1e9), step.limits).unstable.all()
