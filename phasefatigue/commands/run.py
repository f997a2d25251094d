"""Solve a case file."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from phasefatigue.errors import EXIT_INTERRUPTED
from phasefatigue.exits import is_first_rank
from phasefatigue.startup import keep_freed_memory, lasting_imports

if TYPE_CHECKING:
    from phasefatigue.case import Case


def add_arguments(
    parser: argparse.ArgumentParser, default_folder: str = "out/ and the case's name"
) -> None:
    parser.add_argument("case", type=Path, help="the case file, in TOML")
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"default: {default_folder}")
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--resume", action="store_true", help="continue from a checkpoint in DIR")
    existing.add_argument("--overwrite", action="store_true", help="replace the results in DIR")
    parser.add_argument(
        "--wall-time",
        type=_seconds,
        metavar="TIME",
        help="checkpoint and stop after this long, in seconds or as H:MM:SS",
    )


def read_case_of(arguments: argparse.Namespace) -> "Case":
    """The case file, with the wall time that the command line sets."""
    from mpi4py import MPI

    from phasefatigue.case import read_case
    from phasefatigue.parallel import on_root

    case = on_root(MPI.COMM_WORLD, lambda: read_case(arguments.case))
    if arguments.wall_time is not None:
        case = case.replace(
            checkpoints=case.checkpoints.replace(wall_time_limit=arguments.wall_time)
        )
    return case


def execute(arguments: argparse.Namespace) -> int:
    keep_freed_memory()
    with lasting_imports():
        case = read_case_of(arguments)
        _start_gmsh_for(case)

        from phasefatigue.simulation import run

    out = arguments.out or Path("out") / arguments.case.stem
    result = run(case, out, resume=arguments.resume, overwrite=arguments.overwrite)
    return EXIT_INTERRUPTED if result.status == "interrupted" else 0


def _start_gmsh_for(case: "Case") -> None:
    from phasefatigue.mesh import gmsh_process

    if is_first_rank() and case.mesh.file and case.mesh.file.suffix.lower() in (".geo", ".msh"):
        gmsh_process.start_ahead()


def _seconds(text: str) -> float:
    try:
        hours, minutes, seconds = text.split(":") if ":" in text else (0, 0, text)
        return 3600 * float(hours) + 60 * float(minutes) + float(seconds)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected seconds or H:MM:SS, got '{text}'") from None
