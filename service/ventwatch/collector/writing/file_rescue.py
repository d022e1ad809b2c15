"""Keeps the SQLite file that polls are written to in its place, and says what happened if it was not."""

import logging
import shutil
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ventwatch.errors import VentwatchError
from ventwatch.store.database import Database
from ventwatch.store.lock import CollectorLock
from ventwatch.store.open_file import OpenFile

_REST_PER_SECOND_OF_FAILURE = 10
# Files are deleted one by one. A copy that was begun at the first would be deleted with the rest.
_SETTLING_SECONDS = 0.25
log = logging.getLogger(__name__)


class FileRescue:
    def __init__(self, db: Database, lock: CollectorLock, noun: str, report: Callable[[str], None]) -> None:
        """`noun` is what the file is to people. `report` is told of what was put right at once and risked nothing."""
        self.turn = threading.RLock()
        """Held by whoever moves the files on purpose."""
        self._db = db
        self._lock = lock
        self._noun = noun
        self._report = report
        self._loss: str | None = None
        self._lock_trouble: str | None = None
        self._what_happened = ""
        self._is_back = True
        self._spare_folder: Path | None = None
        self._not_before = 0.0
        self._is_closed = False

    @property
    def trouble(self) -> str | None:
        return self._loss or self._lock_trouble

    def dismiss(self) -> None:
        """Someone has heard of the loss. That ends it, once the file is back in its place."""
        if self._is_back:
            self._loss = None

    def look(self) -> None:
        """It blocks for as long as a copy takes."""
        file = self._db.file
        with self.turn:
            if file is None or self._is_closed:
                return
            with suppress(sqlite3.Error, OSError):  # the next write will say what is wrong
                file.hold()
            if self._is_back and not self._lock_trouble and (file.lost_files() or self._lock.has_lost_file()):
                time.sleep(_SETTLING_SECONDS)
            if time.monotonic() >= self._not_before:
                self._keep_in_place(file)
            if self._is_back:
                self._keep_lock()

    def close(self) -> None:
        with self.turn:
            file = self._db.file
            if file and not self._is_closed:
                self._keep_in_place(file)
                file.release()
            self._is_closed = True

    def _keep_in_place(self, file: OpenFile) -> None:
        home = self._db.path
        if file.path != home:
            with suppress(sqlite3.Error, OSError):
                file.check_room(home)
                file.path = home  # the spare copy now counts as lost, so it stands still while it is copied back
        lost = file.lost_files()
        if not lost:
            if not self._is_back and file.path == home:  # someone has moved it back
                self._note_back("It is back in its place, and no reading was lost.")
            return
        if self._is_back:
            self._is_back = False
            self._what_happened = f"The {self._noun}'s file {lost[0]} was deleted, moved or replaced while in use."
            self._loss = f"{self._what_happened} It is being saved from the open file. Do not stop the service"
        began = time.monotonic()
        try:
            self._put_back(file)
        except (sqlite3.Error, OSError) as error:
            self._save_elsewhere(file, getattr(error, "strerror", None) or str(error))
            self._not_before = time.monotonic() + _REST_PER_SECOND_OF_FAILURE * (time.monotonic() - began)

    def _put_back(self, file: OpenFile) -> None:
        home = self._db.path
        aside = home.with_name(f"{home.name}.found-{time.time_ns() // 1000}")
        file.save_as(home, aside)
        self._remove_spare()
        outcome = (
            f"The {self._noun} was saved from the open file to {home} again, and no reading was lost. "
            f"That file is the {self._noun} now. A copy that was moved away, alone or with its folder, is stale and "
            "gets no more readings: do not start on it. To finish a move, stop the service, delete the stale copy "
            "with its -wal and -shm files, and move this one there."
        )
        if aside.exists():
            outcome += f" The file that had taken its place is kept as {aside}; to use that, stop the service first."
        with suppress(VentwatchError):
            self._lock.renew_file()  # before the next look, which would announce it on its own
        self._note_back(outcome)

    def _note_back(self, outcome: str) -> None:
        advice = "Find out what did it, check that the plant file is still there, and then acknowledge this alarm"
        self._say(f"{outcome} {advice}")
        self._is_back = True

    def _save_elsewhere(self, file: OpenFile, why: str) -> None:
        home = self._db.path
        try:
            self._spare_folder = self._spare_folder or Path(tempfile.mkdtemp(prefix="ventwatch-saved-"))
            spare = self._spare_folder / home.name
            spare.parent.mkdir(mode=0o700, exist_ok=True)
            file.save_as(spare, spare.with_name(f"{spare.name}.found"))
        except (sqlite3.Error, OSError):
            meanwhile = "New readings wait in memory, and stopping would lose them and the open file"
        else:
            meanwhile = f"It is saved as {spare} meanwhile, with all new readings, but that folder is temporary"
        self._say(
            f"The {self._noun} cannot be put back: {why}. {meanwhile}. Do not stop the service. "
            f"Make {home.parent} a folder with room that it can write in, and it will put the {self._noun} back"
        )

    def _remove_spare(self) -> None:
        if self._spare_folder:
            shutil.rmtree(self._spare_folder, ignore_errors=True)
            self._spare_folder = None

    def _say(self, outcome: str) -> None:
        message = f"{self._what_happened} {outcome}"
        if message != self._loss:
            log.error("%s", message)
        self._loss = message

    def _keep_lock(self) -> None:
        lost = f"The lock file beside {self._db.path} was deleted"
        try:
            if self._lock.renew_file():
                self._report(f"{lost}, and has been made again. No reading was lost. Find out what deleted it")
        except VentwatchError as error:
            self._lock_trouble = f"{lost}, and cannot be made again: {error}"
        else:
            self._lock_trouble = None
