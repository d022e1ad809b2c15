"""What waits to be sent, and who has had it. It is kept in memory too, so that a full disk can itself be reported."""

import asyncio
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Any

from ventwatch.alarms.notifications import Notification
from ventwatch.plant.site import Plant
from ventwatch.store import deadlines, outbox
from ventwatch.store.database import Database, StoreError
from ventwatch_drivers.clock import Clock

_RETRY_SECONDS = 30


@dataclass(frozen=True, slots=True)
class RouteStatus:
    delivered_micros: int | None = None
    failed_micros: int | None = None
    cause: str | None = None
    """Of the last failure."""
    wait_until_micros: int = 0
    """The receiver asked for no call before this."""
    wait_for: list[str] | None = None
    """The keys of the route's recipients then. The wait does not hold for others."""


class Outbox:
    def __init__(self, db: Database, plant: Plant, clock: Clock) -> None:
        self._db = db
        self._site_id = plant.site.id
        self._clock = clock
        with db.reading(self._site_id) as tx:
            stored = outbox.read(tx)
            self._memos = outbox.read_memos(tx)
        self.known = {notification.id: notification for notification, _ in stored}
        """Those that were sent too, so that none is queued twice."""
        self.waiting = {
            notification.id: notification
            for notification, sent in stored
            if not sent and notification.route in plant.notifications
        }
        self._unsaved: set[str] = set()
        """The ids of the notifications and memos that have changed since the outbox was last written."""
        self._saving = asyncio.Lock()
        self._save_at = 0.0

    def add(self, notification: Notification) -> None:
        self.known[notification.id] = notification
        self.waiting[notification.id] = notification
        self._unsaved.add(notification.id)

    def waiting_for(self, route: str) -> list[Notification]:
        return [notification for notification in self.waiting.values() if notification.route == route]

    def owed_to(self, route: str, recipient: str) -> list[Notification]:
        """Each with only the part of its body that the recipient has not had."""
        owed = []
        for notification in self.waiting_for(route):
            received = self._receipts(notification.id).get(recipient, 0)
            if received < len(notification.body):
                owed.append(replace(notification, body=notification.body[received:]) if received else notification)
        return owed

    def note_received(self, notification_id: str, recipient: str, characters: int) -> None:
        if notification_id in self.waiting:
            receipts = self._receipts(notification_id)
            self._keep_memo(
                _receipts_id(notification_id), receipts | {recipient: receipts.get(recipient, 0) + characters}
            )

    def settle(self, route: str, recipients: Collection[str]) -> None:
        """A notification is sent once all of the route's present recipients have the whole of it."""
        for notification in self.waiting_for(route):
            receipts = self._receipts(notification.id)
            if all(receipts.get(recipient, 0) >= len(notification.body) for recipient in recipients):
                del self.waiting[notification.id]
                self._drop_memo(_receipts_id(notification.id))
                self._unsaved.add(notification.id)

    def status(self, route: str) -> RouteStatus:
        return RouteStatus(**self._memos.get(self._status_id(route), {}))

    def note_delivery(self, route: str) -> None:
        self._change_status(route, delivered_micros=self._clock.now())

    def note_failure(self, route: str, cause: str) -> None:
        self._change_status(route, failed_micros=self._clock.now(), cause=cause)

    def note_wait(self, route: str, until_micros: int, recipients: list[str]) -> None:
        self._change_status(route, wait_until_micros=until_micros, wait_for=recipients)

    def end_wait(self, route: str) -> None:
        self.note_wait(route, 0, [])

    def drop_route(self, route: str) -> None:
        self.withdraw({notification.id for notification in self.waiting_for(route)})
        self._drop_memo(self._status_id(route))

    def withdraw(self, ids: set[str]) -> None:
        """Of some that are waiting."""
        for notification_id in ids:
            del self.waiting[notification_id]
        self.forget(ids)

    def forget(self, ids: set[str]) -> None:
        """None that is waiting is forgotten."""
        for notification_id in ids - self.waiting.keys():
            del self.known[notification_id]
            self._drop_memo(_receipts_id(notification_id))
            self._unsaved.add(notification_id)

    async def save(self) -> None:
        """What cannot be stored now is stored later. Sending never waits long for it."""
        if not self._unsaved:
            return
        async with self._saving:
            if not self._unsaved or self._clock.elapsed() < self._save_at:
                return
            ids = self._unsaved
            self._unsaved = set()
            notifications = [self.known[one] for one in ids if one in self.known]
            memos = {one: self._memos[one] for one in ids if one in self._memos}
            sent = {notification.id for notification in notifications} - self.waiting.keys()
            try:
                await asyncio.to_thread(self._write, ids, notifications, sent, memos, self._clock.now())
            except StoreError:
                self._unsaved |= ids
                self._save_at = self._clock.elapsed() + _RETRY_SECONDS

    def _write(
        self, ids: set[str], notifications: list[Notification], sent: set[str], memos: dict[str, Any], now: int
    ) -> None:
        with deadlines.within(deadlines.OPTIONAL), self._db.writing(self._site_id) as tx:
            outbox.forget(tx, ids)
            outbox.add(tx, notifications)
            outbox.mark_sent(tx, sent, now)
            outbox.add_memos(tx, memos, now)

    def _receipts(self, notification_id: str) -> dict[str, int]:
        """How many characters of the body each recipient has had."""
        receipts: dict[str, int] = self._memos.get(_receipts_id(notification_id), {})
        return receipts

    def _status_id(self, route: str) -> str:
        return f"{self._site_id}/{route}/status"

    def _change_status(self, route: str, **changes: Any) -> None:
        self._keep_memo(self._status_id(route), asdict(replace(self.status(route), **changes)))

    def _keep_memo(self, memo_id: str, memo: dict[str, Any]) -> None:
        self._memos[memo_id] = memo
        self._unsaved.add(memo_id)

    def _drop_memo(self, memo_id: str) -> None:
        if self._memos.pop(memo_id, None) is not None:
            self._unsaved.add(memo_id)


def _receipts_id(notification_id: str) -> str:
    return f"{notification_id}/receipts"
