"""Lives of smooth coupons from `law = "curves"`, against published tests.

Units are N, mm and MPa. Each trial gives some of a metal's tests to `fit_curves`, and predicts
others from their settled loops. docs/validation-lives.md says where the data are published.
"""

import csv
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from tube_tests import CHOSEN_ON, ZHAO, Metal, read_metals

import phasefatigue as pf
from phasefatigue.calibrate.criterion import FEWEST_TESTS
from phasefatigue.calibrate.loops import Loops
from phasefatigue.tables.lives import TubeTest


class Trial(NamedTuple):
    """The kinds of fully reversed test that are `given`, and which tests are predicted."""

    given: tuple[str, ...]
    predicts: Callable[[TubeTest], bool]
    only: str | None = None


def has_mean(test: TubeTest) -> bool:
    return bool(test.axial.mean or test.shear.mean)


TRIALS = {
    "Axial and torsion to combined": Trial(("axial", "torsion"), lambda t: "phase" in t.kind),
    "Axial to torsion and combined": Trial(("axial",), lambda t: t.kind != "axial"),
    "Reversed to mean stress": Trial(("axial", "torsion"), has_mean, ZHAO),
}


def calibrate(material: pf.Material, tests: list[TubeTest], stem: Path) -> pf.Material:
    """Through tables, as a user would."""
    tables: dict[str, list[dict]] = {}
    for test in tests:
        by_stress = test.axial.is_stress and test.shear.is_stress
        names = ("stress_amplitude", "shear_stress_amplitude")
        names = names if by_stress else ("amplitude", "shear_amplitude")
        row = dict(zip(names, (test.axial.amplitude, test.shear.amplitude), strict=True))
        row |= {"cycles": test.cycles, "runout": int(test.run_out)}
        tables.setdefault("stress_life" if by_stress else "strain_life", []).append(row)
    files = {kind: write_rows(Path(f"{stem}_{kind}.csv"), rows) for kind, rows in tables.items()}
    fit = pf.fit_curves(material, **files, ratio=-1.0)
    Path(f"{stem}_fit.txt").write_text("\n".join(fit.report) + "\n", encoding="utf-8")
    return fit.material


def predict(name: str, metal: Metal, out: Path) -> list[dict]:
    """A row for each failure in each trial, fitted or predicted."""
    failures = [(test, shape) for test, shape in metal.tests if not test.run_out]
    loops = Loops(metal.material, *zip(*failures, strict=True))
    rows, curves = [], {}
    for title, trial in TRIALS.items():
        given = [t for t, _ in metal.tests if t.kind in trial.given and not has_mean(t)]
        counts = [sum(test.kind == kind for test in given) for kind in trial.given]
        if min(counts) < FEWEST_TESTS or trial.only not in (None, name):
            continue
        if trial.given not in curves:
            stem = out / "_".join([*name.replace(",", "").split(), *trial.given])
            curves[trial.given] = calibrate(metal.material, given, stem).fatigue.life
        curve = curves[trial.given]
        by_energy = loops.lives(curve.replace(criterion="energy", normal_weight=None))
        for (test, _), life, energy in zip(failures, loops.lives(curve), by_energy, strict=True):
            if test in given or trial.predicts(test):
                role = "fit" if test in given else "chosen on" if name in CHOSEN_ON else "scored"
                rows.append(
                    {"trial": title, "metal": name, "role": role, "loading": test.kind}
                    | {"axial": test.axial.amplitude, "axial_mean": test.axial.mean}
                    | {"shear": test.shear.amplitude, "shear_mean": test.shear.mean}
                    | {"phase": test.phase, "criterion": curve.criterion}
                    | {"measured": test.cycles, "computed": life, "by_energy": energy}
                )
    return rows


