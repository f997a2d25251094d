"""Adaptive runs that give each rank the same load, on 1 to 8 ranks.

They count and do not time, so the ranks may share cores, though waiting ranks then use most of the
time. This needs a C compiler and `mpicc`.
"""

import ctypes
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

from harness import HERE, NO_FILES, report, time_python

import phasefatigue as pf

RANKS = (1, 2, 4, 8)
# The most that a count may grow from 2 ranks to 8.
GROWTH = 1.3
_SET_TIMER_SLACK = 29  # of Linux's prctl, in nanoseconds
COUNTS = {
    "memory": "memory of the largest rank, MB",
    "added": "of which beyond that of a run of a few cells, MB",
    "iterations": "iterations",
    "collectives": "collective calls per iteration",
}


def cracked_plate(ranks: int, solid: bool, length_scale: float) -> pf.Case:
    """With more ranks a plane has finer cells. A solid is thicker, and stays in plane strain."""
    from mpi4py import MPI

    import dolfinx

    if solid:
        corners = [[0, 0, 0], [1, 1, 0.2 * ranks]]
        box = dolfinx.mesh.create_box(MPI.COMM_WORLD, corners, [5, 5, ranks])
        mesh = pf.Mesh(dolfinx=box, adapt=True, degree=1)
        flaw = pf.Flaw(centre=(0, 0.51, 0), axes=((0.3, 0, 0), (0, 0, 100)))
    else:
        square = dolfinx.mesh.create_unit_square(MPI.COMM_WORLD, 5, 5)
        mesh = pf.Mesh(
            dolfinx=square,
            analysis="plane_strain",
            adapt=True,
            degree=1,
            cells_per_length=4 * ranks**0.5,
        )
        flaw = pf.Flaw(line=((0, 0.51), (0.3, 0.51)))
    rollers = [pf.Support(on={"z": z}, fix=["z"]) for z in (0, 0.2 * ranks) if solid]
    fracture = pf.Fracture(toughness=2, length_scale=length_scale)
    fatigue = pf.Fatigue(driver="current")
    return pf.Case(
        mesh=mesh,
        materials=[
            pf.Material(youngs_modulus=2e5, poisson_ratio=0.3, fracture=fracture, fatigue=fatigue)
        ],
        supports=[pf.Support(on={"y": 0}, fix=["x", "y"]), *rollers],
        loads=[pf.Load(on={"y": 1}, displacement={"y": 0.0015 if solid else 0.003})],
        crack=pf.Crack(flaws=[flaw]),
        loading=pf.Loading(cycles=2, ratio=0, increments_per_cycle=4),
        solver=pf.Solver(linear_solver="iterative" if solid else "direct"),
        output=NO_FILES,
    )


def count(solid: bool) -> None:
    """The part that runs on the ranks. It ends with a checkpoint, and writes counts.json."""
    from mpi4py import MPI

    from petsc4py import PETSc

    def megabytes() -> float:
        return comm.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-6, MPI.MAX)

    comm = MPI.COMM_WORLD
    calls = ctypes.c_long.in_dll(ctypes.CDLL(os.environ["LD_PRELOAD"]), "collectives")
    ctypes.CDLL(None).prctl(_SET_TIMER_SLACK, 300_000, 0, 0, 0)  # a waiting rank sleeps longer
    for collective in (lambda: comm.allreduce(1), PETSc.Vec().createMPI(comm.size, comm=comm).sum):
        calls.value = 0
        collective()
        assert calls.value or comm.size == 1, "the counter misses calls"
    few_cells = cracked_plate(1, solid, 0.3 if solid else 0.8)
    pf.run(few_cells.replace(loading=pf.Loading(monotonic=True, increments_per_cycle=1)))
    least, calls.value = megabytes(), 0
    case = cracked_plate(comm.size, solid, 0.07 if solid else 0.04)
    summary = pf.run(case, "out", overwrite=True).summary
    iterations, memory = summary["solver"]["iterations"], megabytes()
    counts = {
        "unknowns": summary["unknowns"] / comm.size,
        "refinements": summary["adaptation"]["refinements"],
        "memory": memory,
        "added": memory - least,
        "iterations": iterations,
        "collectives": comm.allreduce(calls.value, MPI.MAX) / iterations,
    }
    if comm.rank == 0:
        Path("counts.json").write_text(json.dumps(counts))


def weak_scaling(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    counter, beside = folder / "count_collectives.so", Path(sys.executable).with_name("mpicc")
    compiler = beside if beside.exists() else "mpicc"
    source = HERE / "count_collectives.c"
    subprocess.run([compiler, "-shared", "-fPIC", source, "-o", counter], check=True)
    settings = {
        "LD_PRELOAD": str(counter),
        # Left to itself, mpi4py makes a reduction of Python objects out of single messages.
        "MPI4PY_RC_FAST_REDUCE": "0",
        # A waiting MPICH rank gives up its core.
        "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
        "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "10",
    }
    for label, kind in (("2D, MUMPS", "plane"), ("3D, multigrid", "solid")):
        runs = {}
        for ranks in RANKS:
            with patch.dict(os.environ, settings):
                time_python([__file__, kind], folder / f"{kind} {ranks}", ranks)
            runs[ranks] = json.loads((folder / f"{kind} {ranks}" / "counts.json").read_text())
        figures = {
            name: ", ".join(f"{run[name]:,.0f}" for run in runs.values()) for name in runs[1]
        }
        report(f"{label}, on 1, 2, 4 and 8 ranks: unknowns for each", figures["unknowns"])
        report(f"{label}: refinements after the first", figures["refinements"])
        for name, measure in COUNTS.items():
            growth = runs[8][name] / runs[2][name]
            figure = f"{figures[name]}: {growth:.2f}× from 2 to 8"
            report(f"{label}: {measure}", figure, f"≤ {GROWTH}×", growth <= GROWTH)


if __name__ == "__main__":
    count(solid=sys.argv[1] == "solid")
