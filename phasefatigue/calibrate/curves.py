"""A material with `law = "curves"`, from tables of fatigue tests."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from phasefatigue.advice.curves import curve_warnings
from phasefatigue.calibrate.criterion import counting_mean_shear, fit_criterion
from phasefatigue.calibrate.criterion_findings import describe_criterion, draw_criterion
from phasefatigue.calibrate.curve_findings import describe_growth_curve, describe_life_curve
from phasefatigue.calibrate.curve_plots import draw_growth_curve, draw_life_curve
from phasefatigue.calibrate.growth_curve import fit_growth_curve
from phasefatigue.calibrate.life_curve import fit_life_curve
from phasefatigue.calibrate.loops import Loops, sine, triangle
from phasefatigue.case import LifeCurve, Material
from phasefatigue.case.units import SYSTEMS, TABLE_UNITS, Units, units_for_table
from phasefatigue.errors import InputError, unknown_name
from phasefatigue.initiation.parameters import BEST_WITHOUT_TORSION
from phasefatigue.remarks import Remarks
from phasefatigue.tables.growth import GrowthTests, read_growth_tests
from phasefatigue.tables.lives import (
    LifeTests,
    Swing,
    TubeTest,
    read_strain_tests,
    read_stress_tests,
)

_SHAPES = {"sine": sine, "triangle": triangle}


@dataclass(frozen=True)
class CurveFit:
    """The outcome of `fit_curves`.

    Attributes
    ----------
    material
        The given material with the fitted curves.
    report
        Lines that state the constants, their errors, the scatter and any warnings.
    figures
        Each curve among its tests, by file name.
    """

    material: Material
    report: list[str]
    figures: dict[str, Figure]


def fit_curves(
    material: Material,
    strain_life: str | Path | None = None,
    stress_life: str | Path | None = None,
    growth: str | Path | None = None,
    ratio: float | None = None,
    wave: str = "sine",
) -> CurveFit:
    """Fit a life curve, a growth curve or both, as `phasefatigue calibrate --law curves` does.

    Parameters
    ----------
    material
        Its elasticity and plasticity. A curve that it has, and that is not fitted, is kept.
        Tables that state their units are converted to its `units`.
    strain_life, stress_life
        Tables of lives. Given both, one curve is fitted to all their axial tests. Those with
        torsion or a mean then choose the criterion, and fit its constants.
    growth
        A table of ΔK and da/dN.
    ratio
        For tables that state none: by default −1 for lives, and 0 for growth.
    wave
        That of the tests out of phase: "sine" or "triangle".
    """
    if not (strain_life or stress_life or growth):
        raise InputError("give a table of strain-life, stress-life or growth tests")
    if ratio is not None and not ratio < 1:
        raise InputError(f"the ratio is smallest / largest load, below 1; got {ratio:g}")
    if wave not in _SHAPES:
        raise InputError(unknown_name("wave", wave, _SHAPES))
    readers = ((read_strain_tests, strain_life), (read_stress_tests, stress_life))
    lives = [read(path, ratio, with_others=True) for read, path in readers if path]
    rates = read_growth_tests(growth, ratio) if growth else None
    remarks = Remarks.joined(
        [tests.remarks for tests in lives] + ([rates.remarks] if rates else [])
    )
    life_units: str | None = material.units
    rate_units = life_units
    for index, tests in enumerate(lives):
        if tests.unit:
            units = _units_for(tests, material, remarks)
            lives[index], life_units = _in_units(tests, units), units.name
    if rates and rates.unit:
        units = _units_for(rates, material, remarks)
        delta_k = units.convert(rates.delta_k, "intensity", TABLE_UNITS)
        speeds = units.convert(rates.rates, "rate", TABLE_UNITS)
        rates, rate_units = replace(rates, delta_k=delta_k, rates=speeds), units.name
    fatigue: dict[str, Any] = (
        dict(material.fatigue) if material.method == "fracture_mechanics" else {}
    )
    report: list[str] = []
    figures: dict[str, Figure] = {}
    if lives:
        fatigue["life"], report, figures = _fit_lives(material, lives, wave, life_units)
    if rates:
        rate = fit_growth_curve(material, rates, SYSTEMS.get(rate_units or ""))
        fatigue["growth"] = rate.curve
        report += describe_growth_curve(rate, SYSTEMS.get(rate_units or ""))
        figures["fit_growth.png"] = draw_growth_curve(rate, rate_units)
    # Growth rates fix the unit of length too, so a case in other units must not take them.
    fitted = material.replace(fatigue=fatigue | {"law": "curves"}, units=rate_units)
    remarks = Remarks.joined([remarks, fitted.file_remarks, Remarks([], curve_warnings(fitted))])
    return CurveFit(fitted, report + remarks.lines(), figures)


def _fit_lives(
    material: Material, tables: list[LifeTests], wave: str, units: str | None
) -> tuple[LifeCurve, list[str], dict[str, Figure]]:
    """The axial curve, and then the criterion. Without axial tests the material's curve serves."""
    material = _open_to_tests(material, tables)
    curve, report, figures, shows_walker = material.fatigue.life, [], {}, False
    if axial := [tests for tests in tables if len(tests.cycles)]:
        life = fit_life_curve(material, axial)
        curve, report, shows_walker = (
            life.curve,
            describe_life_curve(life),
            "walker" in life.estimate.values,
        )
        figures["fit_life.png"] = draw_life_curve(life, material.youngs_modulus, units)
    if curve is None:
        raise InputError(
            f"{tables[0].name} has no axial test that reaches tension; add some, or give a "
            "material that has a life curve"
        )
    others = [test for tests in tables for test in tests.others]
    others += [test for tests in tables for test in _with_a_mean(tests)]
    if not others:
        if "criterion" not in curve.model_fields_set:
            curve = counting_mean_shear(curve.replace(criterion=BEST_WITHOUT_TORSION))
            report.append(f"Criterion: {BEST_WITHOUT_TORSION}, the default without torsion tests.")
            report.append("Lives in shear may then be 5 times too long, or 20 times too short.")
        return curve, report, figures
    loops = Loops(material, others, [_SHAPES[wave]] * len(others))
    fit = fit_criterion(curve, others, loops, shows_walker)
    figures["fit_criterion.png"] = draw_criterion(fit)
    return fit.chosen.curve, report + describe_criterion(fit), figures


