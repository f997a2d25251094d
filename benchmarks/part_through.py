"""The lives of surface and corner cracks, against lives from the release of energy alone.

The reference shares no code with the package. It takes the energy that is released as each axis
of an ellipse grows, which gives a root mean square of K for that axis (Cruse and Besuner, 1975).
It needs no tip field, and no K at a free surface. A real front is no ellipse, so both cracks are
grown to the same area.
"""

from pathlib import Path

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import gmsh
import numpy as np
import ufl
from handbook import newman_raju
from handbook_cases import Setting, solid_problem
from harness import report
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import phasefatigue as pf

THICKNESS, WIDTH, HALF_HEIGHT, POISSON = 10, 40, 60, 0.3
# Whether it is a corner crack, its depth, a/c, how far it grows, and Paris's exponent.
CRACKS = (
    (True, 2.84, 0.47, 1.7, 2.6),
    (True, 1.9, 0.49, 1.14, 3.6),
    (True, 1.2, 0.8, 0.72, 3.0),
    (False, 2.0, 0.5, 4.0, 3.0),
    (False, 1.5, 0.7, 0.9, 4.0),
)
# The cells at the front are this share of the depth. The error is of first order in it.
FINENESS = (1 / 32, 1 / 64)
# The energy is found at this many sizes of each crack.
SIZES = 3


