"""Run under mpirun by life/test_long_runs.py: `curves_on_ranks.py FOLDER`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "cases"))

from curves_support import FOR_EVER, LIFE, PARIS, Forman, coupon, metal
from specimens import unit_mesh

import phasefatigue as pf

HOLE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, -20, 0, 15, 40}; Disk(2) = {0, 0, 0, 3};
BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }
Mesh.MeshSizeMax = 4; Mesh.ElementOrder = 2;
"""


def holed(folder, **changes):
    """A crack starts at the hole under a random history, and grows by a law of the user's."""
    material = metal(LIFE | {"crack_size": 1}, Forman(coefficient=1e-9, exponent=3, critical_k=3e3))
    case = {
        "mesh": {"file": folder / "hole.geo", "analysis": "plane_stress", "adapt": True},
        "materials": [material.replace(fracture={"critical_k": 3e3, "flow_stress": 900})],
        "supports": [{"on": {"x": 0}, "fix": ["x"]}, {"on": {"y": -20}, "fix": ["y"], "pin": True}],
        "loads": [{"on": {"y": 20}, "traction": {"y": 100}}],
        "loading": {"history": folder / "history.csv", "repeat": 10**6},
        "stop": {"crack_extension": 3},
        "output": {"pictures": False},
    }
    return pf.Case(**case | changes)


def one_cell():
    case = coupon(300, {"cycles": FOR_EVER}, output={"pictures": False})
    return case.replace(mesh=case.mesh.replace(dolfinx=unit_mesh("quadrilateral", 1)))


def corner_crack():
    return pf.Case(
        mesh={"dolfinx": unit_mesh("hexahedron", 2, warp=lambda x: 8 * x)},
        materials=[metal(growth=PARIS)],
        supports=[{"on": {axis: 0}, "fix": [axis]} for axis in "xyz"],
        loads=[{"on": {"y": 8}, "traction": {"y": 200}}],
        loading={"cycles": FOR_EVER, "ratio": 0},
        crack={"flaws": [{"centre": [0, 0, 0], "axes": [[1, 0, 0], [0, 0, 1]]}]},
        stop={"crack_extension": 0.3},
        output={"pictures": False},
    )


def overloaded(extension):
    """The same crack after an overload, with a residual stress that the grips hold."""
    growth = PARIS | {"walker": 0.5, "retardation": {"shut_off": 3, "yield_stress": 400}}
    blocks = [{"cycles": 1, "scale": 2.2, "ratio": 0}, {"cycles": 10**8, "ratio": 0}]
    return corner_crack().replace(
        materials=[metal(growth=growth)],
        loads=[{"on": {"y": 8}, "displacement": {"y": 0.008}}],
        loading={"blocks": blocks},
        residual_stresses=[{"stress": {"yy": 50}}],
        stop={"crack_extension": extension},
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    if sys.argv[2:] == ["overloaded"]:
        pf.run(overloaded(0.4), folder, resume=True)
    elif sys.argv[2:]:
        pf.run(corner_crack(), folder, resume=True)
    else:
        pf.run(holed(folder), folder / "whole")
        pf.run(holed(folder), folder / "resumed", resume=True)
        pf.run(one_cell(), folder / "one_cell")
