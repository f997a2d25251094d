"""Compile with Numba, and keep the result for as long as nothing that went into it changes."""

import hashlib
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba

from phasefatigue.cache import cache_folder, compile_lock
from phasefatigue.case.fingerprint import is_library, names_used

# No fast-math, which would hide NaN. Without Numba's runtime a kernel cannot allocate, and
# passes arrays to the functions it calls without counting references.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_compiling = threading.local()


def shared_sources() -> list[Path]:
    """Numba notices a change to a kernel's own file, but not to what the kernel takes from others.

    That is always from these files, or else from a part whose digest `specialise` is given.
    """
    shared = (
        "jit.py",
        "case/law.py",
        "coupon/control.py",
        "fem/transfer.py",
        "initiation/history.py",
        "initiation/parameters/plane_*.py",
        "loading/rainflow.py",
        "material/**/*.py",
        "phasefield/model/**/*.py",
    )
    return [path for pattern in shared for path in sorted(Path(__file__).parent.glob(pattern))]


@cache
def _kernel_folder() -> str:
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in shared_sources()))
    return str(cache_folder() / f"numba-{digest.hexdigest()[:12]}")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop that Python calls, or a large function that kernels call, and cache it."""
    outer = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _kernel_folder()
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = outer
    _load_without_compiler(dispatcher)
    load_or_compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        # Numba's cache index does not survive two writers. This way one rank compiles for all.
        nested = getattr(_compiling, "active", False)
        with nullcontext() if nested else compile_lock(f"kernels-{_kernel_folder()[-12:]}"):
            _compiling.active = True
            try:
                return load_or_compile(signature)
            finally:
                _compiling.active = nested

    dispatcher.compile, dispatcher.decorator = in_turn, kernel
    return dispatcher


def _load_without_compiler(dispatcher: Any) -> None:
    """Numba imports its whole compiler, and SciPy, before it looks in its cache.

    Cached code needs that only for the runtime, which kernels do without.
    """
    cached: Any = getattr(dispatcher, "_cache", None)
    if not hasattr(cached, "_load_overload"):
        return  # another Numba, which is left to its own way

    def load(signature: Any, context: Any) -> Any:
        # A user's law may come from a module that cannot be imported again, and is then recompiled.
        with suppress(OSError, ImportError):
            return cached._load_overload(signature, context)

    cached.load_overload = load


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small function into the kernels that call it."""
    dispatcher = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    dispatcher.decorator = inlined
    return dispatcher


def specialise(template: dict[str, Any], digest: str, **names: Any) -> Any:
    """A copy of a module's compiled functions, given its globals, that sees `names` as globals.

    `digest` must tell `names` apart: each copy is cached under it.
    """
    copy = namespace(template | names)
    for name, value in template.items():
        own = hasattr(value, "decorator") and value.py_func.__globals__ is template
        if own and name not in names:
            setattr(copy, name, value.decorator(_renamed(value.py_func, digest, vars(copy))))
    return copy


def namespace(members: dict[str, Any]) -> Any:
    """Compiled code can look names up in a module, and in nothing else."""
    module = ModuleType("namespace")
    vars(module).update(members)
    return module


def inlined_with_helpers(function: FunctionType, digest: str) -> Any:
    """Compile a plain function, and the plain functions that it calls by name."""
    done: dict[FunctionType, Any] = {}

    def compiled(value: Any) -> Any:
        if not isinstance(value, FunctionType) or (value is not function and is_library(value)):
            return value
        if value not in done:
            scope = dict(value.__globals__)
            cells = tuple(CellType() for _ in value.__closure__ or ())
            done[value] = inlined(_renamed(value, digest, scope, cells))
            scope |= {n: compiled(scope[n]) for n in names_used(value.__code__) & scope.keys()}
            for cell, original in zip(cells, value.__closure__ or (), strict=True):
                cell.cell_contents = compiled(original.cell_contents)
        return done[value]

    return compiled(function)


def _renamed(
    function: FunctionType, digest: str, scope: dict[str, Any], cells: tuple[CellType, ...] = ()
) -> FunctionType:
    """Numba links and caches by name, so different code must never share one."""
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells or None)
    copy.__qualname__ = f"{function.__qualname__}_{digest[:16]}"
    return copy
