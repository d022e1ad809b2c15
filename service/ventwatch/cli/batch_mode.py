"""Settings for a short-lived process that works on large arrays."""

import contextlib
import ctypes
import gc
import os

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's mallopt parameters


def tune_for_batch_work() -> None:
    """Call before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here is linear algebra
    gc.disable()  # arrays are freed by their reference counts
    # Reuse freed arrays' memory, which would otherwise go back to the kernel and be faulted in again.
    with contextlib.suppress(AttributeError, OSError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 256 * 2**20)
