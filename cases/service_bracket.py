"""A solid bracket from a STEP file under three independent loads: its life map, and its fracture.

Units are N, mm and MPa. The loads are made up, and the steel's constants are merely typical.
"""

import subprocess
import sys
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

import numpy as np

import phasefatigue as pf
from phasefatigue.study import Study, main

GEOMETRY = Path(__file__).resolve().parents[1] / "meshes" / "service_bracket.geo"
# The size of the cells, and the samples of each channel.
SIZES = {"tiny": (9.0, 200), "quick": (3.3, 2000), "paper": (1.78, 100_000)}
LIFE = pf.LifeCurve(
    strength=900,
    strength_exponent=-0.087,
    ductility=0.59,
    ductility_exponent=-0.58,
    notch_rule="neuber",
    crack_size=2,
)
GROWTH = pf.GrowthCurve(
    coefficient=2e-13, exponent=3, walker=0.7, retardation={"shut_off": 3, "yield_stress": 400}
)
# Gmsh gets a process of its own, as its library must not meet MPI.
_EXPORT = "import gmsh, sys; gmsh.initialize(); gmsh.open(sys.argv[1]); gmsh.write(sys.argv[2])"


def write_shape(path: Path) -> None:
    subprocess.run([sys.executable, "-c", _EXPORT, GEOMETRY, path], check=True, capture_output=True)


def write_loads(samples: int, path: Path) -> None:
    """Filtered noise in kN, each channel with a bandwidth of its own, at 200 samples a second."""
    random, columns = np.random.default_rng(0), [np.arange(samples) / 200]
    for mean, deviation, width in ((0, 2.0, 21), (-2.2, 1.1, 11), (0, 0.35, 15)):
        signal = np.convolve(random.normal(size=samples + width - 1), np.hanning(width), "valid")
        columns.append(mean + deviation * signal / signal.std())
    np.savetxt(path, np.transpose(columns), "%.3f", ",", header="time [s],Fx,Fy,Fz", comments="")


def build_case(folder: Path, size: float, grows: bool = False) -> pf.Case:
    """`folder` holds the shape and the loads."""
    steel = pf.Material(
        youngs_modulus=206_000,
        poisson_ratio=0.3,
        plasticity={"cyclic_strength": 990, "cyclic_exponent": 0.15},
        fracture={"critical_k": 1500} if grows else None,
        fatigue={"law": "curves", "life": LIFE, "growth": GROWTH if grows else None},
    )
    return pf.Case(
        title="Bracket under three loads",
        units="mm-N",
        mesh=pf.Mesh(file=folder / "bracket.step", size=size, degree=2),
        materials=[steel],
        supports=[pf.Support(on={"y": 0}, fix=["x", "y", "z"])],
        loads=[
            pf.Load(
                on={"x": 100},
                force={axis: 1000},
                history={"file": folder / "rig.csv", "column": f"F{axis}"},
            )
            for axis in "xyz"
        ],
        loading=pf.Loading(repeat="until_failure"),
    )


def script(study: Study) -> None:
    size, samples = SIZES[study.options.size]
    study.write("bracket.step", write_shape)
    study.write("rig.csv", partial(write_loads, samples))
    study.run(build_case(study.options.out, size, study.options.fracture))


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--fracture", action="store_true", help="go on after the first crack")
    main(script, parser)
