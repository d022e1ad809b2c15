"""Sends notifications from an outbox. The outbox is also in memory, so that a full disk can itself be reported."""

import asyncio
import logging
from concurrent.futures import Future
from functools import partial
from typing import Any

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.notifications import update_notification_alarms
from ventwatch.alarms.delivery import LONGEST_BODY, Delivery, Message
from ventwatch.alarms.notices import Notice, Schedule, seal_notice, seal_notice_id
from ventwatch.collector.threads import in_background, start_in_background
from ventwatch.errors import InputError, VentwatchError
from ventwatch.plant.secrets import read_secret
from ventwatch.plant.site import Plant
from ventwatch.store import catalog, deadlines, outbox, seals
from ventwatch.store.database import Database, StoreError
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY
from ventwatch_drivers.clock import Clock

_REMEMBER_SENT = 30 * MINUTES_PER_DAY * MICROS_PER_MINUTE
_RETRY_SECONDS = 30
log = logging.getLogger(__name__)


class Notifier:
    def __init__(self, plant: Plant, db: Database, board: Board, clock: Clock, record: Database | None = None) -> None:
        """`db` holds the outbox. The daily seal is read from `record`, since a buffer's chain is not the record's."""
        self._plant = plant
        self._db = db
        self._board = board
        self._clock = clock
        self._record = record
        self._urls = {name: route_url(plant, name) for name in plant.notifications}
        self._senders = {name: sender_for(name, url) for name, url in self._urls.items()}
        with db.reading(plant.site.id) as tx:
            stored = outbox.read(tx)
        self._known = {notice.id: notice for notice, _ in stored}
        self.waiting = [notice for notice, sent in stored if not sent and notice.route in self._senders]
        self._schedules = {name: Schedule(plant, name, self._known) for name in self._senders}
        self._deliveries = {name: Delivery(_longest_body(sender)) for name, sender in self._senders.items()}
        self._unsaved: set[str] = set()
        """The ids of notices that have changed since the outbox was last written."""
        self._saving = asyncio.Lock()
        self._save_at = 0.0
        self._heads: dict[str, Future[str | None]] = {}
        self._read_head_at = dict.fromkeys(self._senders, 0.0)

    def follow(self, plant: Plant, fresh: "Notifier | None") -> None:
        """Take the routes of another version of the plant, from its notifier. What waits for a kept one stays."""
        urls = fresh._urls if fresh else {}
        for route in self._urls.keys() - urls.keys():
            dropped = {notice.id for notice in self._waiting_for(route)}
            self.waiting = [notice for notice in self.waiting if notice.route != route]
            self._forget(dropped)
            del self._senders[route], self._deliveries[route], self._schedules[route]
        for route, url in urls.items():
            assert fresh
            if url != self._urls.get(route):
                self._senders[route] = fresh._senders[route]
                self._deliveries[route] = fresh._deliveries[route]
            self._schedules.setdefault(route, fresh._schedules[route]).follow(plant)
            self._read_head_at.setdefault(route, 0.0)
        self._plant = plant
        self._urls = urls

    async def run_route(self, route: str) -> None:
        """Each route has its own task, so that a dead mail server delays no webhook."""
        while True:
            self._queue(route)
            await self._save()
            message = self._deliveries[route].next_message(self._waiting_for(route), self._clock.elapsed())
            if message:
                await self._send(route, message)
                await self._save()
            await self._clock.sleep(1)

    def update_alarms(self, moment: Moment) -> None:
        update_notification_alarms(self._board, self._deliveries, self.waiting, moment)

    def _waiting_for(self, route: str) -> list[Notice]:
        return [notice for notice in self.waiting if notice.route == route]

    def _queue(self, route: str) -> None:
        moment = Moment(self._clock.now(), self._clock.elapsed())
        due = self._schedules[route].due(self._board.alarms.values(), moment)
        if seal := self._due_seal(route, moment):
            due.append(seal)
        for notice in due:
            if notice.id not in self._known:
                self._known[notice.id] = notice
                self.waiting.append(notice)
                self._unsaved.add(notice.id)

    def _due_seal(self, route: str, moment: Moment) -> Notice | None:
        """The head is read in the background and picked up on a later call, so that no alarm waits for the record."""
        if self._record is None or not self._plant.notifications[route].daily_seal:
            return None
        # One that was sent under a clock that was ahead must not stand for that day when it comes.
        seals_ahead = {
            notice.id
            for notice in self._known.values()
            if notice.created_micros > moment.now + MICROS_PER_MINUTE and notice.is_seal and notice.route == route
        }
        today = seal_notice_id(self._plant, route, moment.now)
        self._forget(seals_ahead - {today})
        if today in self._known:
            self._heads.pop(route, None)
            return None
        if route not in self._heads and moment.elapsed >= self._read_head_at[route]:
            self._heads[route] = start_in_background(partial(_read_head, self._record, self._plant.site.id))
        if route not in self._heads or not self._heads[route].done():
            return None
        if head := self._heads.pop(route).result():
            return seal_notice(self._plant, route, head, moment.now)
        self._read_head_at[route] = moment.elapsed + _RETRY_SECONDS
        return None

    async def _send(self, route: str, message: Message) -> None:
        sender = self._senders[route]
        delivery = self._deliveries[route]

        def notify() -> bool:
            return all(sender.notify(part, message.title, body_format="text") for part in message.parts)

        if not await in_background(notify):
            if not delivery.failures:
                log.warning("a notification to '%s' failed, and will be retried", route)
            delivery.failed(message, self._clock.elapsed())
            return
        if delivery.failures:
            log.info("notifications to '%s' work again", route)
        delivery.succeeded(message)
        sent = {notice.id for notice in message.notices}
        self.waiting = [notice for notice in self.waiting if notice.id not in sent]
        self._unsaved |= sent
        self._forget(self._outdated() - sent)

    def _outdated(self) -> set[str]:
        now = self._clock.now()
        return {
            notice.id
            for notice in self._known.values()
            if abs(now - notice.created_micros) > _REMEMBER_SENT
            and not any(schedule.is_current(notice.id) for schedule in self._schedules.values())
        }

    def _forget(self, ids: set[str]) -> None:
        for notice_id in ids - {notice.id for notice in self.waiting}:
            del self._known[notice_id]
            self._unsaved.add(notice_id)

    async def _save(self) -> None:
        """What cannot be stored now is stored later. Sending never waits long for it."""
        if not self._unsaved:
            return
        async with self._saving:
            if not self._unsaved or self._clock.elapsed() < self._save_at:
                return
            ids = self._unsaved
            self._unsaved = set()
            notices = [self._known[notice_id] for notice_id in ids if notice_id in self._known]
            sent = ids - {notice.id for notice in self.waiting}
            try:
                await asyncio.to_thread(self._write, ids, notices, sent, self._clock.now())
            except StoreError:
                self._unsaved |= ids
                self._save_at = self._clock.elapsed() + _RETRY_SECONDS

    def _write(self, ids: set[str], notices: list[Notice], sent: set[str], now: int) -> None:
        with deadlines.within(deadlines.OPTIONAL), self._db.writing(self._plant.site.id) as tx:
            outbox.forget(tx, ids)
            outbox.add(tx, notices)
            outbox.mark_sent(tx, sent, now)


def _read_head(record: Database, site_id: str) -> str | None:
    """None while there is nothing to vouch for, or the record is out of reach, which has its own alarm."""
    try:
        with record.reading(site_id) as tx:
            return seals.head(tx) if catalog.progress(tx).last_seal else None
    except VentwatchError:
        return None


def _longest_body(sender: Any) -> int:
    """Apprise knows the limits of some services, such as SMS."""
    return min([LONGEST_BODY, *(service.body_maxlen for service in sender if service.body_maxlen > 0)])


def route_url(plant: Plant, name: str) -> str:
    route = plant.notifications[name]
    return read_secret(plant, f"notifications.{name}.url", route.url_env, route.url_file) or ""


def sender_for(name: str, url: str) -> Any:
    import apprise  # slow to load

    logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)  # its messages can quote the URL, which is a secret
    sender = apprise.Apprise()
    if not url or not sender.add(url):
        raise InputError(
            f"notifications.{name}: its URL is not one that Apprise knows, such as mailtos://… or json://…"
        )
    return sender
