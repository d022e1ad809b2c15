"""One socket or open port, and the waits that some endpoints need around connecting."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

WARM_UP_SECONDS = 1.0
"""How long after connecting an endpoint may ignore requests."""
_SHORTEST_LINGER_SECONDS = 0.02
_LONGEST_LINGER_SECONDS = 0.5
_SLOW_STARTS_TO_LEARN = 2
_SLOW_START_REMEMBERED_SECONDS = 600


class Link(asyncio.Protocol):
    """One socket, from opening to closing. Each has its own object, so that late events cannot affect the next one."""

    transport: asyncio.Transport

    def __init__(self, received: Callable[["Link", bytes], None], lost: Callable[["Link"], None]) -> None:
        self.closed = asyncio.Event()
        self.opened_at = 0.0
        self.has_data = False
        self.replies = 0
        self.replied_at = 0.0
        self.was_given_time = False
        self._received = received
        self._lost = lost
        self.heard()

    def heard(self) -> None:
        """Forget the timeouts so far, since a reply has shown that the connection works."""
        self.silent_units: set[int] = set()
        self.silent_since = 0.0
        self.full_timeouts = 0

    async def stay_open_until(self, moment: float) -> None:
        """Wait until `moment`, or until the socket closes if that is sooner."""
        if moment > asyncio.get_running_loop().time():
            with suppress(TimeoutError):
                async with asyncio.timeout_at(moment):
                    await self.closed.wait()

    def data_received(self, data: bytes) -> None:
        self.has_data = True
        self._received(self, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()
        self._lost(self)


class Habits:
    """Learns whether an endpoint ignores requests just after connecting, or closes the connection after each reply."""

    def __init__(self) -> None:
        self._linger = _SHORTEST_LINGER_SECONDS
        self._slow_starts = 0
        self._slow_start_at = 0.0

    def ready_at(self, link: Link) -> float:
        """When a link that has had at most one reply can take a request."""
        if link.replies:
            # Some servers close after each reply. A request sent just before that would be left in doubt.
            return link.replied_at + self._linger
        is_recent = link.opened_at - self._slow_start_at < _SLOW_START_REMEMBERED_SECONDS
        is_slow = is_recent and self._slow_starts >= _SLOW_STARTS_TO_LEARN
        return link.opened_at + WARM_UP_SECONDS if is_slow else 0

    def replied(self, link: Link, now: float) -> None:
        link.replies += 1
        link.replied_at = now
        if link.replies == 2:
            self._linger = _SHORTEST_LINGER_SECONDS
        elif link.replies == 1 and link.was_given_time:
            self._slow_starts += 1
            self._slow_start_at = now
        elif link.replies == 1 and now - link.opened_at < WARM_UP_SECONDS:
            self._slow_starts = 0

    def closed_by_far_end(self, link: Link, now: float) -> None:
        lingered = now - link.replied_at
        if link.replies == 1 and lingered < _LONGEST_LINGER_SECONDS:
            self._linger = max(self._linger, 2 * lingered + 0.1)