def half_plate(a: float, c: float, fineness: float) -> dolfinx.mesh.Mesh:
    """With the crack on y = 0, and its axes along z and x."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    occ, field = gmsh.model.occ, gmsh.model.mesh.field
    box = occ.addBox(0, 0, 0, WIDTH, HALF_HEIGHT, THICKNESS)
    disk = occ.addDisk(0, 0, 0, c, a, zAxis=[0, 1, 0], xAxis=[1, 0, 0])
    occ.fragment([(3, box)], occ.intersect([(2, disk)], [(3, box)], removeTool=False)[0])
    occ.synchronize()
    curves = gmsh.model.getEntities(1)
    field.add("Distance", 1)
    field.setNumbers(1, "CurvesList", [t for d, t in curves if gmsh.model.getType(d, t) != "Line"])
    field.setNumber(1, "Sampling", 400)
    field.add("MathEval", 2)
    field.setString(2, "F", f"Min({fineness * a} + 0.55 * F1, 9)")
    field.setAsBackgroundMesh(2)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)])
    gmsh.model.mesh.generate(3)
    mesh = dolfinx.io.gmsh.model_to_mesh(gmsh.model, MPI.COMM_SELF, 0).mesh
    gmsh.finalize()
    return mesh


def mean_squares_of_k(a: float, c: float, corner: bool, fineness: float) -> np.ndarray:
    """For the growth of a and of c, under a unit tension."""
    mesh = half_plate(a, c, fineness)
    space = dolfinx.fem.functionspace(mesh, ("P", 2, (3,)))
    x, v = ufl.SpatialCoordinate(mesh), ufl.TestFunction(space)

    def stress(u):
        strain = ufl.sym(ufl.grad(u))
        swelling = POISSON / (1 - 2 * POISSON) * ufl.tr(strain) * ufl.Identity(3)
        return (strain + swelling) / (1 + POISSON)

    def held(axis, dimension, where):
        places = dolfinx.mesh.locate_entities(mesh, dimension, where)
        mesh.topology.create_connectivity(dimension, 3)
        if axis == 1:  # a facet of the crack can have all its corners on the front
            middles = dolfinx.mesh.compute_midpoints(mesh, 2, places)
            places = places[np.hypot(middles[:, 0] / c, middles[:, 2] / a) > 1]
        dofs = dolfinx.fem.locate_dofs_topological(space.sub(axis), dimension, places)
        return dolfinx.fem.dirichletbc(0.0, dofs, space.sub(axis))

    def far_edge(p):
        """Its two ends. Holding them stops a rigid turn, and nothing else."""
        return (p[0] > WIDTH - 1e-6) & (p[1] < 1e-6) & (abs(2 * p[2] / THICKNESS - 1) > 1 - 1e-6)

    supports = [
        held(1, 2, lambda p: (p[1] < 1e-6) & (np.hypot(p[0] / c, p[2] / a) > 1 - 1e-6)),
        held(2, 0, lambda p: far_edge(p) & (p[2] < 1e-6)),
        held(0, 0, far_edge) if corner else held(0, 2, lambda p: p[0] < 1e-6),
    ]
    u = dolfinx.fem.petsc.LinearProblem(
        ufl.inner(stress(ufl.TrialFunction(space)), ufl.grad(v)) * ufl.dx,
        ufl.conditional(x[1] > HALF_HEIGHT - 1e-6, 1, 0) * v[1] * ufl.ds,
        bcs=supports,
        petsc_options_prefix="corner_",
        petsc_options={
            "ksp_type": "preonly",
            "pc_type": "cholesky",
            "pc_factor_mat_solver_type": "mumps",
            "ksp_error_if_not_converged": True,
        },
    ).solve()
    eshelby = ufl.grad(u).T * stress(u) - ufl.inner(stress(u), ufl.grad(u)) / 2 * ufl.Identity(3)
    stretch = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("P", 1, (3,))))
    released = dolfinx.fem.form(ufl.inner(eshelby, ufl.grad(stretch)) * ufl.dx)
    squares = []
    for axis, size, edge in ((2, a, THICKNESS), (0, c, WIDTH)):
        # One axis grows by its own length, and so does the area. The faces of the plate stay.
        def moved(p, axis=axis, size=size, edge=edge):
            even = (3 * size + edge) / 4
            along = np.interp(p[axis], [0, even, edge], [0, even, 0])
            return np.eye(3)[:, [axis]] * along * np.interp(p[1], [20, 40], [1, 0])

        stretch.interpolate(moved)
        rate = 2 * dolfinx.fem.assemble_scalar(released) / (np.pi * a * c / 4)
        squares.append(rate / (1 - POISSON**2))
    return np.array(squares)


def k_by_energy(a: float, c: float, corner: bool) -> np.ndarray:
    """Taken to cells of no size."""
    coarse, fine = (mean_squares_of_k(a, c, corner, fineness) for fineness in FINENESS)
    return np.sqrt(2 * fine - coarse)


def lives(
    corner: bool, depth: float, aspect: float, area: float, exponent: float
) -> tuple[float, float]:
    """To the area of a quarter, in one unit: by energy, and by Newman and Raju's K at the ends."""
    first = np.array([depth, depth / aspect])

    def by_formula(a: float, c: float) -> np.ndarray:
        return newman_raju(min(a, c), c, np.array([np.pi / 2, 0]), THICKNESS, WIDTH, corner)

    def stops(_: float, sizes: np.ndarray) -> float:
        return np.pi * sizes.prod() / 4 - area

    def grown(shares):
        """`shares` scales the formula, by the depth."""

        def slopes(_: float, sizes: np.ndarray) -> np.ndarray:
            return (shares(sizes[0]) * by_formula(*sizes)) ** exponent

        return solve_ivp(slopes, (0, 1e6), first, events=stops, rtol=1e-8, dense_output=True)

    stops.terminal = True
    plain = path = grown(lambda _: 1.0)
    for _ in range(2):  # the second round finds the energy at the shapes that the first gave
        sizes = path.sol(np.sqrt(np.linspace(0, 1, SIZES)) * path.t[-1]).T
        shares = [k_by_energy(a, c, corner) / by_formula(a, c) for a, c in sizes]
        path = grown(CubicSpline(sizes[:, 0], shares))
    return path.t[-1], plain.t[-1]


def _last_area(result: pf.Result) -> float:
    fronts = result.fronts
    last = fronts["cycle"] == fronts["cycle"][-1]
    x, z = fronts["x"][last], fronts["z"][last]
    angles = np.arctan2(z, x)
    order = np.argsort(angles)
    return float(
        CubicSpline(angles[order], (x**2 + z**2)[order] / 2).integrate(*angles[order[[0, -1]]])
    )


def part_through(folder: Path) -> None:
    for corner, depth, aspect, extension, exponent in CRACKS:
        case = solid_problem(
            depth, aspect, extension, corner, Setting(exponent=exponent), folder
        ).case
        result = pf.run(case, folder / "out", overwrite=True)
        growth, tension = case.materials[0].fatigue.growth, case.loads[0].components[1]
        ours = result.cycles_to_failure * growth.coefficient * tension**exponent
        area = _last_area(result) / (1 if corner else 2)
        error, against_formula = ours / np.array(lives(corner, depth, aspect, area, exponent)) - 1
        label = f"{'Corner' if corner else 'Surface'}, a = {depth}, a/c = {aspect}, m = {exponent}"
        figure = f"{error:+.1%} against energy, {against_formula:+.1%} against the formula"
        report(label, figure, "within 5 %", abs(error) <= 0.05)
