"""Give Gmsh a task, and stop it if the mesh grows beyond reason."""

import json
import logging
import os
import pickle
import resource
import select
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from phasefatigue.errors import InputError
from phasefatigue.mesh.source import MAX_CELLS

_WORKER = Path(__file__).with_name("gmsh_worker.py")
_POLL_SECONDS = 0.25
# Meshing that ends sooner than this was not too large, so most runs never pay for an estimate.
_SECONDS_BEFORE_ESTIMATE = 2.0
# The estimate is rough, so only a mesh far past the limit is refused on its word.
_ESTIMATE_MARGIN = 2
_BYTES_PER_CELL = 800
# Gmsh takes at least this, so a mesh that would not fit even so is refused on the estimate.
_FEWEST_BYTES_PER_CELL = 250
_SECONDS_BETWEEN_REPORTS = 5.0
_ADVICE = f"the limit is {MAX_CELLS:,} cells. Check the mesh sizes and their units"

Answer = dict[str, Any]
Process = subprocess.Popen[bytes]

_idle: list[Process] = []


def read(path: Path, groups: str) -> Answer:
    """`groups` says where the file keeps them, as the worker's `read` explains."""
    with _started(task="read", path=str(path), groups=groups) as reader:
        return _checked(_wait(reader, _Watch(reader, "Reading the mesh").look))


def generate(name: str, request: dict[str, Any], trial: dict[str, Any], cure: str = "") -> Answer:
    """Mesh what `request` names. `trial` is the same without commands that make a mesh.

    `cure` follows any error that Gmsh reports.
    """
    with _started(task="generate", **request) as mesher:
        watch = _Watch(mesher, f"Meshing {name}")
        answer = _wait(mesher, lambda: watch.look() or watch.seconds > _SECONDS_BEFORE_ESTIMATE)
        if answer is None:
            watch.cells = _estimate(trial, lambda other: watch.look(other) or _has_ended(mesher))
            answer = _wait(mesher, watch.look)
    assert answer is not None
    # Under a cap on memory, Gmsh may fail before the estimate is in.
    if not watch.cells and (answer.get("stopped") or answer.get("error") == "out of memory"):
        _estimate(trial, watch.look)
    return _checked(answer, cure)


class _Watch:
    """Keeps an eye on Gmsh's memory, and reports now and then that it is still at work."""

    def __init__(self, process: Process, activity: str) -> None:
        self._process, self._activity = process, activity
        self._started, self._reports = time.monotonic(), 0
        self.cells = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def look(self, *others: Process) -> bool:
        """Raise if Gmsh holds more than the largest mesh needs, or half of what it could have."""
        import psutil

        running = [process for process in (self._process, *others) if process.poll() is None]
        used = sum(psutil.Process(process.pid).memory_info().rss for process in running)
        if used > min(MAX_CELLS * _BYTES_PER_CELL, psutil.virtual_memory().available, _cap() * 0.8):
            raise InputError(
                f"Gmsh was stopped after taking {used / 1e9:.1f} GB of memory; {_ADVICE}"
            )
        if self.seconds > _SECONDS_BETWEEN_REPORTS * (self._reports + 1):
            self._reports += 1
            size = f", about {self.cells:.0e} cells" if self.cells else ""
            logging.getLogger(__name__).info(
                f"{self._activity}{size}: {self.seconds:.0f} s, {used / 1e9:.1f} GB so far"
            )
        return False


def _has_ended(process: Process) -> bool:
    assert process.stdout
    return process.stdout.closed or bool(select.select([process.stdout], [], [], 0)[0])


def _estimate(request: dict[str, Any], give_up: Callable[[Process], bool]) -> float:
    """The number of cells to expect, or zero. A number beyond reach is refused."""
    with _started(task="estimate", **request) as estimator:
        cells = (_wait(estimator, lambda: give_up(estimator)) or {}).get("cells", 0)
    if cells > _ESTIMATE_MARGIN * MAX_CELLS:
        raise InputError(f"the mesh would have about {cells:.0e} cells; {_ADVICE}")
    if cells * _FEWEST_BYTES_PER_CELL > (cap := _cap()):
        raise InputError(
            f"the mesh would have about {cells:.0e} cells, too many for the {cap / 1e9:.1f} GB of "
            "memory allowed. Check the mesh sizes and their units"
        )
    return cells


def _cap() -> float:
    """The bytes that `ulimit -v` or a container allows."""
    caps = [float("inf"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            caps.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(cap for cap in caps if cap > 0)


def start_ahead() -> None:
    """Let a worker load Gmsh while this process loads its own libraries. The next task gets it."""
    _idle.append(_launch())


def _launch() -> Process:
    command, pipe = [sys.executable, "-P", str(_WORKER), str(os.getpid())], subprocess.PIPE
    # A session of its own keeps Ctrl-C from Gmsh, whose death would be reported as a crash.
    return subprocess.Popen(
        command, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
    )


@contextmanager
def _started(**request: Any) -> Iterator[Process]:
    with _idle.pop() if _idle else _launch() as process:
        try:
            assert process.stdin
            with suppress(BrokenPipeError):  # it has died, and its last words will say why
                process.stdin.write(json.dumps(request).encode() + b"\n")
            yield process
        finally:
            process.kill()
            process.wait()


def _wait(process: Process, give_up: Callable[[], bool]) -> Answer | None:
    while True:
        try:
            output, complaints = process.communicate(timeout=_POLL_SECONDS)
        except subprocess.TimeoutExpired:
            if give_up():
                return None
        else:
            if output and process.returncode == 0:
                return pickle.loads(output)
            return {
                "stopped": process.returncode,
                "complaints": complaints.decode(errors="replace"),
            }


def _checked(answer: Answer | None, cure: str = "") -> Answer:
    assert answer is not None
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    if answer.get("error") == "out of memory":
        raise InputError(f"Gmsh ran out of the memory allowed; {_ADVICE}")
    if "error" in answer:
        raise InputError(f"Gmsh reports: {answer['error']}{cure}")
    if answer.get("stopped") == 0:
        raise InputError("the script ends Gmsh before there is a mesh; remove its Exit command")
    if "stopped" in answer:
        last_words = answer["complaints"].strip().rpartition("\n")[2] or "no message"
        if "Traceback" in answer["complaints"]:
            raise InputError(f"Gmsh cannot run on this machine: {last_words}")
        raise InputError(
            f"Gmsh crashed ({last_words}); the file is damaged, or the mesh is too large for the "
            "memory allowed"
        )
    return answer
