"""NASGRO's equation, El Haddad's threshold and tables by ratio, against published values."""

import numpy as np
import pytest
from curves_support import FOR_EVER, LIFE, PARIS, metal, quarter_panel

import phasefatigue as pf
from phasefatigue.fracture.laws import LONG_CRACK, growth_law
from phasefatigue.fracture.laws.nasgro import opening_ratio
from phasefatigue.fracture.laws.short_cracks import short_crack_length

SHEET = {"coefficient": 2.382e-12, "exponent": 3.2}
CONSTANTS = {"p": 0.25, "q": 1, "delta_k1": 42.4, "cth_positive": 1.21}


def rate(law, delta_k, ratio, point=LONG_CRACK):
    peak = np.atleast_1d(delta_k / (1 - ratio))
    return law.rate(peak, ratio * peak, point)


def test_newmans_opening_function():
    found = opening_ratio(np.array([-1, 0, 0.5]), 2, 0.3)
    assert found == pytest.approx([0.2438, 0.3257, 0.5481], abs=5e-5)


@pytest.mark.parametrize(
    ("formula", "changes", "toughness", "threshold", "expected"),
    [
        (SHEET, {}, 2582, 101.3, 7.729e-5),
        (
            {"coefficient": 3.693e-11, "exponent": 2.8},
            {"p": 0.5, "delta_k1": 24.3, "cth_positive": 1.3},
            1734,
            60.1,
            1.482e-4,
        ),
    ],
    ids=["2024-T3", "7075-T651"],
)
def test_nasgro(formula, changes, toughness, threshold, expected):
    law = growth_law(pf.GrowthCurve(**formula, nasgro=CONSTANTS | changes), 0.0, toughness)
    assert law.threshold == pytest.approx(threshold, abs=0.05)
    assert rate(law, 300, 0.1) == pytest.approx(expected, rel=5e-4)
    k_max, k_min = np.array([[0, -5, 50, 1e4, 1e-9, 50], [0, -9, 50, 0, -1e3, 0]], float)
    assert list(law.rate(k_max, k_min, LONG_CRACK) > 0) == [0, 0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    "keys", [{"nasgro": {"p": 1, "q": 1}}, {"nasgro": CONSTANTS, "threshold": 100}]
)
def test_nasgro_asks_which_threshold_is_meant(keys):
    with pytest.raises(pf.InputError, match="which threshold"):
        pf.GrowthCurve(**SHEET, **keys)


def test_nasgro_takes_its_length_in_the_units_of_the_case():
    material = metal(growth=SHEET | {"nasgro": CONSTANTS})
    assert short_crack_length(material.replace(units="in-kip")) == pytest.approx(0.0015)
    with pytest.raises(pf.InputError, match="state the case's units"):
        quarter_panel(material, {"cycles": 1})


class Abrupt(pf.GrowthLaw):
    def rate(self, k_max, k_min, point):
        return 1e-6 * (k_max - k_min > 200)


@pytest.mark.parametrize(
    "keys",
    [
        PARIS | {"threshold": 200},
        {"delta_k": [250, 900], "rate": [1e-6, 1e-4], "threshold": 200},
        {"delta_k": [250, 900], "rate": [1e-6, 1e-4], "threshold": 200, "ratio": [0.5]},
        SHEET | {"nasgro": {"p": 0.5, "q": 1, "delta_k0": 200}},
        {"law": Abrupt()},
    ],
)
def test_any_law_has_el_haddads_threshold(keys):
    law = growth_law(pf.GrowthCurve(**keys), 0.0796)
    rates = rate(law, np.array([149.1, 149.4]), 0.0, pf.FrontPoint(0.1, 0.1))
    assert rates[0] == 0 < rates[1]


def test_the_length_follows_from_the_endurance_limit():
    growth = PARIS | {"threshold": 200, "walker_negative": 1}
    material = metal(LIFE | {"endurance_limit": 200}, growth)
    assert short_crack_length(material) == pytest.approx(0.0796, rel=1e-3)
    unlimited = metal({"strength": 200 * 2e6**0.1, "strength_exponent": -0.1}, growth)
    assert short_crack_length(unlimited) == pytest.approx(0.0796, rel=1e-3)


def test_a_table_by_ratio_gives_back_walkers_law():
    ratios, rates = [-1, 0, 0.7], np.array([1e-7, 3e-6, 1e-5, 1e-3])
    at_zero = (rates / PARIS["coefficient"]) ** (1 / 3)
    columns = [list(at_zero * (1 - r) ** (0.8 if r < 0 else 0.4)) for r in ratios]
    table = growth_law(pf.GrowthCurve(rate=list(rates), delta_k=columns, ratio=ratios))
    walker = growth_law(pf.GrowthCurve(**PARIS, walker=0.6, walker_negative=0.2))
    delta_k, ratio = np.random.default_rng(0).uniform([10, -1], [3000, 0.7], (200, 2)).T
    assert rate(table, delta_k, ratio) == pytest.approx(rate(walker, delta_k, ratio))
    assert rate(table, 300, 0.9) == pytest.approx(rate(walker, 300, 0.7))


def test_a_table_by_ratio_passes_through_its_rows():
    rows = {
        "delta_k": np.array([100, 130, 400, 900, 60, 200, 380]),
        "rate": np.array([1e-8, 1e-6, 5e-5, 1e-2, 2e-8, 2e-5, 1e-2]),
        "ratio": np.array([0.1] * 4 + [0.6] * 3),
    }
    law = growth_law(pf.GrowthCurve(**{key: list(column) for key, column in rows.items()}))
    assert rate(law, rows["delta_k"], rows["ratio"]) == pytest.approx(rows["rate"])


@pytest.mark.parametrize(
    "text",
    [
        "da/dN,dK (R = 0),dK (R = 0.5)\n1e-6,100,70\n1e-4,500,350\n1e-3,900,\n",
        "dK;dadN R=0;dadN R=0,5\n70;;1e-6\n100;1e-6;\n350;;1e-4\n500;1e-4;\n900;1e-3;\n",
        "dK,dadN,R\n100,1e-6,0\n500,1e-4,0\n900,1e-3,0\n70,1e-6,0.5\n350,1e-4,0.5\n",
    ],
)
def test_a_file_may_have_a_column_for_each_ratio(tmp_path, text):
    (tmp_path / "rates.csv").write_text(text)
    curve = pf.GrowthCurve(file=tmp_path / "rates.csv")
    assert (curve.delta_k, curve.ratio) == ((100, 500, 900, 70, 350), (0, 0, 0, 0.5, 0.5))
    assert curve.rate == (1e-6, 1e-4, 1e-3, 1e-6, 1e-4)


@pytest.mark.slow
def test_a_started_crack_that_a_threshold_stops_is_no_calm_survival():
    life, growth = LIFE | {"critical_distance": 1}, PARIS | {"threshold": 560}

    def run(**keys):
        loading = {"cycles": FOR_EVER, "ratio": 0}
        stop = {"crack_extension": 2.5}
        return pf.run(quarter_panel(metal(life, growth | keys), loading, crack={}, stop=stop))

    stopped = run(short_crack_length=0)
    assert stopped.status == "completed"
    assert any("short ones grow below it" in line for line in stopped.summary["warnings"])
    assert run().status == "failed_specimen"
