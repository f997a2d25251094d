"""PETSc options: ours, then the user's on top."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from mpi4py import MPI

from petsc4py import PETSc

from phasefatigue.errors import InputError

type Options = Mapping[str, object]

PREFIX = "phasefatigue_"
# PETSc's error codes. The others are unsupported, wrong or out-of-range argument, unknown type,
# missing package and bad user input.
_OUT_OF_MEMORY = 55
_BAD_OPTION = (56, 62, 63, 86, 92, 95)

# The default line search, `cp`, diverges when the crack jumps.
_LINE_SEARCH = {
    "snes_linesearch_type": "bisection",
    "snes_linesearch_rtol": 0.8,
    "snes_linesearch_ltol": 1e-4,
    "snes_linesearch_max_it": 30,
}
QUASI_NEWTON = _LINE_SEARCH | {
    "snes_type": "qn",
    "snes_qn_type": "lbfgs",
    "snes_qn_scale_type": "jacobian",
    "snes_qn_restart_type": "periodic",
    "snes_qn_m": 10,
}
NEWTON = _LINE_SEARCH | {"snes_type": "newtonls"}

MUMPS = {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"}
# For a factor that is used only a few times: minimum fill orders a plane far sooner than METIS.
MUMPS_IN_A_PLANE = MUMPS | {"mat_mumps_icntl_7": 2}
NATIVE_CHOLESKY = MUMPS | {
    "pc_factor_mat_solver_type": "petsc",
    "pc_factor_mat_ordering_type": "metisnd",
}
NATIVE_LU = NATIVE_CHOLESKY | {"pc_type": "lu"}
# On top of MUMPS: a factor in single precision, with block low-rank fronts and no pivoting.
_LOW_RANK = {
    "pc_precision": "single",
    "mat_mumps_icntl_8": 7,  # scale the matrix, which makes the accuracy below a relative one
    "mat_mumps_icntl_35": 2,
    "mat_mumps_icntl_36": 1,
    "mat_mumps_cntl_7": 1e-6,  # at 1e-5 the softest modes of a pipe are lost
    "mat_mumps_cntl_1": 0.0,
}
# That factor is not exact, so CG checks each solve, which nearly always passes after one iteration.
COMPRESSED = _LOW_RANK | {
    "ksp_type": "cg",
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": 0.1,
    "ksp_max_it": 12,
}
TWO_LEVELS = {
    "ksp_type": "cg",
    "ksp_norm_type": "natural",
    "ksp_rtol": 1e-6,
    "ksp_max_it": 40,
    "mg_levels_ksp_type": "chebyshev",
    "mg_levels_ksp_max_it": 3,
    "mg_levels_ksp_chebyshev_esteig": "0,0.07,0,1.1",
    "mg_levels_esteig_ksp_type": "cg",
    "mg_levels_pc_type": "jacobi",  # in PETSc 3.25, pbjacobi keeps the first matrix's blocks
    **{f"mg_coarse_{key}": value for key, value in (MUMPS | _LOW_RANK).items()},
}
# On top of those, for a solve that is to balance its forces at the first attempt.
TO_BALANCE = {
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": 5e-8,
    "ksp_max_it": 80,
    "mg_levels_ksp_max_it": 2,
    "mg_levels_ksp_chebyshev_esteig": "0,0.1,0,1.1",
}
MULTIGRID = {
    "ksp_type": "cg",
    "ksp_rtol": 0.1,
    "ksp_max_it": 200,
    "pc_type": "gamg",
}


def prefixed(prefix: str, options: Options) -> Options:
    return {prefix + key: value for key, value in options.items()}


@contextmanager
def installed(ours: Options, users: Options) -> Iterator[None]:
    """Hold the options in PETSc's database, under a prefix that leaves other solvers alone."""
    database = PETSc.Options(PREFIX)
    options = {**ours, **_bare(users)}
    earlier = {key: database.getString(key) for key in options if database.hasName(key)}
    for key, value in options.items():
        database[key] = value
    try:
        yield
    finally:
        for key in options:
            database.delValue(key)
        for key, value in earlier.items():
            database[key] = value


def unused_warning(users: Options, comm: MPI.Comm) -> str | None:
    """Of the user's options that PETSc has never looked up. Collective."""
    unused = comm.bcast([key for key in _bare(users) if not PETSc.Options().used(PREFIX + key)])
    warning = f"PETSc never read {', '.join(unused)} in solver.petsc_options; misspelt?"
    return warning if unused else None


def has_native(comm: MPI.Comm) -> bool:
    """Whether PETSc's own factors can be used: they are serial, and are ordered by METIS."""
    return comm.size == 1 and PETSc.Sys.hasExternalPackage("metis")


def mention(users: Options, prefix: str) -> bool:
    return any(key.startswith(prefix) for key in _bare(users))


@contextmanager
def blaming_options() -> Iterator[None]:
    """Report a solver type that PETSc does not know, or was built without, as bad input."""
    try:
        yield
    except PETSc.Error as error:
        if error.ierr == _OUT_OF_MEMORY:
            raise MemoryError from None
        if error.ierr not in _BAD_OPTION:
            raise
        reason = str(error).strip().splitlines()[-1].removeprefix("[0] ")
        raise InputError(f"PETSc refuses solver.petsc_options: {reason}") from None


def _bare(options: Options) -> Options:
    return {key.lstrip("-"): value for key, value in options.items()}
