"""Readings are not being stored, are waiting for the database server, or soon will have no room."""

from dataclasses import dataclass

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.machine import AlarmKey

STORAGE = "storage"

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


def update_storage_alarms(board: Board, facts: StorageFacts, moment: Moment) -> None:
    conditions = {}
    if facts.write_trouble:
        message = f"Readings are not being stored: {facts.write_trouble}"
        conditions[AlarmKey(STORAGE, None, "write")] = Condition("high", message)
    if facts.server_trouble:
        message = f"The database server cannot be written, so readings wait on local disk: {facts.server_trouble}"
        conditions[AlarmKey(STORAGE, None, "server")] = Condition("medium", message)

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
