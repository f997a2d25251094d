"""The notched fits of MIL-HDBK-5J, as total lives of meshed specimens from its unnotched fits."""

import csv
import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _aluminium import KSI

import phasefatigue as pf
from phasefatigue.study import Study

type Fit = dict[str, str]

GEOMETRY = Path(__file__).resolve().parents[1] / "meshes" / "grooved.geo"
# The table has no dimensions. These are usual gross and net half widths, by whether it is a bar.
SIZES = {False: (28.575, 19.05), True: (4.2, 3.175)}
LIVES = (1e5, 1e7)
_MOST_RUNS, _CLOSE = 7, 0.02


class Strength(NamedTuple):
    """Fully reversed amplitudes on the net section, in ksi."""

    figure: str
    alloy: str
    form: str
    kt: float
    cycles: float
    unnotched: float
    handbook: float
    predicted: float


def reversed_strength(fit: Fit, cycles: float) -> float:
    equivalent = float(fit["d_ksi"]) + (10 ** float(fit["A"]) / cycles) ** (1 / float(fit["B"]))
    return equivalent / 2 ** float(fit["c"] or 0)


def pairs(fits: list[Fit]) -> Iterator[tuple[Fit, Fit]]:
    """At room temperature and R = −1, each notched fit with its alloy's last unnotched one."""
    smooth = {}
    for fit in fits:
        if fit["temperature_F"] or not (fit["model"] == "walker" or fit["only_R"] == "-1"):
            continue
        name = fit["alloy"], fit["condition"]
        if fit["Kt"] == "1":
            smooth[name] = fit
        elif name in smooth:
            yield smooth[name], fit


def specimen(material: dict, is_bar: bool, radius: float, ksi: float) -> pf.Case:
    gross, net = SIZES[is_bar]
    mesh = {"file": GEOMETRY, "parameters": {"gross": gross, "net": net, "radius": radius}}
    traction = KSI * ksi * (net / gross) ** (1 + is_bar)
    return pf.Case(
        mesh=mesh | {"analysis": "axisymmetric" if is_bar else "plane_stress", "adapt": True},
        materials=[material],
        supports=[{"on": {axis: 0}, "fix": [axis]} for axis in "xy"],
        loads=[{"on": {"y": 3 * gross}, "traction": {"y": traction}}],
        loading={"cycles": 10**9, "ratio": -1},
        output=pf.Output(fields=False, pictures=False),
    )


def root_radius(study: Study, is_bar: bool, kt: float) -> float:
    """That of this Kt. At a free surface Findley's life shows the largest principal stress."""
    life = {"strength": KSI * 200, "strength_exponent": -0.1, "criterion": "findley"}
    metal = {"youngs_modulus": 2e5, "poisson_ratio": 0.3}
    metal["fatigue"] = {"law": "curves", "life": life}
    radius = SIZES[is_bar][1] / kt**2
    for attempt in range(3):
        case = specimen(metal, is_bar, round(radius, 3), 50 / kt)
        cycles = study.run(case, f"kt_{kt:g}_{is_bar:d}_{attempt}").cycles_to_failure
        radius *= ((4 * kt * (2 * cycles) ** -0.1 - 1) / (kt - 1)) ** 1.7
    return round(radius, 3)


def material_of(smooth: Fit) -> dict:
    """The notch support, growth and toughness are estimated."""
    cycles = np.geomspace(1e2, 1e9, 43).round().tolist()
    life = {
        "cycles": cycles,
        "stress_amplitude": [round(KSI * reversed_strength(smooth, n), 6) for n in cycles],
        "endurance_limit": KSI * reversed_strength(smooth, math.inf),
    }
    metal = "steel" if smooth["figure"].startswith("2.") else "aluminium"
    tensile = KSI * float(smooth["TUS_ksi"].partition("-")[0])
    return {"estimate": {"metal": metal, "tensile_strength": tensile}, "fatigue": {"life": life}}


def strength_at(cycles: float, life: Callable[[float], float], smooth: Fit, ksi: float) -> float:
    """Searched from `ksi`, by the slope of the unnotched curve until it is bracketed."""
    ends: dict[bool, tuple[float, float]] = {}
    for _ in range(_MOST_RUNS):
        found = min(life(ksi := round(ksi, 2)), 1e3 * cycles)
        ends[found > cycles] = (
            ksi,
            reversed_strength(smooth, cycles) / reversed_strength(smooth, found),
        )
        tried = ksi
        if len(ends) == 1:
            ksi *= ends[found > cycles][1] * (1.05 if found == 1e3 * cycles else 1)
        else:
            (low, too_weak), (high, too_strong) = ends[True], ends[False]
            share = math.log(too_weak) / math.log(too_weak / too_strong)
            ksi = low * (high / low) ** min(max(share, 0.25), 0.75)
        if abs(ksi / tried - 1) < _CLOSE and (len(ends) == 2 or 0.5 < found / cycles < 2):
            return ksi
        if len(ends) == 1:
            ksi = tried * (ksi / tried) ** 1.2 * (1.01 if found > cycles else 0.99)
    raise pf.PhaseFatigueError(f"no strength at {cycles:g} cycles was found near {ksi:.3g} ksi")


def strengths(study: Study, fits: list[Fit]) -> Iterator[Strength]:
    radius_of = cache(lambda is_bar, kt: root_radius(study, is_bar, kt))
    for smooth, fit in pairs(fits):
        is_bar, kt = "sheet" not in fit["form"].lower(), float(fit["Kt"])
        shape = material_of(smooth), is_bar, radius_of(is_bar, kt)

        def life(ksi: float, shape: tuple = shape, figure: str = fit["figure"]) -> float:
            result = study.run(specimen(*shape, ksi), f"handbook_{figure}_{ksi:g}")
            return result.cycles_to_failure or math.inf

        for cycles in LIVES:
            unnotched = reversed_strength(smooth, cycles)
            predicted = strength_at(cycles, cache(life), smooth, unnotched / kt**0.85)
            names = fit["figure"], f"{fit['alloy']} {fit['condition']}".strip()
            figures = unnotched, reversed_strength(fit, cycles), predicted
            yield Strength(*names, "bar" if is_bar else "sheet", kt, cycles, *figures)


def write_strengths(rows: list[Strength], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([Strength._fields, *rows])
    for form in ("sheet", "bar"):
        kt, _, unnotched, handbook, predicted = np.array([r[3:] for r in rows if r.form == form]).T
        factors, notch_factors = predicted / handbook, unnotched / handbook
        print(
            f"Notched {form}: {(abs(factors - 1) <= 0.2).sum()} of {len(factors)} strengths within "
            f"20 %, and {(factors > 1.2).sum()} higher; predicted / handbook "
            f"{np.median(factors):.2f} ({factors.min():.2f} to {factors.max():.2f}). The fits put "
            f"Kf outside 1 to Kt in {((notch_factors < 1) | (notch_factors > kt)).sum()}."
        )
