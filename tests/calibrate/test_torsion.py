"""Fits to tests with torsion, against lives in closed form."""

import numpy as np
import pytest

import phasefatigue as pf
from phasefatigue.calibrate.material_file import material_toml
from phasefatigue.cli import main
from phasefatigue.tables.lives import Swing, read_strain_tests, read_stress_tests

ELASTIC = pf.Material(youngs_modulus=200_000, poisson_ratio=0.3)
AXIAL = [f"{stress},0,0,{(stress / 900) ** -10 / 2}" for stress in (200, 250, 300)]
HEADER = "stress_amplitude,shear_stress_amplitude,phase [deg],cycles"


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "tests.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "tests.csv"

    return write


def by_findley(axial, shear, k=0.15):
    """In phase, from Mohr's circle."""
    parameter = np.hypot(axial / 2, shear) * np.hypot(1, k) + k * axial / 2
    return f"{axial},{shear},0,{(2 * parameter / (np.hypot(1, k) + k) / 900) ** -10 / 2}"


def test_torsion_gives_the_constant_of_a_named_criterion(table):
    life = {"strength": 1, "strength_exponent": -0.2, "criterion": "findley"}
    given = ELASTIC.replace(fatigue={"law": "curves", "life": life})
    path = table(HEADER, *AXIAL, *(by_findley(0, shear) for shear in (120, 140, 160)))
    curve = pf.fit_curves(given, stress_life=path).material.fatigue.life
    assert (curve.criterion, curve.normal_weight) == ("findley", pytest.approx(0.15, abs=0.003))
    assert curve.strength == pytest.approx(900, rel=1e-3)


def test_cross_validation_finds_the_criterion_behind_the_tests(table, tmp_path, capsys):
    # At 90°, this shear adds nothing to the range of stress across the axis.
    rows = [f"{stress},{0.5 * stress},90,{(stress / 900) ** -10 / 2}" for stress in (200, 240, 280)]
    rows += [f"0,{shear},0,{(shear * 1.3**0.5 / 900) ** -10 / 2}" for shear in (180, 220, 260)]
    words = ["--youngs-modulus", "2e5", "--stress-life", str(table(HEADER, *AXIAL, *rows))]
    assert main(["calibrate", *words, "--out", str(tmp_path / "fit")]) == 0
    assert "It predicts each test best" in capsys.readouterr().out
    material = pf.read_material(tmp_path / "fit" / "material.toml")
    run = pf.cycle_coupon(material, shear_stress_amplitude=200 / 1.3**0.5)
    assert run.cycles_to_failure == pytest.approx((200 / 900) ** -10 / 2, rel=0.05)
    assert (tmp_path / "fit" / "fit_criterion.png").is_file()


def test_torsion_of_another_slope_gives_a_weight_for_each_life(table, tmp_path):
    rows = []
    for cycles, k in zip(np.geomspace(1e3, 1e6, 7), np.linspace(0.1, 0.4, 7), strict=True):
        rows.append(f"0,{450 * (2 * cycles) ** -0.1 * (1 + k / np.hypot(1, k))},0,{cycles}")
    life = {"strength": 1, "strength_exponent": -0.1, "criterion": "findley"}
    named = ELASTIC.replace(fatigue={"law": "curves", "life": life})
    fit = pf.fit_curves(named, stress_life=table(HEADER, *AXIAL, *rows))
    (tmp_path / "fitted.toml").write_text(material_toml(fit.material, fit.report), encoding="utf-8")
    curve = pf.read_material(tmp_path / "fitted.toml").fatigue.life
    assert np.ravel(curve.normal_weight) == pytest.approx([1e3, 0.1, 1e6, 0.4], abs=0.005)
    assert curve.mean_shear


def test_axial_tests_alone_take_the_default(table):
    fit = pf.fit_curves(ELASTIC, stress_life=table(HEADER, *AXIAL))
    assert fit.material.fatigue.life.criterion == "jiang"


def test_torsion_alone_needs_a_curve_and_keeps_it(table):
    rows = [by_findley(0, shear).split(",") for shear in (120, 140, 160)]
    path = table("tau_a [ksi],cycles", *(f"{float(r[1]) / 6.894757},{r[3]}" for r in rows))
    with pytest.raises(pf.InputError, match="no axial test"):
        pf.fit_curves(ELASTIC, stress_life=path)
    life = {"strength": 900, "strength_exponent": -0.1, "criterion": "findley"}
    fit = pf.fit_curves(ELASTIC.replace(fatigue={"law": "curves", "life": life}), stress_life=path)
    assert fit.material.fatigue.life.normal_weight == pytest.approx(0.15, abs=0.003)


