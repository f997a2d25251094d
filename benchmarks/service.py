"""Service loads: the notch rule beside solved plasticity and pyLife, and a large bracket."""

import time
from pathlib import Path

from mpi4py import MPI

import numpy as np
import service_bracket
from harness import Timed, report, time_case
from validate_service import service_case

import phasefatigue as pf
from phasefatigue.initiation.history import Counting
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.superposition import Path as LoadPath
from phasefatigue.initiation.superposition import Response
from phasefatigue.initiation.tensors import elastic_strain


def reversals(count: int) -> np.ndarray:
    """Made-up peaks and valleys about a wandering mean, up to 1."""
    random = np.random.default_rng(0)
    means = np.repeat(random.normal(0.2, 0.15, count // 50 + 1), 50)[:count]
    levels = means + (-1) ** np.arange(count) * random.rayleigh(0.15, count)
    return levels / np.abs(levels).max()


def notch_rule(folder: Path, history: Path | None = None) -> None:
    """The keyhole under the SAE transmission `history`, or else as many made-up reversals."""
    folder.mkdir(parents=True, exist_ok=True)
    if history is None:
        np.savetxt(history := folder / "history.csv", 999 * reversals(1708))
    rule, solved = (service_case(history, 35_600, 0.25, key) for key in ("neuber", None))
    elastic = solved.replace(materials=[solved.materials[0].replace(plasticity=None)])
    time_case(rule, folder / "warm-up")
    cases = {"rule": rule, "elastic": elastic, "solved": solved}
    costs = {name: time_case(case, folder / name) for name, case in cases.items()}
    by_rule, unyielding, by_solving = (cost.cpu_seconds for cost in costs.values())
    slower, faster = by_rule / unyielding, by_solving / by_rule
    figure = f"{by_rule:.1f} s / {unyielding:.1f} s = {slower:.2f}"
    report("The notch rule over an elastic run", figure, "at most 3", slower <= 3)
    figure = f"{by_solving:.0f} s / {by_rule:.1f} s = {faster:.0f}"
    report("Solved plasticity over the notch rule", figure, "at least 20", faster >= 20)
    passes = (f"{costs[name].result.passes_to_failure:.4g}" for name in ("rule", "solved"))
    report("Passes to a crack, by the rule and solved", " and ".join(passes))


def counting_seconds(points: int, count: int) -> float:
    steel = service_bracket.build_case(Path(), 1).materials[0]
    stress, levels = np.zeros((points, 2, 6)), np.r_[0, reversals(count)][:, None]
    stress[:, 0, 0] = np.linspace(500, 700, points)
    response = Response(stress, elastic_strain(stress, 206_000, 0.3), np.zeros(points, int))
    start = time.process_time()
    path = LoadPath.of(levels, Counting(1, np.ones(len(levels))))
    response.damage(MPI.COMM_SELF, {0: Criterion(steel)}, path)
    return time.process_time() - start


def pylife_seconds(points: int, count: int) -> float:
    import pandas as pd
    from pylife.strength.fkm_nonlinear.assessment_nonlinear_standard import (
        perform_fkm_nonlinear_assessment,
    )

    index = pd.MultiIndex.from_product(
        [range(count), range(points)], names=["load_step", "node_id"]
    )
    loads = pd.Series(np.outer(reversals(count), np.linspace(500, 700, points)).ravel(), index)
    steel = {"MatGroupFKM": "Steel", "FinishingFKM": "none", "R_m": 600, "K_RP": 1, "K_p": 3.5}
    notch = {"P_A": 0.5, "P_L": 50, "c": 1, "A_sigma": 500, "A_ref": 500, "G": 0.1}
    start = time.process_time()
    perform_fkm_nonlinear_assessment(
        pd.Series(steel | notch), loads, calculate_P_RAM=True, calculate_P_RAJ=False
    )
    return time.process_time() - start


def notch_rule_counting(_: Path) -> None:
    """pyLife would need many gigabytes for the whole, so it is timed on a tenth of each side."""
    counting_seconds(10, 100)
    small, more_points, whole = (
        counting_seconds(*size) for size in ((1000, 1000), (10_000, 1000), (10_000, 10_000))
    )
    report("10,000 points by 10,000 reversals", f"{whole:.1f} s")
    for name, ratio in (("points", more_points / small), ("reversals", whole / more_points)):
        report(f"Ten times the {name}", f"{ratio:.1f} times", "at most 11", ratio <= 11)
    try:
        theirs = pylife_seconds(1000, 1000)
    except ImportError:
        return report("pyLife", "not installed")
    figure = f"{theirs:.1f} s / {small:.2f} s = {theirs / small:.1f}"
    report("pyLife over ours, 1,000 by 1,000", figure, "at least 10", theirs >= 10 * small)


def time_bracket(folder: Path, size: float, samples: int, ranks: int, grows: bool = False) -> Timed:
    """With fields and without pictures."""
    folder.mkdir(parents=True, exist_ok=True)
    service_bracket.write_shape(folder / "bracket.step")
    service_bracket.write_loads(samples, folder / "rig.csv")
    case = service_bracket.build_case(folder, size, grows).replace(output=pf.Output(pictures=False))
    return time_case(case, folder / "run", ranks)


def life_map(folder: Path) -> None:
    cost = time_bracket(folder, *service_bracket.SIZES["paper"], ranks=2)
    report(
        f"A life map of {cost.result.summary['unknowns']:,} unknowns on two ranks",
        f"{cost.seconds:.0f} s, {cost.cpu_seconds:.0f} CPU s, {cost.memory:.1f} GB a rank",
        "2 min, 4 GB",
        cost.seconds <= 120 and cost.memory <= 2,
    )


def bracket_fracture(folder: Path) -> None:
    cost = time_bracket(folder, *service_bracket.SIZES["paper"], ranks=2, grows=True)
    summary = cost.result.summary
    report(
        f"To fracture in {summary['solver']['factorisations']} solves of up to "
        f"{summary['unknowns']:,} unknowns on two ranks",
        f"{cost.seconds:.0f} s, {cost.cpu_seconds:.0f} CPU s, {cost.memory:.1f} GB a rank",
        "10 min",
        cost.seconds <= 600,
    )


def life_map_scaling(folder: Path) -> None:
    """On one rank, from a tenth of the samples and from a tenth of the nodes."""
    size, samples = service_bracket.SIZES["paper"]
    sizes = {"whole": (size, samples), "samples": (size, samples // 10), "nodes": (4.3, samples)}
    costs = {name: time_bracket(folder / name, *pair, ranks=1) for name, pair in sizes.items()}
    whole = costs.pop("whole")
    for name, part in costs.items():
        ratio = whole.cpu_seconds / part.cpu_seconds
        report(
            f"Ten times the {name}, from {part.result.summary['unknowns']:,} unknowns",
            f"{whole.cpu_seconds:.0f} s / {part.cpu_seconds:.0f} s = {ratio:.1f}; "
            f"{whole.memory:.2f} GB / {part.memory:.2f} GB",
            "at most 11",
            ratio <= 11,
        )