def replicates(metals: dict[str, Metal]) -> list[float]:
    """The median of the other failures at a test's loads, to 1.5 %, over its own life.

    The limit of what any rule can do is a little better, as these medians scatter too.
    """
    factors = []
    for metal in metals.values():
        tests = [test for test, _ in metal.tests if not test.run_out]
        loads = np.array([[*test.axial, *test.shear, test.phase] for test in tests])
        lives = np.array([test.cycles for test in tests])
        alike = np.isclose(loads[:, None], loads, 0.015, 0).all(axis=2) & ~np.eye(
            len(tests), dtype=bool
        )
        factors += [
            np.exp(np.median(np.log(lives[others]))) / life
            for life, others in zip(lives, alike, strict=True)
            if others.any()
        ]
    return factors


def write_rows(path: Path, rows: list[dict]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def scores(rows: list[dict]) -> list[dict]:
    """For each trial and role: all tests, those of each loading, and those of each metal."""
    groups: dict[tuple[str, ...], list[float]] = {}
    for row in rows:
        for part in ("all", "all, by energy", row["loading"], row["metal"]):
            life = row["by_energy" if part == "all, by energy" else "computed"]
            groups.setdefault((row["trial"], row["role"], part), []).append(life / row["measured"])
    return [
        {"trial": trial, "role": role, "part": part, "tests": len(factors)}
        | {f"within_{n}": sum(1 / n <= f <= n for f in factors) for n in (2, 3)}
        | {f"over_{n}_too_long": sum(f > n for f in factors) for n in (3, 5)}
        | {key.__name__: f"{key(factors):.3g}" for key in (min, median, max)}
        for (trial, role, part), factors in sorted(groups.items())
    ]


def draw(rows: list[dict], path: Path) -> None:
    """Every prediction. A life beyond the frame stands at its edge."""
    figure, axes = pf.plots.new_figure(1, 3, figsize=(11, 3.9))
    ends, kinds = [10, 1e8], ("axial", "torsion", "in phase", "out of phase")
    for ax, title in zip(axes.flat, TRIALS, strict=True):
        for factor, style in ((1, "-"), (2, "--"), (1 / 2, "--"), (3, ":"), (1 / 3, ":")):
            ax.loglog(ends, [factor * end for end in ends], style, color="0.6", linewidth=0.8)
        for kind, marker, colour in zip(kinds, "os^D", pf.plots.COLOURS, strict=False):
            for role, face in (("chosen on", "none"), ("scored", colour)):
                key = title, kind, role
                if group := [r for r in rows if (r["trial"], r["loading"], r["role"]) == key]:
                    x = [row["measured"] for row in group]
                    y = [min(max(row["computed"], ends[0]), ends[1]) for row in group]
                    style = {"color": colour, "mfc": face, "ms": 3.5, "clip_on": False}
                    ax.plot(x, y, marker, label=kind if role == "scored" else None, **style)
        ax.set(title=title, xlim=ends, ylim=ends, xlabel="Measured cycles")
        ax.legend(fontsize="x-small", loc="upper left")
    axes.flat[0].set(ylabel="Predicted cycles")
    pf.plots.save_figure(figure, path)


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the tables of tests")
    parser.add_argument("--out", type=Path, default=Path("results/validate_coupons"))
    arguments = parser.parse_args()
    out = arguments.out
    try:
        metals = read_metals(arguments.data)
        out.mkdir(parents=True, exist_ok=True)
        rows = [row for name, metal in metals.items() for row in predict(name, metal, out)]
    except pf.PhaseFatigueError as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_code
    write_rows(out / "points.csv", rows)
    write_rows(out / "scores.csv", scores(rows))
    draw(rows, out / "coupon_lives.png")
    print((out / "scores.csv").read_text(encoding="utf-8"), end="")
    factors = replicates(metals)
    counts = (f"{sum(1 / n <= f <= n for f in factors)} within {n}" for n in (2, 3))
    print(f"Of {len(factors)} tests, their replicates predict {' and '.join(counts)}")
    print(f"Results are in {out}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
