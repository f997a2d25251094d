"""Which linear solvers suit a problem. docs/performance.md has the table."""

from phasefatigue.linear import options
from phasefatigue.linear.coarsening import coarse_nodes, is_small_level, prolongation
from phasefatigue.linear.solver import LinearSolver
from phasefatigue.linear.two_level import TwoLevelSolver
from phasefatigue.phasefield.problem import Problem

# Each counts displacement unknowns.
_NATIVE_LIMIT = 60_000
_COMPRESSED_FROM = {2: 100_000, 3: 10_000}  # by dimension
_TWO_LEVELS_FROM = 30_000
# A coarse level with more than this share of the unknowns saves too little.
_COARSE_SHARE = 1 / 3


def block_options(problem: Problem) -> options.Options:
    chosen: options.Options
    if problem.size.iterative:
        chosen = options.MULTIGRID
    elif _suits_native_cholesky(problem):
        chosen = options.NATIVE_CHOLESKY
    else:
        chosen = options.MUMPS
    for_u = options.NATIVE_LU if _suits_native_lu(problem) else chosen
    return {**options.prefixed("u_", for_u), **options.prefixed("phi_", chosen)}


def displacement_solver(problem: Problem) -> LinearSolver | TwoLevelSolver:
    space = problem.displacement
    free = _is_left_to_us(problem)
    large = space.unknowns >= _COMPRESSED_FROM[problem.elements.dimension]
    large &= problem.case.solver.linear_solver == "auto"  # "direct" asks for an exact factor
    solver = LinearSolver(problem.comm, "u", free and large and not problem.size.iterative)
    if free and _suits_two_levels(problem):
        kept = coarse_nodes(space, problem.boundary.pins)
        if is_small_level(space, kept, _COARSE_SHARE):
            return TwoLevelSolver(prolongation(space, kept, problem.boundary.fixed), solver)
    return solver


def stiffness_format(problem: Problem, solver: LinearSolver | TwoLevelSolver) -> str:
    """A block for each pair of nodes is faster to assemble and apply, but few solvers take it."""
    return "baij" if isinstance(solver, TwoLevelSolver) or _suits_native_lu(problem) else "aij"


def refresh_cost(problem: Problem, solver: LinearSolver | TwoLevelSolver) -> float:
    """What a new K_uu costs, in iterations. A formula, since timings would not repeat."""
    if isinstance(solver, TwoLevelSolver) and solver.in_use:
        return 15.0
    if problem.size.iterative:
        return 4.0
    scale = problem.displacement.unknowns / 1e4
    return max(7 * scale**0.2 if problem.elements.dimension == 2 else 18 * scale**0.4, 4.0)


def _is_left_to_us(problem: Problem) -> bool:
    """Users' own options are meant for the plain matrix and its exact factor."""
    return not options.mention(problem.case.solver.petsc_options, "u_")


def _suits_native_lu(problem: Problem) -> bool:
    """LU in blocks is slower to factorise and faster to apply, which pays where it is kept."""
    kept = problem.case.solver.scheme == "monolithic" and not problem.size.iterative
    return kept and _suits_native_cholesky(problem) and _is_left_to_us(problem)


def _suits_native_cholesky(problem: Problem) -> bool:
    """PETSc's own Cholesky is serial, and slow on large fronts, but solves faster than MUMPS."""
    small = problem.elements.dimension == 2 and problem.displacement.unknowns < _NATIVE_LIMIT
    return small and options.has_native(problem.comm)


def _suits_two_levels(problem: Problem) -> bool:
    """Newton's method and contact both need accurate solves."""
    case, elements = problem.case, problem.elements
    return (
        (elements.cell, elements.degree) == ("tetrahedron", 2)
        and problem.displacement.unknowns >= _TWO_LEVELS_FROM
        and (case.solver.scheme, case.solver.linear_solver) == ("monolithic", "auto")
        and not problem.points.closes
    )
