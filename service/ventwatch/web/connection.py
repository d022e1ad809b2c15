"""One client's connection: what the service is waiting for from it, and until when."""

import asyncio
import contextlib
import socket
import ssl
from asyncio.sslproto import SSLProtocol
from typing import Literal

from uvicorn.protocols.http.h11_impl import H11Protocol

Awaited = Literal["request", "body", "reading"]
PATIENCE_SECONDS: dict[Awaited, int] = {"request": 15, "body": 30, "reading": 60}
# A body earns more time as it comes, so that a slow upload goes on and a byte now and then does not.
_BODY_BYTES_FOR_A_SECOND = 100
_MOST_EARNED_SECONDS = 60
_MOST_UNSENT_IN_KERNEL = 2**17


class Http(H11Protocol):
    """uvicorn's protocol, with counts that show whether the client is getting on."""

    bytes_received = 0
    times_drained = 0

    def data_received(self, data: bytes) -> None:
        self.bytes_received += len(data)
        super().data_received(data)

    def resume_writing(self) -> None:
        self.times_drained += 1
        super().resume_writing()


class Connection:
    def __init__(self, client: socket.socket, http: Http, now: float) -> None:
        self.opened_at = now
        self.awaited: Awaited | None = "request"
        """None while the next move is the service's, as in a long import or a live stream."""
        self.due = now + PATIENCE_SECONDS["request"]
        self._socket = client
        self._http = http
        self._transport: asyncio.Transport | None = None
        self._request: object = None
        self._bytes_received = 0
        self._sending = (0, 0)

    @property
    def is_closed(self) -> bool:
        return self._socket.fileno() < 0

    @property
    def has_login(self) -> bool:
        """Whether it is in the middle of a request that the guard has let in."""
        return self.awaited != "request" and bool(self._http.scope and self._http.scope["state"].get("person"))

    async def open(self, tls: ssl.SSLContext | None) -> None:
        loop = asyncio.get_running_loop()
        # Otherwise the kernel takes megabytes of an answer, and a slow reader looks like one that has stopped.
        with contextlib.suppress(AttributeError, OSError):
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _MOST_UNSENT_IN_KERNEL)
        # Given `ssl=`, asyncio would hide the connection until its handshake is over, and it could not be dropped.
        protocol = SSLProtocol(loop, self._http, tls, None, server_side=True) if tls else self._http  # type: ignore[arg-type]
        try:
            self._transport, _ = await loop.connect_accepted_socket(lambda: protocol, self._socket)
        except OSError:
            self._socket.close()

    def drop(self) -> None:
        if self._transport:
            self._transport.abort()

    def look(self, now: float) -> None:
        """Bring `awaited` and `due` up to date."""
        if self._transport is None:
            return
        unsent = self._transport.get_write_buffer_size()
        awaited = "reading" if unsent else self._awaited_of_request()
        sending = (unsent, self._http.times_drained)
        has_moved_on = awaited != self.awaited or self._http.cycle is not self._request or sending != self._sending
        if awaited and has_moved_on:
            self.due = now + PATIENCE_SECONDS[awaited]
        if awaited == "body":
            earned = (self._http.bytes_received - self._bytes_received) / _BODY_BYTES_FOR_A_SECOND
            self.due = min(self.due + earned, now + _MOST_EARNED_SECONDS)
        self.awaited = awaited
        self._request = self._http.cycle
        self._bytes_received = self._http.bytes_received
        self._sending = sending

    def _awaited_of_request(self) -> Awaited | None:
        request = self._http.cycle
        if request is None or request.response_complete:
            return "request"
        is_held_back = self._http.flow.read_paused or request.waiting_for_100_continue
        return "body" if request.more_body and not is_held_back else None