def test_means_and_phases_are_read(table):
    header = "stress_amplitude,mean_stress,shear_stress_amplitude,phase,cycles"
    path = table(header, "200,50,0,0,1e5", "0,100,150,0,2e5", "90,0,80,90,3e5", "200,-300,0,0,4e5")
    tests = read_stress_tests(path, with_others=True)
    assert (tests.amplitudes.tolist(), tests.ratios.tolist()) == ([200], [-0.6])
    assert [test[:4] for test in tests.others] == [
        (Swing(0, 100), Swing(150), 2e5, 0),
        (Swing(90), Swing(80), 3e5, 0.25),
        (Swing(200, -300), Swing(), 4e5, 0),
    ]
    path = table("amplitude,shear_amplitude [%],ratio,cycles", "0,0.5,0,1e4", "0.002,0.3,-1,2e4")
    assert [test[:2] for test in read_strain_tests(path, with_others=True).others] == [
        (Swing(), Swing(0.005, 0.005, False)),
        (Swing(0.002, 0, False), Swing(0.003, 0, False)),
    ]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ((HEADER, "0,0,0,1e4", "0,100,0,1e5"), "line 2.*no range"),
        ((HEADER, "100,-5,0,1e4"), "negative"),
        (("stress_amplitude,tau_a,phase,cycles", "100,50,1.57,1e4"), "over a cycle"),
        (("stress_amplitude,shear,cycles", "100,50,1e4"), "'shear' is ambiguous"),
        (("stress,tau_a,cycles", "100,50,1e4"), "may be an amplitude"),
    ],
)
def test_doubtful_tables_are_refused(table, lines, words):
    with pytest.raises(pf.InputError, match=words):
        pf.fit_curves(ELASTIC, stress_life=table(*lines))


@pytest.mark.parametrize("heading", ["τa (MPa)", "Δτ/2 (MPa)", "Torsional stress amplitude (MPa)"])
def test_shear_may_be_headed_as_in_a_paper(table, heading):
    path = table(f"σa (MPa),{heading},φ (°),Nf", "200,115,90,1000")
    (test,) = read_stress_tests(path, with_others=True).others
    assert (test.axial, test.shear, test.phase) == (Swing(200), Swing(115), 0.25)


@pytest.mark.parametrize("heading", ["torque (Nm)", "twist amplitude", "Δτ", "torsion"])
def test_a_column_of_torsion_is_never_ignored(table, heading):
    with pytest.raises(pf.InputError, match="is ambiguous"):
        read_stress_tests(table(f"stress_amplitude,{heading},cycles", "200,115,1000"))


def test_torsion_is_never_taken_for_an_axial_test(table):
    with pytest.raises(pf.InputError, match="holds tests with torsion"):
        read_strain_tests(table("amplitude,shear_amplitude,cycles", "0.002,0.003,1e4"))


STEEL = {"estimate": {"metal": "steel", "tensile_strength": 600}}
BASQUIN = {"law": "curves", "life": {"strength": 1000, "strength_exponent": -0.1}}


def written_and_read(material, folder):
    (folder / "material.toml").write_text(material_toml(material, []), encoding="utf-8")
    return pf.read_material(folder / "material.toml")


@pytest.mark.parametrize(
    "keys",
    [
        STEEL,
        STEEL | {"fatigue": {"growth": False}},
        {"alloy": "2024-T3", "units": "in-kip"},
        dict(ELASTIC) | {"fatigue": BASQUIN, "fracture": {"critical_k": 1500}},
    ],
)
def test_a_refitted_material_is_written_as_it_was_fitted(keys, table, tmp_path):
    fitted = pf.fit_curves(pf.Material(**keys), stress_life=table(HEADER, *AXIAL)).material
    read = written_and_read(fitted, tmp_path)
    assert read.model_dump() == fitted.model_dump()
    assert (read.fatigue.life.in_strain, read.fatigue.life.notch_rule) == (False, None)


def test_torsion_alone_may_replace_an_estimates_criterion_but_not_its_curve(table, tmp_path):
    path = table("shear_stress_amplitude,cycles", "200,1e5", "180,3e5", "160,1e6")
    fit = pf.fit_curves(pf.Material(**STEEL), stress_life=path)
    assert any("findley" in line for line in fit.report)
    read = written_and_read(fit.material, tmp_path)
    assert read.model_dump() == fit.material.model_dump()
    assert "fatigue.life.strength" in {value.key for value in read.supplied}


def test_blank_shear_means_axial_only_where_it_cannot_mean_a_repeat(table):
    axial, both = ["300,,,1e4", "250,,,1e5"], "200,100,90,2e5"
    tests = read_stress_tests(table(HEADER, *axial, both), with_others=True)
    assert tests.amplitudes.tolist() == [300, 250]
    assert [(test.shear, test.phase) for test in tests.others] == [(Swing(100), 0.25)]
    with pytest.raises(pf.InputError, match="line 3: no 'shear_stress_amplitude'"):
        read_stress_tests(table(HEADER, both, *axial), with_others=True)
