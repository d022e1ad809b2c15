"""Runs jobs in other processes, where neither their work nor their memory can delay a poll."""

import asyncio
import json
import sys
from typing import Any

from starlette.concurrency import run_in_threadpool

from ventwatch.errors import InputError, VentwatchError
from ventwatch.store.database import Database

_MOST_WAITING = 4


class Jobs:
    """One at a time."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def run(self, db: Database, kind: str, **job: Any) -> Any:
        # Before it waits its turn, so that a database that is locked or frozen is a prompt refusal.
        await run_in_threadpool(db.check_ready, _site_to_write(kind, job))
        if self._waiting >= _MOST_WAITING:
            raise VentwatchError("other reports or imports are waiting; try again when they are done")
        self._waiting += 1
        try:
            async with self._turn:
                # On standard input, since a command line would show the database's password.
                answer = await _ask({"kind": kind, "db": db.engine.url.render_as_string(hide_password=False), **job})
        finally:
            self._waiting -= 1
        if "error" in answer:
            raise (InputError if answer["exit_status"] == InputError.exit_status else VentwatchError)(answer["error"])
        return answer["result"]


def _site_to_write(kind: str, job: dict[str, Any]) -> str | None:
    source = {"import": "plant", "issue": "order"}.get(kind)
    return str(job[source]["site"]["id"]) if source else None


async def _ask(job: dict[str, Any]) -> Any:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", "ventwatch.jobs.worker", stdin=pipe, stdout=pipe
    )
    try:
        output, _ = await process.communicate(json.dumps(job).encode())
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        raise VentwatchError(
            "the work failed or ran out of memory, and nothing was stored; the service's log may say more"
        )
    return json.loads(output)
