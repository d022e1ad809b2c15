"""Runs the real job worker in a process of its own, forked from one that has already loaded the libraries."""

import asyncio
import io
import json
import multiprocessing
import os
import socket
import sys
from contextlib import asynccontextmanager, closing

from ventwatch.jobs import worker

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        __name__,
        "ventwatch.jobs.book_files",
        "ventwatch.jobs.entry_reports",
        "ventwatch.jobs.exports",
        "ventwatch.jobs.imports",
        "ventwatch.jobs.reporting",
        "ventwatch.reports.rendering.pdf",
        "ventwatch.views.breaches.listing",
    ]
)


def _work(order, output):
    os.nice = lambda _: None  # at a low priority, the other tests would starve it
    sys.stdin = io.StringIO(order)
    os.dup2(output.fileno(), sys.stdout.fileno())
    worker.main()


class _Worker:
    """What `Jobs` uses of an asyncio process."""

    def __init__(self, process, stdout):
        self._process = process
        self.stdout = stdout

    async def wait(self):
        while self._process.is_alive():
            await asyncio.sleep(0.005)
        return self._process.exitcode


@asynccontextmanager
async def forked_worker(order):
    ours, theirs = socket.socketpair()
    with theirs:
        process = _PROCESSES.Process(target=_work, args=(json.dumps(order), theirs))
        process.start()
    try:
        stdout, connection = await asyncio.open_connection(sock=ours)
        with closing(connection):
            yield _Worker(process, stdout)
    finally:
        if process.is_alive():
            process.kill()
        process.join()
        process.close()
