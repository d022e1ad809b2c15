"""Live streams are never dropped to make room, so they may not take all of the connections."""

from collections import Counter

from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from ventwatch.web.connections import most_connections

_STREAM_PATH = "/api/v1/live"
_FEW = 4


class StreamLimit:
    """Stands behind the guard, which says whose request it is."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._open: Counter[str] = Counter()
        self._most = most_connections() * 3 // 4
        # The last places are for logins that have few, so that one program cannot blank the control room's screens.
        self._most_for_anyone = most_connections() * 5 // 8

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] != _STREAM_PATH:
            await self._app(scope, receive, send)
            return
        name = scope["state"]["person"].name
        total = self._open.total()
        own = self._open[name]
        if total >= (self._most if own < _FEW else self._most_for_anyone):
            why = f"{total} live streams are open, {own} of them with this login, and there is no room for another"
            await JSONResponse({"detail": why}, 503, {"Retry-After": "10", "Connection": "close"})(scope, receive, send)
            return
        self._open[name] += 1
        try:
            await self._app(scope, receive, send)
        finally:
            self._open[name] -= 1
