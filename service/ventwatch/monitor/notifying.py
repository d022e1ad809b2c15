"""Sends notifications from an outbox. The outbox is also in memory, so that a full disk can itself be reported."""

import asyncio
import contextlib
import logging
from collections.abc import Callable
from typing import Any

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.notices import Notice, due_notices
from ventwatch.errors import InputError
from ventwatch.monitor.threads import in_background
from ventwatch.plant.secrets import read_secret
from ventwatch.plant.site import Plant
from ventwatch.store import outbox
from ventwatch.store.database import Database, StoreError, Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY
from ventwatch_drivers.clock import Clock

NOTIFICATION = "notification"
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS, _FAILURES_BEFORE_ALARM = 5, 300, 3
_REMEMBER_SENT = 30 * MINUTES_PER_DAY * MICROS_PER_MINUTE
_NOTICES_PER_MESSAGE = 50
log = logging.getLogger(__name__)


class Notifier:
    def __init__(self, plant: Plant, db: Database, board: Board, clock: Clock) -> None:
        self._plant, self._db, self._board, self._clock = plant, db, board, clock
        self._senders = {name: _sender(plant, name) for name in plant.notifications}
        self._failures = dict.fromkeys(self._senders, 0)
        with db.reading(plant.site.id) as tx:
            stored = outbox.read(tx)
        self._known = {notice.id: notice.created_micros for notice, _ in stored}
        self.waiting = [notice for notice, sent in stored if not sent and notice.route in self._senders]

    async def run_route(self, route: str) -> None:
        """Each route has its own task, so that a dead mail server delays no webhook."""
        while True:
            await self._queue(route)
            batch = [notice for notice in self.waiting if notice.route == route][:_NOTICES_PER_MESSAGE]
            delay = 1.0
            if batch and not await self._send(route, batch):
                delay = min(_FIRST_RETRY_SECONDS * 2 ** min(self._failures[route] - 1, 10), _LONGEST_RETRY_SECONDS)
            retry_at = self._clock.elapsed() + delay
            while self._clock.elapsed() < retry_at:
                await self._clock.sleep(1)
                await self._queue(route)

    def update_alarms(self, moment: Moment) -> None:
        failing = {
            AlarmKey(NOTIFICATION, None, route): Condition(
                "medium", f"Notifications to '{route}' are failing, and will be retried"
            )
            for route, count in self._failures.items()
            if count >= _FAILURES_BEFORE_ALARM
        }
        waiting = {notice.route for notice in self.waiting}
        self._board.update(NOTIFICATION, failing, moment, is_unknown=lambda key: key.subject in waiting)

    async def _queue(self, route: str) -> None:
        due = due_notices(self._plant, self._board.alarms.values(), self._clock.now())
        if new := [notice for notice in due if notice.route == route and notice.id not in self._known]:
            self._known |= {notice.id: notice.created_micros for notice in new}
            self.waiting += new
            await self._store(lambda tx: outbox.add(tx, new))

    async def _send(self, route: str, batch: list[Notice]) -> bool:
        """A flood of alarms goes as one message."""
        title = batch[0].title + (f" (and {len(batch) - 1} more)" if len(batch) > 1 else "")
        body = "\n\n".join(notice.body for notice in batch)
        if not await in_background(lambda: self._senders[route].notify(body, title, body_format="text")):
            if not self._failures[route]:
                log.warning("notifications to '%s' are failing, and will be retried", route)
            self._failures[route] += 1
            return False
        if self._failures[route]:
            log.info("notifications to '%s' work again", route)
        now, sent = self._clock.now(), {notice.id for notice in batch}
        self._failures[route], self.waiting = 0, [notice for notice in self.waiting if notice.id not in sent]
        old = {name for name, created in self._known.items() if now - created > _REMEMBER_SENT} - sent
        old -= {notice.id for notice in (*self.waiting, *due_notices(self._plant, self._board.alarms.values(), now))}
        self._known = {name: created for name, created in self._known.items() if name not in old}

        def note(tx: Tx) -> None:
            outbox.mark_sent(tx, sent, now)
            outbox.forget(tx, old)

        await self._store(note)
        return True

    async def _store(self, write: Callable[[Tx], None]) -> None:
        def attempt() -> None:
            with contextlib.suppress(StoreError), self._db.writing(self._plant.site.id) as tx:
                write(tx)

        await asyncio.to_thread(attempt)


def _sender(plant: Plant, name: str) -> Any:
    import apprise  # slow to load

    logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)  # its messages can quote the URL, which is a secret
    route, sender = plant.notifications[name], apprise.Apprise()
    url = read_secret(plant, f"notifications.{name}.url", route.url_env, route.url_file)
    if not url or not sender.add(url):
        raise InputError(
            f"notifications.{name}: its URL is not one that Apprise knows, such as mailtos://… or json://…"
        )
    return sender
