"""Writes a file so that a kill or a power cut leaves all of the old content or all of the new."""

import contextlib
import os
import stat
from collections.abc import Callable
from pathlib import Path

from ventwatch.errors import VentwatchError

PRIVATE = 0o600


def write_whole(path: Path, content: bytes, mode: int | None = None, check: Callable[[], None] | None = None) -> None:
    """Without `mode`, a file keeps its own. `check` runs at the last moment, and can refuse by raising."""
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.unlink(missing_ok=True)  # left by a kill
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode or 0o666)) as file:
            if mode is None and path.exists():
                _copy_permissions(path, file.fileno())
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if check:
            check()
        draft.replace(path)
        _sync_folder(path.parent)
    except OSError as error:
        raise VentwatchError(f"cannot write {path.name} in {path.parent}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


def make_private_folder(folder: Path) -> None:
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise VentwatchError(f"cannot make the folder {folder}: {error.strerror}") from None


def _copy_permissions(path: Path, descriptor: int) -> None:
    found = path.stat()
    with contextlib.suppress(PermissionError):  # only root can give a file away
        os.fchown(descriptor, found.st_uid, found.st_gid)
    os.fchmod(descriptor, stat.S_IMODE(found.st_mode))


def _sync_folder(folder: Path) -> None:
    """The file is in place by now, so a file system that cannot do this is no failure."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
