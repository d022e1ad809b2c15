"""Accepts connections, and keeps them few enough that polling and the database always have files to open."""

import asyncio
import logging
import math
import resource
import socket
import ssl
from collections import defaultdict
from collections.abc import Callable

from ventwatch.web.connection import Connection, Http

_MOST_CONNECTIONS = 512  # with TLS, each takes 0.3 MB
_BACKLOG = 2048
_ACCEPTED_AT_ONCE = 16  # then the polls have a turn
_TIME_TO_SPEAK_SECONDS = 0.25
_PAUSE_SECONDS = 0.02
_WARNING_GAP_SECONDS = 60
log = logging.getLogger(__name__)


def most_connections() -> int:
    """Each may hold a file besides its socket, so this leaves half of the open files to the rest of the service."""
    files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return _MOST_CONNECTIONS if files == resource.RLIM_INFINITY else min(files // 4, _MOST_CONNECTIONS)


class Connections:
    """asyncio's own server accepts until the process has no file left, so this takes its place."""

    def __init__(
        self,
        listener: socket.socket,
        tls: ssl.SSLContext | None,
        new_http: Callable[[], Http],
        elapsed: Callable[[], float],
    ) -> None:
        self._listener = listener
        self._tls = tls
        self._new_http = new_http
        self._elapsed = elapsed
        self._loop = asyncio.get_running_loop()
        self._most = most_connections()
        self._open: set[Connection] = set()
        self._opening: set[asyncio.Task[None]] = set()
        self._pause: asyncio.TimerHandle | None = None
        self._warned_at = -math.inf

    def start_accepting(self) -> None:
        self._listener.setblocking(False)
        self._listener.listen(_BACKLOG)
        self._loop.add_reader(self._listener, self._accept)

    async def stop_accepting(self) -> None:
        if self._pause:
            self._pause.cancel()
        if self._listener.fileno() >= 0:
            self._loop.remove_reader(self._listener)
            self._listener.close()
        await asyncio.gather(*self._opening)

    def drop_overdue(self) -> None:
        now = self._elapsed()
        for connection in self._waiting(now):
            if now > connection.due:
                connection.drop()

    def drop_waiting(self) -> None:
        for connection in self._waiting(self._elapsed()):
            connection.drop()

    async def drop_all(self) -> None:
        for connection in self._open:
            connection.drop()
        await asyncio.sleep(0)  # their sockets close on the loop's next turn

    def _accept(self) -> None:
        if len(self._open) >= self._most:
            self._make_room()
        room = self._most - len(self._open)
        if room <= 0:
            self._pause_for(_PAUSE_SECONDS)
        for _ in range(min(room, _ACCEPTED_AT_ONCE)):
            try:
                client, _ = self._listener.accept()
            except (BlockingIOError, ConnectionAbortedError):
                return
            except OSError as error:
                self._warn(f"the console and the API cannot take a connection: {error.strerror}")
                self._pause_for(1)
                return
            connection = Connection(client, self._new_http(), self._elapsed())
            self._open.add(connection)
            opening = self._loop.create_task(connection.open(self._tls))
            self._opening.add(opening)
            opening.add_done_callback(self._opening.discard)

    def _pause_for(self, seconds: float) -> None:
        """Meanwhile new connections wait in the kernel, where they take no file."""
        self._loop.remove_reader(self._listener)
        self._pause = self._loop.call_later(seconds, self.start_accepting)

    def _waiting(self, now: float) -> list[Connection]:
        """Those whose client has the next move. It also forgets those that have closed."""
        self._open = {connection for connection in self._open if not connection.is_closed}
        for connection in self._open:
            connection.look(now)
        return [connection for connection in self._open if connection.awaited]

    def _make_room(self) -> None:
        """Drop the idlest of the commonest kind, so that a flood of one kind costs the others nothing."""
        now = self._elapsed()
        waiting = self._waiting(now)
        if len(self._open) < self._most:
            return
        self._warn(f"the console and the API have {self._most} connections, which is their limit; idle ones are closed")
        kinds: dict[object, list[Connection]] = defaultdict(list)
        for connection in waiting:
            kinds[connection.awaited, connection.has_login].append(connection)
        # A few uploads or downloads are people at work, and are left alone.
        crowds = [kind for kind in kinds.values() if not kind[0].has_login or len(kind) > self._most // 16]
        crowd = max(crowds, key=len, default=[])
        crowd.sort(key=lambda connection: connection.due)
        for connection in crowd[: math.ceil(len(crowd) / 4)]:
            if now - connection.opened_at > _TIME_TO_SPEAK_SECONDS:
                connection.drop()

    def _warn(self, message: str) -> None:
        if self._elapsed() - self._warned_at >= _WARNING_GAP_SECONDS:
            self._warned_at = self._elapsed()
            log.warning("%s", message)
