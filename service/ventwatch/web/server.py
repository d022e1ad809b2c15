"""Serves the application until the process is told to stop."""

import asyncio
import contextlib
import signal
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from typing import Any

import uvicorn
from fastapi import FastAPI

from ventwatch.errors import VentwatchError
from ventwatch.web.connection import Http
from ventwatch.web.connections import Connections
from ventwatch.web.unread_bodies import UnreadBodies

NO_TELEMETRY: Any = {"tracing": False, "metrics": False, "logs": False, "auto_configure": False}
_LONGEST_CLEAN_UP_SECONDS = 10


def listen(host: str, port: int) -> socket.socket:
    """Taken before anything else starts, so that a busy port is one clear message."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise VentwatchError(f"cannot listen on {host} port {port}: {error.strerror}; try --port") from None
    # asyncio leaves this off for a socket that it did not make, and each answer would then wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket, secure: bool = False) -> str:
    host, port = listener.getsockname()[:2]
    return f"{'https' if secure else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


def stop_on_signals() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


class _Server(uvicorn.Server):
    def __init__(
        self,
        config: uvicorn.Config,
        listener: socket.socket,
        tls: ssl.SSLContext | None,
        stop: asyncio.Event,
        elapsed: Callable[[], float],
    ) -> None:
        super().__init__(config)
        self._stop = stop
        self.connections = Connections(listener, tls, lambda: Http(config, self.server_state, {}), elapsed)

    async def main_loop(self) -> None:
        """uvicorn's own wakes ten times a second, to ask whether to stop. The Date header needs only one."""
        self.connections.start_accepting()
        while not await self.on_tick(0):
            self.connections.drop_overdue()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self._stop.wait()
                self.should_exit = True
        await self.connections.stop_accepting()
        # Or uvicorn would cancel their requests a second later, each with a traceback in the log.
        asyncio.get_running_loop().call_later(1, self.connections.drop_waiting)

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        # uvicorn would raise the signal again once it has stopped, before the last polls are stored.
        yield


async def serve(
    app: FastAPI,
    listener: socket.socket,
    stop: asyncio.Event,
    tls: ssl.SSLContext | None = None,
    elapsed: Callable[[], float] = time.monotonic,
) -> None:
    """`elapsed` is the steady clock by which idle connections time out."""
    config = uvicorn.Config(
        UnreadBodies(app), ws="none", log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=2
    )
    server = _Server(config, listener, tls, stop, elapsed)

    async def stop_when_told() -> None:
        await stop.wait()
        app.state.on_stopping()

    watcher = asyncio.create_task(stop_when_told())
    try:
        await server.serve(sockets=[])
    finally:
        watcher.cancel()
        await server.connections.stop_accepting()
        await server.connections.drop_all()
        # uvicorn cancels the requests that outlast it, but does not wait while they end their worker processes.
        if server.server_state.tasks:
            await asyncio.wait(server.server_state.tasks, timeout=_LONGEST_CLEAN_UP_SECONDS)
