"""Runs jobs in other processes, where neither their work nor their memory can delay a poll."""

import asyncio
import contextlib
import json
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from ventwatch.errors import InputError, NotFoundError, VentwatchError
from ventwatch.store.database import Database

_PIECE_BYTES = 2**16
_FAILED = "the work failed or ran out of memory, and nothing was stored; the service's log may say more"
_ERRORS = {error.__name__: error for error in (NotFoundError, InputError, VentwatchError)}


class Jobs:
    """A queue. A worker takes about 150 MB before it does anything, so only a few may run at once."""

    def __init__(self, at_once: int = 1, most_queued: int = 4) -> None:
        self._turns = asyncio.Semaphore(at_once)
        self._most_queued = most_queued
        self._queued = 0

    async def run(self, db: Database, kind: str, **job: Any) -> Any:
        async with self._worker(db, kind, job) as worker:
            answer = b"".join([piece async for piece in _output(worker)])
        return _result(answer)

    @asynccontextmanager
    async def stream(self, db: Database, kind: str, **job: Any) -> AsyncIterator[AsyncIterator[bytes]]:
        """For a job that makes a file. A refusal is raised on entering, before any of the file is given."""
        async with self._worker(db, kind, job) as worker:
            assert worker.stdout
            _result(await worker.stdout.readline())
            yield _output(worker)

    @asynccontextmanager
    async def _worker(self, db: Database, kind: str, job: dict[str, Any]) -> AsyncIterator[Process]:
        # Before it waits its turn, so that a database that is locked or frozen is a prompt refusal.
        # Not on one of the routes' threads, since all of those may be waiting for this job.
        await asyncio.to_thread(db.check_ready, _site_to_write(kind, job))
        if self._queued >= self._most_queued:
            raise VentwatchError("other reports, imports or downloads are waiting; try again when they are done")
        self._queued += 1
        try:
            order = {"kind": kind, "db": db.engine.url.render_as_string(hide_password=False), **job}
            async with self._turns, _started(order) as worker:
                yield worker
        finally:
            self._queued -= 1


def _site_to_write(kind: str, job: dict[str, Any]) -> str | None:
    source = {"import": "plant", "issue": "order"}.get(kind)
    return str(job[source]["site"]["id"]) if source else None


@asynccontextmanager
async def _started(order: dict[str, Any]) -> AsyncIterator[Process]:
    command = [sys.executable, "-P", "-m", "ventwatch.jobs.worker"]
    try:
        worker = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
    except OSError as error:
        raise VentwatchError(f"the server cannot start a process for this work: {error.strerror}") from None
    assert worker.stdin
    try:
        # On standard input, since a command line would show the database's password.
        worker.stdin.write(json.dumps(order).encode())
        worker.stdin.close()
        yield worker
    finally:
        if worker.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                worker.kill()
        await worker.communicate()  # its pipe closes only once it has been read to the end


async def _output(worker: Process) -> AsyncIterator[bytes]:
    """Raises at the end if the worker failed, so that half a file is never taken for a whole one."""
    assert worker.stdout
    while piece := await worker.stdout.read(_PIECE_BYTES):
        yield piece
    if await worker.wait():
        raise VentwatchError(_FAILED)


def _result(line: bytes) -> Any:
    if not line.endswith(b"\n"):
        raise VentwatchError(_FAILED)
    answer = json.loads(line)
    if "error" in answer:
        raise next(_ERRORS[name] for name in answer["error_kinds"] if name in _ERRORS)(answer["error"])
    return answer["result"]
