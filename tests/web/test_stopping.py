import asyncio
import sys

import pytest

from tests.support.live import by_minute, polled_plant
from tests.support.records import DIP
from ventwatch.web.server import listen, serve


@pytest.mark.as_shipped
async def test_a_job_that_outlasts_the_server_has_ended_when_the_server_has(running, monkeypatch):
    workers, start_process = asyncio.Queue(), asyncio.create_subprocess_exec

    async def endless_worker(*_, **pipes):
        worker = await start_process(sys.executable, "-c", "import signal; signal.pause()", **pipes)
        workers.put_nowait(worker)
        return worker

    monkeypatch.setattr(asyncio, "create_subprocess_exec", endless_worker)
    async with running(polled_plant((DIP / "plant.toml").read_text()), by_minute((1, 800))) as live:
        with listen("127.0.0.1", 0) as listener:
            stop = asyncio.Event()
            _, writer = await asyncio.open_connection(*listener.getsockname())
            serving = asyncio.create_task(serve(live.client._transport.app, listener, stop))
            writer.write(b"GET /api/v1/report?from=2026-01-01&to=2026-06-30 HTTP/1.1\r\nHost: x\r\n")
            writer.write(b"Authorization: Bearer admin-token\r\n\r\n")
            worker = await asyncio.wait_for(workers.get(), 30)
            stop.set()
            await serving
            assert worker.returncode is not None
            writer.close()
