"""Run a case as a user would, in a process of its own, and time it from outside."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import tomli_w

import phasefatigue as pf

HERE = Path(__file__).resolve().parent
NO_FILES = pf.Output(fields=False, pictures=False)
_MPIRUN = Path(sys.executable).with_name("mpirun")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float  # user and system, of all processes
    memory: float  # the peak of the largest process, in GB


@dataclass(frozen=True)
class Timed(Cost):
    result: pf.Result

    @property
    def solve_seconds(self) -> float:
        return self.result.summary["wall_seconds"] - self.result.summary["setup_seconds"]

    @property
    def iterations(self) -> int:
        return self.result.summary["solver"]["iterations"]


def time_python(
    arguments: list[str | Path], folder: Path, ranks: int = 1, source: Path | None = None
) -> Cost:
    """`source` is a folder that holds another version of the package."""
    folder.mkdir(parents=True, exist_ok=True)
    launcher = [_MPIRUN if _MPIRUN.exists() else "mpirun", "-n", str(ranks)] if ranks > 1 else []
    # An installed package has its bytecode, so a checkout must be allowed to keep its own.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    with (folder / "output.txt").open("w") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [*launcher, sys.executable, *arguments],
            cwd=folder,
            env=environment | ({"PYTHONPATH": str(source)} if source else {}),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"a run failed with code {process.returncode}; see {folder / 'output.txt'}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)


def time_case(case: pf.Case, folder: Path, ranks: int = 1, source: Path | None = None) -> Timed:
    folder.mkdir(parents=True, exist_ok=True)
    # A serialiser may still give None, which TOML cannot hold.
    keys = json.loads(
        case.model_dump_json(exclude_defaults=True),
        object_hook=lambda table: {k: v for k, v in table.items() if v is not None},
    )
    for material in keys["materials"]:
        if "estimate" in material:  # which would put back what the case has left out
            material.setdefault("plasticity", False)
            material["fatigue"].get("life", {}).setdefault("notch_rule", False)
    (folder / "case.toml").write_text(tomli_w.dumps(keys))
    arguments = ["-m", "phasefatigue.cli", "run", "case.toml", "--out", "out", "--overwrite"]
    cost = time_python([*arguments], folder, ranks, source)
    return Timed(cost.seconds, cost.cpu_seconds, cost.memory, pf.read_result(folder / "out"))


def warm_caches(case: pf.Case, folder: Path, source: Path | None = None) -> None:
    """Compile what `case` needs; give it a small mesh."""
    brief = case.replace(loading=pf.Loading(cycles=1), output=NO_FILES)
    time_case(brief, folder / "warm-up", source=source)


def report(measure: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = {None: "", True: "met", False: "MISSED"}[met if met is None else bool(met)]
    print(f"| {measure} | {figure} | {target} | {verdict} |", flush=True)
