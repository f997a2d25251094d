"""Estimates and the library, against the published rules' own test values."""

import pytest

import phasefatigue as pf
from phasefatigue.case.metals.alloys import ALLOYS
from phasefatigue.case.metals.factors import gradient_support, roughness_factor
from phasefatigue.cli import main
from phasefatigue.initiation.life_curve import life_amplitude

STEEL = {"metal": "steel", "tensile_strength": 600}
KSI = 6.894757


@pytest.mark.parametrize(
    ("metal", "strength", "life"), [("steel", 600, 8185), ("Aluminum", 500, 46753)]
)
def test_the_published_life_curves(metal, strength, life):
    material = pf.Material(estimate={"metal": metal, "tensile_strength": strength})
    strain = life_amplitude(material.fatigue.life, material.youngs_modulus, life)
    assert strain == pytest.approx(0.004, rel=1e-3)
    assert material.plasticity
    assert material.fatigue.life.notch_rule == "neuber"


def test_the_factors_of_the_fkm_guideline():
    assert gradient_support("steel", 600, 2.0) == pytest.approx(1.2254, abs=1e-4)
    assert roughness_factor("steel", 600, 25) == pytest.approx(0.8533, abs=1e-4)
    assert 2 ** (1 - pf.Material(estimate=STEEL).fatigue.life.walker) == pytest.approx(1.11)


def test_the_users_keys_win_and_are_not_listed():
    life = {"walker": 0.5, "critical_distance": 0.2, "notch_rule": False}
    material = pf.Material(estimate=STEEL, youngs_modulus=2e5, fatigue={"life": life})
    life, keys = material.fatigue.life, {row.key for row in material.supplied}
    assert (material.youngs_modulus, life.walker, life.strength) == (2e5, 0.5, 900)
    assert not life.gradient_support
    assert not life.notch_rule
    assert "fatigue.life.strength" in keys
    assert not keys & {"youngs_modulus", "fatigue.life.walker"}


def test_a_table_of_stresses_displaces_the_formula_and_the_cyclic_curve():
    life = {"cycles": [1e4, 1e6], "stress_amplitude": [400, 250]}
    material = pf.Material(estimate=STEEL, fatigue={"life": life, "growth": False})
    assert (material.plasticity, material.fatigue.growth) == (None, None)
    assert material.fatigue.life.gradient_support


def test_a_copy_with_another_strength_is_estimated_afresh():
    stronger = pf.Material(estimate=STEEL).replace(estimate=STEEL | {"tensile_strength": 800})
    assert stronger.fatigue.life.strength == 1200


@pytest.mark.parametrize("keys", [{"estimate": STEEL}, {"alloy": "2024-T3"}])
def test_a_stored_material_reads_back(keys):
    material = pf.Material(**keys)
    assert pf.Material(**material.model_dump(mode="json")).model_dump() == material.model_dump()


def test_other_units_give_the_same_metal():
    inches = pf.Material(units="in-kip", alloy="2024-T3")
    assert inches.fatigue.growth.coefficient == pytest.approx(1.67e-9, rel=1e-5)
    assert inches.fracture.critical_k == pytest.approx(30, rel=1e-5)
    metres = pf.Material(units="m-MN", estimate=STEEL)
    assert metres.fatigue.growth.coefficient == pytest.approx(6.9e-12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"estimate": STEEL | {"tensile_strength": 93}}, "from 300 to 2000 MPa"),
        ({"estimate": STEEL, "units": "m-N"}, "Pa; got 600"),
        ({"estimate": STEEL, "youngs_modulus": 206}, "State the units"),
        ({"estimate": STEEL | {"metal": "brass"}}, "titanium"),
        ({"estimate": "steel"}, "write estimate ="),
        ({"estimate": STEEL, "alloy": "2024-T3"}, "not both"),
        ({"estimate": STEEL, "fatigue": {"law": "asymptotic"}}, "curves"),
        ({"alloy": "2024-T6"}, "2024-T"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(pf.InputError, match=words):
        pf.Material(**keys)


@pytest.mark.parametrize("name", ALLOYS)
def test_an_alloy_follows_the_handbooks_formula(name):
    material, (a, b, c, d) = pf.Material(alloy=name.lower()), ALLOYS[name].fit
    amplitude = float(life_amplitude(material.fatigue.life, 1.0, 2e5)) / KSI
    assert 10**a / (amplitude * 2**c - d) ** b == pytest.approx(2e5, rel=0.01)


def test_the_command_gives_sources_and_a_picture(tmp_path, capsys):
    assert not main(["materials", "7075-t6", "--plot", str(tmp_path / "curves.png")])
    assert "MIL-HDBK-5J, figure 3.7.6.1.8(d), bare sheet" in capsys.readouterr().out
    assert (tmp_path / "curves.png").stat().st_size


def test_an_estimate_takes_any_spelling_of_the_units():
    estimate = {"metal": "steel", "tensile_strength": 90}
    assert pf.Material(estimate=estimate, units="inch, kips, ksi").units == "in-kip"


def test_a_stress_life_formula_gains_no_ductility():
    life = {"strength": 900, "strength_exponent": -0.1}
    material = pf.Material(estimate=STEEL, fatigue={"life": life})
    run = pf.cycle_coupon(material, stress_amplitude=380)
    assert run.cycles_to_failure == pytest.approx((380 / 900) ** -10 / 2, rel=0.01)
    assert (material.plasticity, material.fatigue.life.notch_rule) == (None, None)
    assert material.fatigue.life.gradient_support


def test_a_coupon_returns_the_estimated_curve_despite_the_notch_rule():
    strain = 900 / 206_000 * 2000**-0.087 + 0.59 * 2000**-0.58
    run = pf.cycle_coupon(pf.Material(estimate=STEEL), strain)
    assert run.cycles_to_failure == pytest.approx(1000, rel=0.02)


def test_an_alloys_coupon_warns_above_its_tensile_strength():
    with pytest.warns(UserWarning, match="reaches 400, and the tensile strength is 310"):
        pf.cycle_coupon(pf.Material(alloy="6061-T6"), stress_amplitude=100, ratio=0.5)
