"""Only one collector may write a site's polls."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ventwatch.errors import VentwatchError


@contextmanager
def collector_lock(database_file: Path, site_id: str) -> Iterator[None]:
    """The operating system releases it when the process ends, however it ends."""
    lock = FileLock(database_file.with_name(f"{database_file.name}.{site_id}.lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        why = f"another ventwatch is already collecting site '{site_id}' into {database_file}"
        raise VentwatchError(f"{why}; stop it first, or give this plant its own site id") from None
    except OSError as error:
        raise VentwatchError(f"cannot write beside {database_file}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
