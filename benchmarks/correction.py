"""Corrected lives on the default mesh, against the limits of uncorrected series.

The series take a quarter of an hour, so their lives are kept in correction_series.json.
"""

import json
from pathlib import Path

import numpy as np
from correction_problems import PROBLEMS, UNSEEN
from harness import HERE, report

import phasefatigue as pf

SERIES = HERE / "correction_series.json"


def corrected(case: pf.Case) -> pf.Case:
    materials = [
        m.replace(fracture=m.fracture.replace(mesh_correction=True)) if m.fracture else m
        for m in case.materials
    ]
    return case.replace(materials=materials)


def limit_of(lives: dict[str, float]) -> float:
    """The error is of first order: a straight line in h through the three finest runs."""
    sizes = [1 / float(fineness) for fineness in lives]
    return float(np.polyfit(sizes[-3:], list(lives.values())[-3:], 1)[1])


def correction_series(folder: Path) -> None:
    """Run whatever the file lacks. Delete it to run everything again."""
    stored = json.loads(SERIES.read_text("utf-8")) if SERIES.exists() else {}
    for name, problem in (PROBLEMS | UNSEEN).items():
        lives = stored.setdefault(name, {})
        for fineness in problem.series:
            if str(fineness) not in lives:
                result = pf.run(problem.case(fineness), folder, overwrite=True)
                lives[str(fineness)] = float(f"{result.cycles_to_failure:.6g}")
                SERIES.write_text(json.dumps(stored, indent=2, ensure_ascii=False) + "\n", "utf-8")
        report(name, ", ".join(f"{life:.4g} at ℓ/{n}" for n, life in lives.items()))


def correction(folder: Path) -> None:
    stored = json.loads(SERIES.read_text("utf-8"))
    for name, problem in (PROBLEMS | UNSEEN).items():
        default, limit = problem.series[0], limit_of(stored[problem.same_as or name])
        case = problem.case(default)
        figure = f"limit {limit:.4g}, uncorrected {stored[name][str(default)] / limit - 1:+.1%}"
        if case.materials[0].correction_fault:
            report(name, f"{figure}, refused")
            continue
        result = pf.run(corrected(case), folder, overwrite=True)
        error, warned = result.cycles_to_failure / limit - 1, result.summary["warnings"]
        figure += f", corrected {error:+.1%}" + "".join(f"; warns: {w[:40]}…" for w in warned)
        report(name, figure, "within 5 %", abs(error) <= 0.05)
