"""Readings are not being stored, are waiting for the database server, have lost their file, or will have no room."""

from dataclasses import dataclass

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.machine import AlarmKey

STORAGE = "storage"
LOST_FILES = AlarmKey(STORAGE, None, "files")
_LOST_RECORD = AlarmKey(STORAGE, None, "record")

_LEAST_FREE_BYTES = 200 * 2**20
_WARNING_SECONDS = 2 * 86_400
_BYTES_PER_SAMPLE = 12
_CLEARS_AT = 1.2  # times the space at which it is raised
_DELAYS = Delays(on=3, off=10)


@dataclass(frozen=True, slots=True)
class StorageFacts:
    write_trouble: str | None
    server_trouble: str | None
    free_bytes: int | None
    samples_per_second: float
    has_other_record: bool = False
    """That is the server's trouble."""
    file_trouble: str | None = None
    record_doubt: str | None = None


def other_record_message(server_trouble: str) -> str:
    return (
        f"The database server does not have this plant's record: {server_trouble}. Readings wait on local disk, and "
        "alarms and logins still work. Run `ventwatch restore PLANT BACKUP --db URL`, with the server's URL; the "
        "service can keep running. If there is no backup, stop the service and run "
        "`ventwatch begin-afresh PLANT --db URL`"
    )


def update_storage_alarms(board: Board, facts: StorageFacts, moment: Moment) -> None:
    conditions = {}
    if facts.write_trouble:
        message = f"Readings are not being stored: {facts.write_trouble}"
        conditions[AlarmKey(STORAGE, None, "write")] = Condition("high", message)
    if facts.file_trouble:
        conditions[LOST_FILES] = Condition("high", facts.file_trouble)
    if facts.record_doubt:
        message = f"This may be the wrong record: {facts.record_doubt}"
        conditions[AlarmKey(STORAGE, None, "database")] = Condition("high", message)
    if facts.server_trouble and facts.has_other_record:
        conditions[_LOST_RECORD] = Condition("high", other_record_message(facts.server_trouble))
    elif facts.server_trouble:
        message = f"The database server cannot be written, so readings wait on local disk: {facts.server_trouble}"
        conditions[AlarmKey(STORAGE, None, "server")] = Condition("medium", message)
    else:
        board.clear(_LOST_RECORD, moment.now)  # at once, since its advice has been followed

    disk = AlarmKey(STORAGE, None, "disk")
    needed_bytes = _LEAST_FREE_BYTES + _WARNING_SECONDS * facts.samples_per_second * _BYTES_PER_SAMPLE
    if disk in board.active(STORAGE):
        needed_bytes *= _CLEARS_AT
    if facts.free_bytes is not None and facts.free_bytes < needed_bytes:
        conditions[disk] = Condition("medium", f"The disk is nearly full: {facts.free_bytes // 2**20:,} MB is free")
    board.update(STORAGE, conditions, moment, _DELAYS)


def announce_incident(board: Board, subject: str, message: str, now: int) -> None:
    """Something went wrong with storage, and was worked around."""
    board.happened(AlarmKey(STORAGE, None, subject), Condition("high", message), now)