def _open_to_tests(material: Material, tables: list[LifeTests]) -> Material:
    """Without the choices of an estimate or an alloy that would be kept as if the user's."""
    axial, choices = [tests for tests in tables if len(tests.cycles)], {"criterion", "mean_shear"}
    if axial and not any(tests.in_strain for tests in axial):
        choices.add("notch_rule")  # a curve of stress is read at the elastic stress
    supplied = {value.key for value in material.supplied}
    choices = {name for name in choices if f"fatigue.life.{name}" in supplied}
    if not (choices and (life := material.fatigue.life)):
        return material
    kept = LifeCurve(**{name: getattr(life, name) for name in life.model_fields_set - choices})
    return material.replace(fatigue=material.fatigue.replace(life=kept))


def _with_a_mean(tests: LifeTests) -> list[TubeTest]:
    rows = zip(tests.amplitudes, tests.ratios, tests.cycles, tests.run_out.tolist(), strict=True)
    return [
        TubeTest(
            Swing(a, a * (1 + r) / (1 - r), not tests.in_strain), Swing(), cycles, 0.0, run_out
        )
        for a, r, cycles, run_out in rows
        if r != -1
    ]


def _in_units(tests: LifeTests, units: Units) -> LifeTests:
    factor = float(units.convert([1.0], "stress", TABLE_UNITS)[0])

    def scaled(load: Swing) -> Swing:
        return Swing(factor * load.amplitude, factor * load.mean) if load.is_stress else load

    others = (
        test._replace(axial=scaled(test.axial), shear=scaled(test.shear)) for test in tests.others
    )
    amplitudes = tests.amplitudes * (1.0 if tests.in_strain else factor)
    return replace(tests, amplitudes=amplitudes, others=tuple(others))


def _units_for(tests: LifeTests | GrowthTests, material: Material, remarks: Remarks) -> Units:
    return units_for_table(tests.name, tests.unit, material.units, material.youngs_modulus, remarks)
