"""Keeps the checking of a large JSON body off the event loop, which also polls."""

import asyncio
import json
from typing import Any

from fastapi import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ventwatch.inputs.mistakes import describe_all

# These leave room for the largest real body, which is 1,000 edits of the plant file.
MOST_TABLES = 20_000
MOST_VALUES = 100_000
DEEPEST = 20
_CHECKED_AT_ONCE_BYTES = 1024
_TOO_DEEP = f"the body's tables and lists may be nested at most {DEEPEST} deep"


class JsonBodies:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._turn = asyncio.Lock()  # busy threads share the interpreter with the polls

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        pieces: list[bytes] = []

        async def receive_checked() -> Message:
            message = await receive()
            # The route is known by the time that it asks for its body. One that takes a file has no such field.
            field = getattr(scope.get("route"), "body_field", None)
            if field is None or message["type"] != "http.request":
                return message
            pieces.append(message.get("body", b""))
            if not message.get("more_body"):
                await self._check(b"".join(pieces), field)
            return message

        await self._app(scope, receive_checked, send)

    async def _check(self, body: bytes, field: Any) -> None:
        if len(body) <= _CHECKED_AT_ONCE_BYTES:
            _parsed(body)
            return
        _refuse_too_many(body)
        async with self._turn:
            await asyncio.to_thread(_refuse_mistakes, body, field)


def _refuse_too_many(body: bytes) -> None:
    """Counted in the text, since parsing cannot be interrupted. Those within people's words are too few to matter."""
    if body.count(b"{") + body.count(b"[") > MOST_TABLES or body.count(b",") > MOST_VALUES:
        raise HTTPException(
            422, f"the body may have at most {MOST_TABLES:,} tables and lists, and {MOST_VALUES:,} values"
        )


def _parsed(body: bytes) -> object:
    """None if it is not JSON, which the route then says."""
    try:
        parsed = json.loads(body)
    except RecursionError:
        raise HTTPException(422, _TOO_DEEP) from None
    except ValueError:
        return None
    level = [parsed]
    for _ in range(DEEPEST):
        level = [inner for value in level for inner in _values_within(value)]
    if any(isinstance(value, dict | list) for value in level):
        raise HTTPException(422, _TOO_DEEP)
    return parsed


def _values_within(value: object) -> list[object]:
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else []


def _refuse_mistakes(body: bytes, field: Any) -> None:
    parsed = _parsed(body)
    if parsed is None:
        return
    _, errors = field.validate(parsed)
    if errors:
        raise HTTPException(422, "; ".join(describe_all(errors)).encode(errors="replace").decode())
