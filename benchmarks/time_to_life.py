"""The CPU time to a life within 5 % of the converged one, in whole processes on one rank."""

import json
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path

from against_revision import export
from correction import SERIES, corrected, limit_of
from correction_problems import PROBLEMS, UNSEEN
from harness import HERE, Timed, report, time_case, time_python, warm_caches

import phasefatigue as pf

STRIP = "AT2, elastic, triangles, adapt, jumps, force control"
ELASTIC_PLATE, LUG = (
    "Holed plate, AT2, elastic",
    "The lug, moved by its end, AT2, plastic",
)
UNCORRECTED_RELEASE = "40c7ecd"
LADDER = (3, 4, 6, 8, 12, 16)  # of ℓ/h
# PhaseFieldX is timed over these first cycles, its cheapest, and that is scaled up.
PEER_CYCLES = 5


def variant(problem: str, fineness: float, adapt: bool = False, jumps: bool = True) -> pf.Case:
    """On a mesh that is graded by hand, or that adapts from cells of ℓ."""
    case = (PROBLEMS | UNSEEN)[problem].case(fineness)
    mesh = case.mesh.replace(
        parameters=case.mesh.parameters | {"h": 1.0 if adapt else 1 / fineness},
        degree=2 if case.materials[0].plasticity else None,  # which serves the release best
        adapt=adapt,
        cells_per_length=fineness if adapt else None,
    )
    return case.replace(
        mesh=mesh, loading=case.loading.replace(jump_tolerance=0.01 if jumps else None)
    )


def _timed(
    label: str, case: pf.Case, limit: float, folder: Path, source: Path | None = None
) -> Timed:
    warm_caches(case, folder, source)
    run = time_case(case, folder, source=source)
    error, unknowns = run.result.cycles_to_failure / limit - 1, run.result.summary["unknowns"]
    report(label, f"{run.cpu_seconds:.1f} s, {unknowns:,} unknowns, life {error:+.1%}")
    return run


def _coarsest(
    label: str, build: Callable[[float], pf.Case], limit: float, folder: Path, source: Path
) -> tuple[float, Timed]:
    for fineness in LADDER:
        run = _timed(f"{label}, h = ℓ/{fineness}", build(fineness), limit, folder, source)
        if abs(run.result.cycles_to_failure / limit - 1) <= 0.05:
            return fineness, run
    raise SystemExit(f"{label}: no mesh down to ℓ/{LADDER[-1]} is within 5 %")


def _ratio(label: str, theirs: float, ours: float, aim: int) -> None:
    figure = f"{theirs:.1f} s / {ours:.1f} s = {theirs / ours:.1f}×"
    report(label, figure, f"≥ {aim}×", theirs / ours >= aim)


def _against_release(problem: str, folder: Path) -> tuple[float, float, float]:
    """The coarsest uncorrected ℓ/h that suffices, the life on it, and our least time."""
    limit = limit_of(json.loads(SERIES.read_text("utf-8"))[problem])
    release, graded = export(UNCORRECTED_RELEASE, folder), partial(variant, problem)
    adapting = partial(graded, adapt=True)
    report(problem, f"limit {limit:.4g}")
    fineness, by_hand = _coarsest("The release, graded, jumps", graded, limit, folder, release)
    adapted = _coarsest("The release, adapt, jumps", adapting, limit, folder, release)[1]
    linear = corrected(graded(2))
    shares = {
        "Ours, graded, every cycle": graded(fineness, jumps=False),
        "With jumps": graded(fineness),
        "With jumps and the correction": corrected(graded(2)),
        "The same with linear displacements": linear.replace(mesh=linear.mesh.replace(degree=1)),
        "With jumps, the correction and adapt": corrected(adapting(2)),
    }
    runs = [_timed(label, case, limit, folder) for label, case in shares.items()]
    ours = min(r.cpu_seconds for r in runs if abs(r.result.cycles_to_failure / limit - 1) <= 0.05)
    _ratio("The release / ours", min(by_hand.cpu_seconds, adapted.cpu_seconds), ours, 10)
    return fineness, runs[0].result.cycles_to_failure, ours


def _peer_seconds(case: pf.Case, shape: str, folder: Path) -> tuple[float, float]:
    """For no cycle, and for the first few."""
    numbers = [("-setnumber", key, str(value)) for key, value in case.mesh.parameters.items()]
    script = (
        f"import gmsh; gmsh.initialize({['gmsh', *chain(*numbers)]}); "
        f"gmsh.open({str(case.mesh.file)!r}); gmsh.model.addPhysicalGroup(2, [3]); "
        "gmsh.model.mesh.generate(2); gmsh.write('peer.msh')"
    )
    time_python(["-c", script], folder)
    _, start_up, run = (
        time_python([HERE / "peer.py", folder / "peer.msh", str(n), shape], folder / "peer")
        for n in (0, 0, PEER_CYCLES)
    )
    return start_up.cpu_seconds, run.cpu_seconds


def _against_both(problem: str, shape: str, folder: Path) -> None:
    fineness, life, ours = _against_release(problem, folder)
    start_up, sample = _peer_seconds(variant(problem, fineness), shape, folder)
    theirs = start_up + (sample - start_up) * life / PEER_CYCLES
    _ratio(f"PhaseFieldX, scaled from {PEER_CYCLES} cycles / ours", theirs, ours, 200)


def strip_life(folder: Path) -> None:
    _against_both(STRIP, "strip", folder)


def elastic_life(folder: Path) -> None:
    _against_both(ELASTIC_PLATE, "plate", folder)


def plastic_life(folder: Path) -> None:
    _against_release(LUG, folder)
