"""Phase-field fatigue of elastic-plastic metals on FEniCSx."""

import os
from importlib import import_module
from typing import Any

# Each MPI rank has one core. The libraries read these when they are first imported.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")

__version__ = "0.2.0"

# Loaded on first use, so that `--help` and the material point never wait for DOLFINx.
_PUBLIC = {
    "case": (
        "Backstress Block Box Case Channel Checkpoints CompactTension Crack Fatigue Flaw Fracture "
        "Load Loading Material Mesh Output Plasticity Solver Stop Support Voce read_case "
        "read_material"
    ),
    "calibrate.curves": "CurveFit fit_curves",
    "convergence.record": "Convergence",
    "convergence.study": "converge",
    "errors": "DivergenceError InputError OutputError PhaseFatigueError",
    "case.curves": "GrowthCurve LifeCurve",
    "case.growth_models": "Nasgro Retardation",
    "case.residual": "ResidualStress",
    "case.estimate": "Estimate",
    "case.surface": "Surface",
    "case.damage": "DamageParameter",
    "initiation.history": "CountedCycles StressHistory",
    "initiation.life_curve": "Resistance",
    "case.growth_law": "FrontPoint GrowthLaw",
    "case.law": "FatigueLaw Variable",
    "material.principal": "principal_values",
    "material.trial": "MaterialPoint",
    "coupon.paths": "follow_path",
    "coupon.cycling": "CouponLife cycle_coupon",
    "pictures": "plots",
    "pictures.animation": "animate_crack",
    "pictures.run": "draw_crack",
    "tables.curves": "read_curves",
    "tables.table": "read_strain_life",
    "storage.field_reader": "Field read_field",
    "storage.result": "Result read_result",
    "simulation": "run",
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f"{__name__}.{_MODULE_OF[name]}")
    return getattr(module, name, None) or import_module(f"{module.__name__}.{name}")


def __dir__() -> list[str]:
    return sorted(__all__)
