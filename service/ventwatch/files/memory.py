"""How much memory this process may have."""

import contextlib
import sys
from pathlib import Path


def has_memory_limit() -> bool:
    """Whether the process has a memory limit of the kind that `ulimit` sets, at which allocations fail."""
    if sys.platform == "win32":
        return False
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(limit != resource.RLIM_INFINITY for limit in limits)


def container_limit() -> int | None:
    """The container's memory limit in bytes, if it has one. Beyond it, the process is killed."""
    with contextlib.suppress(OSError, ValueError):
        group = Path("/proc/self/cgroup").read_text().rpartition("::")[2].strip()
        return int(Path(f"/sys/fs/cgroup{group}/memory.max").read_text())
    return None


def memory_available() -> int | None:
    """The bytes of memory available, or None if the system does not say."""
    known = [container_limit()]
    with contextlib.suppress(OSError, ValueError, IndexError):
        known.append(1024 * int(Path("/proc/meminfo").read_text().partition("MemAvailable:")[2].split()[0]))
    return min(filter(None, known), default=None)
