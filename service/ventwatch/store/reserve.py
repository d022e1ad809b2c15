"""A little disk space set aside, because SQLite cannot even open a record on a disk that is quite full."""

import contextlib
import os
import shutil
from pathlib import Path

_RESERVE_BYTES = 4 * 2**20


def keep_room_to_start(database: Path) -> None:
    """Call before opening the file. Frees the reserve if the disk is full, and makes it if there is room to spare."""
    reserve = database.with_name(f"{database.name}.reserve")
    with contextlib.suppress(OSError):  # opening the database will say what is wrong
        free = shutil.disk_usage(database.parent).free
        if free < _RESERVE_BYTES:
            reserve.unlink(missing_ok=True)
        elif free > 4 * _RESERVE_BYTES and not reserve.exists():
            reserve.write_bytes(os.urandom(_RESERVE_BYTES))  # zeros would take no room on a disk that compresses
