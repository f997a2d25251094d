"""Start quickly and allocate cheaply, in a process that is ours."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, with their new values in bytes.
_MALLOC_LIMITS = {-1: 64 << 20, -3: 16 << 20}


def keep_freed_memory() -> None:
    """Each increment frees its L-BFGS vectors, and glibc would ask the system for them anew."""
    with suppress(OSError, AttributeError):  # another C library
        for limit, size in _MALLOC_LIMITS.items():
            ctypes.CDLL(None).mallopt(limit, size)


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Hide from the garbage collector what the block imports, since all of it lives to the end.

    It would otherwise walk those objects again and again: while importing, and on exit.
    """
    collects, known = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > known:
            gc.freeze()
        if collects:
            gc.enable()
