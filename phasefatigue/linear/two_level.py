"""K_uu of quadratic tetrahedra by PETSc's multigrid: smooth on all nodes, factorise on a few."""

from petsc4py import PETSc

from phasefatigue.errors import InputError
from phasefatigue.linear import options
from phasefatigue.linear.solver import LinearSolver, set_up

_PREFIX = "u_levels_"


class TwoLevelSolver:
    """An ordinary solve is a single cycle, whose error L-BFGS mends along with the rest.

    CG makes the accurate solves, and the first after `distrust`, and so tests the cycle. If it
    does not converge, or the coarse factor fails, `fallback` takes over for good.
    """

    def __init__(
        self, prolongation: PETSc.Mat, fallback: LinearSolver, more: options.Options | None = None
    ) -> None:
        self._prolongation, self._fallback = prolongation, fallback
        self._scalar: PETSc.Mat | None = None
        self._triangle: PETSc.Mat | None = None
        self._coarse: PETSc.Mat | None = None
        self.in_use, self._trusted = True, False
        self._options = options.prefixed(_PREFIX, {**options.TWO_LEVELS, **(more or {})})
        self._ksp = PETSc.KSP().create(prolongation.comm)
        self._ksp.setOptionsPrefix(options.PREFIX + _PREFIX)
        self._cycle = self._ksp.getPC()
        self._cycle.setType("mg")
        self._cycle.setMGLevels(2)
        self._cycle.setMGInterpolation(1, prolongation)
        with options.installed(self._options, {}):
            self._ksp.setFromOptions()

    def factorise(self, matrix: PETSc.Mat) -> None:
        """`matrix` is stored by nodes, which assembles fastest. Only a scalar copy coarsens."""
        self._scalar = matrix.convert("aij", self._scalar or PETSc.Mat())
        self._scalar.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        if rigid_modes := matrix.getNearNullSpace():
            self._scalar.setNearNullSpace(rigid_modes)
        if not (self.in_use and self._set_up_cycle(matrix, self._scalar)):
            self._give_way()

    def solve(self, right: PETSc.Vec, out: PETSc.Vec, accuracy: float) -> None:
        if self.in_use and self._trusted and accuracy == 1:
            self._cycle.apply(right, out)
            return
        if self.in_use:
            self._ksp.solve(right, out)
            self._trusted = self._ksp.getConvergedReason() > 0
            if self._trusted:
                return
            self._give_way()
        self._fallback.solve(right, out, accuracy)

    def distrust(self) -> None:
        """The next matrix must be an elastic one: CG is slow on plastic flow whatever the mesh."""
        self._trusted = False

    def destroy(self) -> None:
        self._free_cycle()
        self._fallback.destroy()
        if self._scalar:
            self._scalar.destroy()

    def _set_up_cycle(self, matrix: PETSc.Mat, scalar: PETSc.Mat) -> bool:
        self._coarse = scalar.ptap(self._prolongation, result=self._coarse)
        self._coarse.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        coarse_solver = self._cycle.getMGCoarseSolve()
        coarse_solver.setOperators(self._coarse)
        # Smoothing is bound by the reading of the matrix, and one triangle is half as much.
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        self._triangle = matrix.convert("sbaij", self._triangle or PETSc.Mat())
        self._ksp.setOperators(self._triangle)
        try:
            return not any(set_up(ksp, self._options) for ksp in (self._ksp, coarse_solver))
        except InputError:
            # This PETSc has no single-precision MUMPS, and would crash on freeing the attempt.
            self._ksp.incRef()
            return False

    def _give_way(self) -> None:
        self.in_use = False
        self._free_cycle()
        self._fallback.factorise(self._scalar)

    def _free_cycle(self) -> None:
        for item in (self._cycle, self._ksp, self._triangle, self._coarse, self._prolongation):
            if item:
                item.destroy()
