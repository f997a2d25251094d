"""Elastic fatigue of a slit square, against PhaseFieldX."""

import statistics
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from harness import HERE, NO_FILES, Cost, Timed, report, time_case, time_python, warm_caches

import phasefatigue as pf

CYCLES = 30
# Our runs are short enough to be noisy, so each is timed this often before theirs, and again after.
REPEATS = 3


def slit_square(mesh: Path) -> pf.Case:
    """In kN and mm."""
    material = pf.Material(
        youngs_modulus=210,
        poisson_ratio=0.3,
        fracture=pf.Fracture(toughness=0.0027, length_scale=0.004, split="none"),
        fatigue=pf.Fatigue(threshold=0.05625, driver="current"),
    )
    return pf.Case(
        mesh=pf.Mesh(file=mesh, analysis="plane_strain"),
        materials=[material],
        supports=[pf.Support(on="bottom", fix=["x", "y"])],
        loads=[pf.Load(on="top", displacement={"y": 0.002})],
        loading=pf.Loading(cycles=CYCLES, increments_per_cycle=8),
    )


def generate_mesh(folder: Path, name: str, **constants: float) -> Path:
    flags = [word for key, value in constants.items() for word in ("-setnumber", key, str(value))]
    script = (
        f"import gmsh; gmsh.initialize({['gmsh', *flags]}); gmsh.open({str(HERE / 'sent.geo')!r}); "
        f"gmsh.model.mesh.generate(2); gmsh.write({name!r})"
    )
    time_python(["-c", script], folder)
    return folder / name


def peer(folder: Path, mesh: Path | None = None) -> None:
    """Whole processes on one rank, imports and mesh reading included."""
    if find_spec("phasefieldx") is None:
        raise SystemExit("PhaseFieldX is not installed; `make benchmark` installs it")
    mesh = mesh or generate_mesh(folder, "sent.msh")
    case = slit_square(mesh)
    coarse = generate_mesh(folder, "coarse.msh", h=0.1, largest=0.1)
    adaptive = case.replace(mesh=case.mesh.replace(file=coarse, adapt=True), output=NO_FILES)
    warm_caches(case, folder)
    warm_caches(adaptive, folder)
    time_python([HERE / "peer.py", mesh, "0"], folder / "peer-warm-up")
    cases = {"ours": case.replace(output=NO_FILES), "ours-adaptive": adaptive}
    runs: dict[str, list[Timed]] = {name: [] for name in cases}

    def time_ours() -> None:
        for name in [*cases] * REPEATS:
            runs[name].append(time_case(cases[name], folder / name))

    time_ours()
    theirs = time_python([HERE / "peer.py", mesh, str(CYCLES)], folder / "peer")
    time_ours()
    drawn = time_case(case, folder / "ours-with-output")

    reactions = np.loadtxt(folder / "peer" / "peer" / "bottom.reaction", skiprows=1)
    _compare("ours, neither writing fields", theirs, runs["ours"], 25, reactions)
    figure = f"{drawn.seconds:.2f} s, {theirs.seconds / drawn.seconds:.1f}×"
    report("The same, with ours alone writing fields and pictures", figure)
    _compare("ours from a coarse mesh, adapting", theirs, runs["ours-adaptive"], 40, reactions)


def _compare(label: str, theirs: Cost, ours: list[Timed], aim: int, reactions: np.ndarray) -> None:
    seconds = statistics.median(run.seconds for run in ours)
    ratio = theirs.seconds / seconds
    figure = f"{theirs.seconds:.1f} s / {seconds:.2f} s = {ratio:.1f}×"
    report(f"PhaseFieldX / {label}", figure, f"≥ {aim}×", ratio >= aim)
    gap = np.abs(ours[-1].result.cycles["force_max"] / np.abs(reactions[2::8, 2]) - 1).max()
    report("Largest difference of their peak forces", f"{gap:.2%}", "≤ 3 %", gap <= 0.03)
