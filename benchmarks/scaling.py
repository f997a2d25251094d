"""How cost grows with ranks, unknowns and cycles, and what start-up costs."""

import statistics
from pathlib import Path

import numpy as np
import pipe_joint
from _steel import STEEL
from harness import HERE, NO_FILES, Timed, report, time_case, time_python, warm_caches

import phasefatigue as pf


def cracked_block(n: int, solid: bool, toughness: float = 5.0, **changes: object) -> pf.Case:
    """A unit block with an edge crack two cells thick, which yields around the crack front."""
    axes = ["x", "y", "z"][: 2 + solid]
    case = pf.Case(
        mesh=pf.Mesh(file=HERE / "block.geo", parameters={"n": n, "solid": int(solid)}),
        materials=[STEEL.replace(fracture=pf.Fracture(toughness=toughness, length_scale=0.07))],
        supports=[pf.Support(on={"y": 0}, fix=axes)],
        loads=[pf.Load(on={"y": 1}, displacement={"y": 0.0012})],
        crack=pf.Crack(initial={"x": [0, 0.3], "y": 0.5, "tolerance": 1.01 / n}),
        loading=pf.Loading(cycles=1, increments_per_cycle=4),
        output=NO_FILES,
    )
    return case.replace(**changes)


def ranks(folder: Path) -> None:
    warm_caches(pipe_joint.build_case("tiny"), folder)
    case = pipe_joint.build_case("paper", cycles=1).replace(output=NO_FILES)
    one, two = (time_case(case, folder / str(count), count) for count in (1, 2))
    ratio = one.seconds / two.seconds
    figure = f"{one.seconds:.0f} s / {two.seconds:.0f} s = {ratio:.2f}×"
    report("First cycle of the paper-size pipe, 1 rank / 2 ranks", figure, "≥ 1.5×", ratio >= 1.5)


def pipe(folder: Path) -> None:
    """The published joint to its rupture, adapting to cells of ℓ, and corrected."""
    case = pipe_joint.adaptive(pipe_joint.build_case(specimen="published"), 1).replace(
        output=NO_FILES
    )
    warm_caches(case, folder)
    one, two = (time_case(case, folder / str(count), count) for count in (1, 2))
    lives = f"{one.result.cycles_to_failure:.2f} and {two.result.cycles_to_failure:.2f} cycles"
    figure = f"{two.seconds:.0f} s, 2 × {two.memory:.2f} GB"
    report("The pipe on 2 ranks", figure, "5 min, 2 GB", two.seconds <= 300 and two.memory <= 1)
    ratio = one.seconds / two.seconds
    report("1 rank / 2 ranks", f"{ratio:.2f}×; {lives}", "≥ 1.7×", ratio >= 1.7)
    share = two.result.summary["adaptation"]["seconds"] / two.seconds
    report("Time spent adapting", f"{share:.0%}", "≤ 15 %", share <= 0.15)


def _tenfold(label: str, small: Timed, large: Timed) -> None:
    sizes = " to ".join(f"{run.result.summary['unknowns']:,}" for run in (small, large))
    a, b = (run.solve_seconds / run.iterations for run in (small, large))
    figure = f"{a:.3g} s to {b:.3g} s = {b / a:.1f}×"
    report(f"{label}, {sizes} unknowns: time per iteration", figure, "≤ 12×", b / a <= 12)
    ratio = large.memory / small.memory
    figure = f"{small.memory:.2f} GB to {large.memory:.2f} GB = {ratio:.1f}×"
    report(f"{label}: memory of the largest rank", figure, "≤ 12×", ratio <= 12)
    report(
        f"{label}: one cycle of the larger", f"{large.seconds:.0f} s, {large.iterations} iterations"
    )


def unknowns_2d(folder: Path) -> None:
    warm_caches(cracked_block(4, solid=False), folder)
    runs = [time_case(cracked_block(n, solid=False), folder / str(n)) for n in (182, 578)]
    _tenfold("2D, direct, 1 rank", *runs)


def unknowns_3d(folder: Path) -> None:
    warm_caches(cracked_block(4, solid=True), folder)
    cases = {
        n: cracked_block(n, True, solver=pf.Solver(linear_solver="iterative")) for n in (28, 62)
    }
    _tenfold("3D, multigrid, 2 ranks", *(time_case(cases[n], folder / str(n), 2) for n in cases))


def cycles(folder: Path) -> None:
    """The material is so tough that every cycle is the same work."""
    warm_caches(cracked_block(4, solid=False), folder)
    case = cracked_block(20, False, toughness=5000, output=pf.Output(pictures=False))
    short, long = (
        time_case(case.replace(loading=case.loading.replace(cycles=count)), folder / str(count))
        for count in (200, 2000)
    )
    a, b = (np.median(np.diff(run.result.cycles["wall_seconds"][-100:])) for run in (short, long))
    figure = f"{1e3 * a:.0f} ms to {1e3 * b:.0f} ms"
    report("200 to 2,000 cycles: time per cycle at the end", figure, "no growth", b <= 1.05 * a)
    figure = f"{1e3 * short.memory:.0f} MB to {1e3 * long.memory:.0f} MB"
    report("200 to 2,000 cycles: memory", figure, "no growth", long.memory <= 1.02 * short.memory)


def start_up(folder: Path) -> None:
    """Medians of five."""
    case = cracked_block(10, solid=False, output=pf.Output(pictures=False))
    warm_caches(case, folder)
    seconds = statistics.median(time_case(case, folder).seconds for _ in range(5))
    report(
        "A small case from start to exit, no pictures", f"{seconds:.2f} s", "≤ 3 s", seconds <= 3
    )
    drawn = case.replace(output=pf.Output())
    seconds = statistics.median(time_case(drawn, folder).seconds for _ in range(5))
    report("The same with pictures", f"{seconds:.2f} s")
    asking: list[str | Path] = ["-m", "phasefatigue.cli", "--help"]
    seconds = statistics.median(time_python(asking, folder).seconds for _ in range(5))
    report("`--help`", f"{seconds:.2f} s", "≤ 0.5 s", seconds <= 0.5)
