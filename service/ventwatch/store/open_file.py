"""Notices that a SQLite database's files are no longer the ones that are open, and saves it from those that are.

A deleted file can be read and written for as long as it is open, and SQLite does not notice. So every commit looks
first, and is refused if the files have gone. The open file then stands still, and a copy of it is complete.
"""

import os
import shutil
import sqlite3
import stat
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Engine, event, exc

from ventwatch.store.deadlines import PATIENT

SUFFIXES = ("", "-wal", "-shm")
_LOST = "its files were deleted, moved or replaced while they were open"
_SPARE_BYTES = 2**20
_USER_VERSION = slice(60, 64)  # in a SQLite file's header

FileId = tuple[int, int] | None


def file_id(path: Path | str) -> FileId:
    """It stays the same through writes and renaming. None if there is no such file."""
    try:
        found = Path(path).stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino


def _file_ids(path: Path) -> tuple[FileId, ...]:
    return tuple(file_id(f"{path}{suffix}") for suffix in SUFFIXES)


class _Hold(NamedTuple):
    """Connections that keep the files readable, whatever becomes of their names."""

    reader: sqlite3.Connection
    locker: sqlite3.Connection
    ids: tuple[FileId, ...]
    mode: int


class OpenFile:
    def __init__(self, path: Path, engine: Engine) -> None:
        self.path = path
        """Where connections are made. It changes only when the database has to be saved somewhere else."""
        self._opened: FileId = None
        """The file that work began on. Work that goes on in another must not be committed."""
        self._hold: _Hold | None = None
        event.listen(engine, "do_connect", self._before_connecting)
        event.listen(engine, "connect", self._note_files)
        event.listen(engine, "checkout", self._drop_if_outdated)

    def check_exists(self) -> None:
        """For work that needs a record, since connecting would make an empty file."""
        if self._hold:
            return
        found = file_id(self.path)
        if found is None:
            raise sqlite3.OperationalError("the file is not there")
        self._opened = self._opened or found

    def check_in_place(self, connection_info: Mapping[str, Any]) -> None:
        """Before a commit."""
        ids = _file_ids(self.path)
        if ids != connection_info["files"] or ids[0] != self._opened:
            raise sqlite3.OperationalError(_LOST)

    def hold(self) -> None:
        """From now until `release`, the database can be saved."""
        if self._hold is None:
            self._take_hold(self.path)

    def release(self) -> None:
        hold = self._hold
        self._hold = None
        self._opened = None
        if hold:
            hold.reader.close()
            hold.locker.close()

    def lost_files(self) -> list[Path]:
        """The held files whose names are gone, or now belong to other files."""
        hold = self._hold
        if hold is None:
            return []
        pairs = zip(SUFFIXES, hold.ids, _file_ids(self.path), strict=True)
        return [Path(f"{self.path}{suffix}") for suffix, held, found in pairs if held != found]

    def check_room(self, target: Path) -> None:
        """Makes its folder. Raises OSError if a copy could not be written there."""
        assert self._hold
        target.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
        if not os.access(target.parent, os.W_OK):
            raise OSError(0, "the folder cannot be written")
        [(size,)] = self._hold.reader.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        if shutil.disk_usage(target.parent).free < size + _SPARE_BYTES:
            raise OSError(0, f"it needs {(size + _SPARE_BYTES) // 2**20 + 1:,} MB of free disk space")

    def save_as(self, target: Path, aside: Path) -> None:
        """Copy the held files, which must be lost, and carry on in the copy. Raises OSError or sqlite3.Error.

        Another database that is found at `target` is renamed to `aside`.
        """
        hold = self._hold
        assert hold
        with _write_lock(hold.locker):  # waits for a commit that had looked already, and for another service's saving
            mark = _mark_of(hold)
            is_other_file = file_id(target) not in (None, hold.ids[0])
            if not (is_other_file and _has_mark(target, mark)):
                self.check_room(target)
                with _copy_beside(target, hold, mark) as copy:
                    _clear_names(target, hold, aside)
                    copy.replace(target)
                _sync(target.parent)
            self._take_hold(target)
        hold.reader.close()
        hold.locker.close()

    def _take_hold(self, path: Path) -> None:
        with ExitStack() as on_failure:
            reader = on_failure.enter_context(closing(_connect(path)))
            locker = on_failure.enter_context(closing(_connect(path)))
            hold = _Hold(reader, locker, _file_ids(path), stat.S_IMODE(path.stat().st_mode))
            on_failure.pop_all()
        self._hold = hold
        self._opened = hold.ids[0]
        self.path = path

    def _before_connecting(
        self, _dialect: object, _record: object, arguments: list[Any], options: dict[str, Any]
    ) -> None:
        if self.lost_files() or (self._opened and file_id(self.path) is None):
            raise sqlite3.OperationalError(_LOST)
        # The file can still go before it is opened. An empty one in its place would reset the log of the lost one.
        mode = "rw" if self._opened else "rwc"
        arguments[0] = f"{self.path.as_uri()}?mode={mode}"
        options["uri"] = True

    def _note_files(self, connection: sqlite3.Connection, record: Any) -> None:
        connection.execute("PRAGMA schema_version").fetchall()  # the first read makes the -wal and -shm files
        record.info["files"] = _file_ids(self.path)

    def _drop_if_outdated(self, _connection: object, record: Any, _proxy: object) -> None:
        """The holder reads its lost files until they are saved. Anyone else reads what has the name now."""
        hold = self._hold
        if record.info["files"] != (hold.ids if hold else _file_ids(self.path)):
            raise exc.DisconnectionError
        self._opened = self._opened or record.info["files"][0]


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(
        f"{path.as_uri()}?mode=rw", PATIENT.lock_seconds, isolation_level=None, check_same_thread=False, uri=True
    )
    try:
        connection.execute("PRAGMA schema_version").fetchall()
    except sqlite3.Error:
        connection.close()
        raise
    return connection


@contextmanager
def _write_lock(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    try:
        yield
    finally:
        connection.rollback()


def _mark_of(hold: _Hold) -> int:
    """Services of two sites can share a file. The second to find it lost knows the first one's copy by this."""
    sites = hold.reader.execute("SELECT * FROM sites ORDER BY key").fetchall()
    return zlib.crc32(repr((hold.ids, sites)).encode()) >> 1


def _has_mark(path: Path, mark: int) -> bool:
    try:
        with path.open("rb") as file:
            return int.from_bytes(file.read(_USER_VERSION.stop)[_USER_VERSION]) == mark
    except OSError:
        return False


@contextmanager
def _copy_beside(target: Path, hold: _Hold, mark: int) -> Iterator[Path]:
    copy = target.with_name(f"{target.name}.saving")
    try:
        for suffix in SUFFIXES:
            Path(f"{copy}{suffix}").unlink(missing_ok=True)
        copy.touch(hold.mode)
        with closing(sqlite3.connect(copy, isolation_level=None)) as connection:
            hold.reader.backup(connection)
            connection.execute(f"PRAGMA user_version = {mark}")
        copy.chmod(hold.mode)
        _sync(copy)
        yield copy
    finally:
        copy.unlink(missing_ok=True)


def _clear_names(target: Path, hold: _Hold, aside: Path) -> None:
    """SQLite would apply a -wal file that was left there to the copy."""
    is_other_database = file_id(target) not in (None, hold.ids[0])
    for suffix, held in zip(SUFFIXES, hold.ids, strict=True):
        path = Path(f"{target}{suffix}")
        if is_other_database and file_id(path) not in (None, held):
            path.rename(f"{aside}{suffix}")
        elif suffix:
            path.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
