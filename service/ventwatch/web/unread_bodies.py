"""Lets a refusal reach a client that is still sending its upload."""

import asyncio
import contextlib

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LONGEST_SECONDS = 120
_LONGEST_SILENCE_SECONDS = 2


class UnreadBodies:
    """Closing a socket with unread data resets it, and the answer is lost: a proxy then says 502.

    So a refusal is sent at once, and the request ends only when the rest of its body has been thrown away.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        is_unread = "transfer-encoding" in headers or headers.get("content-length", "0") != "0"
        is_refused = False

        async def receive_noted() -> Message:
            nonlocal is_unread
            message = await receive()
            is_unread = message.get("more_body", False)
            return message

        async def send_and_linger(message: Message) -> None:
            nonlocal is_refused
            if message["type"] == "http.response.start":
                is_refused = message["status"] >= 400
            elif is_refused and is_unread and not message.get("more_body"):
                await send({**message, "more_body": True})
                await _discard_body(receive)
                message = {"type": "http.response.body"}
            await send(message)

        with contextlib.suppress(ClientDisconnect):  # an upload that was given up is no fault of the service
            await self._app(scope, receive_noted, send_and_linger)


async def _discard_body(receive: Receive) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_LONGEST_SECONDS):
            has_more = True
            while has_more:
                async with asyncio.timeout(_LONGEST_SILENCE_SECONDS):
                    message = await receive()
                has_more = message.get("more_body", False)
