"""Keep MPI ranks in step when one of them fails."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mpi4py import MPI

import numpy as np

from phasefatigue.errors import PhaseFatigueError

# How long a rank with an error waits to see whether the others have it too.
_PATIENCE = 5.0


@contextmanager
def shared_errors(comm: MPI.Comm) -> Iterator[None]:
    """Raise on every rank the first user-facing error that any rank raises in the block.

    The block itself must not communicate: a rank that raises would leave the others waiting.
    """
    error = None
    try:
        yield
    except PhaseFatigueError as caught:
        error = caught
    for raised in comm.allgather(error):
        if raised is not None:
            raise raised from None


def on_root[T](comm: MPI.Comm, task: Callable[[], T]) -> T:
    """Run `task` on rank 0, and give every rank its result or its error."""
    with shared_errors(comm):
        result = task() if comm.rank == 0 else None
    return comm.bcast(result)


def largest(comm: MPI.Comm, values: np.ndarray) -> float:
    """The largest of all ranks' values, and at least 0."""
    return comm.allreduce(float(values.max(initial=0.0)), MPI.MAX)


def rest_until_all_arrive(comm: MPI.Comm, seconds: float = float("inf")) -> bool:
    """A barrier that leaves the core idle, where MPI's own spins. False if time ran out."""
    request, deadline = comm.Ibarrier(), time.monotonic() + seconds
    while not request.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


@contextmanager
def no_rank_left_behind(comm: MPI.Comm) -> Iterator[None]:
    """End the whole job if an error reaches only some ranks, since the others would hang."""
    side_channel = comm.Dup()
    try:
        yield
    except BaseException as error:
        # Later ranks wait longer, so that only the first one to fail reports.
        if not rest_until_all_arrive(side_channel, _PATIENCE + 5 * comm.rank / comm.size):
            if not isinstance(error, PhaseFatigueError | MemoryError):
                traceback.print_exc()
            print(
                f"error on rank {comm.rank}: {str(error) or type(error).__name__}. "
                "Ending all ranks; the last checkpoint is kept.",
                file=sys.stderr,
                flush=True,
            )
            time.sleep(0.2)  # lets the launcher pass the message on
            comm.Abort(getattr(error, "exit_code", 1))
        raise
    side_channel.Free()


def ranks_on_this_machine(comm: MPI.Comm) -> int:
    machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
    count = machine.size
    machine.Free()
    return count


def threads_per_rank(comm: MPI.Comm) -> int:
    """One, unless OMP_NUM_THREADS asks for more and there are cores for them."""
    asked = os.environ.get("OMP_NUM_THREADS", "1")
    cores = (os.cpu_count() or 1) // ranks_on_this_machine(comm)
    return max(min(int(asked) if asked.isdigit() else 1, cores), 1)


def of_nearest_rank(comm: MPI.Comm, found: np.ndarray) -> np.ndarray:
    """Each row holds a distance and then some values. Gives those of the rank that is nearest."""
    everyone = np.array(comm.allgather(found))
    return everyone[everyone[..., 0].argmin(axis=0), np.arange(len(found)), 1:]
