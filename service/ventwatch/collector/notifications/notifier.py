"""Queues the notifications that are due, and has each route send its own."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.notifications import update_notification_alarms
from ventwatch.alarms.notifications import SEAL, Notification, Schedule, daily_id, seal_notification
from ventwatch.collector.notifications.digests import DIGEST
from ventwatch.collector.notifications.outbox import Outbox
from ventwatch.collector.notifications.route import Route
from ventwatch.collector.sending.recipients import Recipient, Service
from ventwatch.collector.threads import start_in_background
from ventwatch.errors import InputError, VentwatchError
from ventwatch.plant.secrets import read_secret
from ventwatch.plant.site import Plant
from ventwatch.store import catalog, seals
from ventwatch.store.database import Database
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY
from ventwatch_drivers.clock import Clock

_REMEMBER_SENT = 30 * MINUTES_PER_DAY * MICROS_PER_MINUTE
_RETRY_SECONDS = 30


class Notifier:
    def __init__(
        self,
        plant: Plant,
        db: Database,
        board: Board,
        clock: Clock,
        record: Database | None = None,
        troubles: Callable[[], list[str]] = list,
    ) -> None:
        """`db` holds the outbox. The daily seal is read from `record`, since a buffer's chain is not the record's.

        No "still running" call is made while there are `troubles`.
        """
        self._plant = plant
        self._board = board
        self._clock = clock
        self._record = record
        self._troubles = troubles
        self._urls: dict[str, str] = {}
        self._services: dict[str, list[Service]] = {}
        self.refusals: dict[str, str] = {}
        """Why a route's URL cannot be used. It has an alarm, its messages wait, and the other routes work."""
        for name in plant.notifications:
            self._read_route(name)
        self.outbox = Outbox(db, plant, clock)
        self.routes = {name: Route(name, services, self.outbox, clock) for name, services in self._services.items()}
        self._schedules = {name: Schedule(plant, name, self.outbox.known) for name in self.routes}
        self._heads: dict[str, Future[str | None]] = {}
        self._read_head_at = dict.fromkeys(self.routes, 0.0)

    @property
    def waiting(self) -> list[Notification]:
        """Those that some recipient has yet to get."""
        return list(self.outbox.waiting.values())

    def follow(self, plant: Plant, fresh: "Notifier | None") -> None:
        """Take the routes of another version of the plant, from its notifier. What waits for a kept one stays."""
        urls = fresh._urls if fresh else {}
        for route in self._urls.keys() - urls.keys():
            self.outbox.drop_route(route)
            del self.routes[route], self._schedules[route]
        for route, url in urls.items():
            assert fresh
            if url != self._urls.get(route):
                self.outbox.end_wait(route)
                self.routes[route] = Route(route, fresh._services[route], self.outbox, self._clock)
            self._schedules.setdefault(route, fresh._schedules[route]).follow(plant)
            self._read_head_at.setdefault(route, 0.0)
        self._plant = plant
        self._urls = urls
        self._services = fresh._services if fresh else {}
        self.refusals = fresh.refusals if fresh else {}

    def services(self, route: str) -> list[Service]:
        """Where the route's alarms go now, whatever its URL's file has held since."""
        return self._services[route]

    def unapplied_url(self, route: str) -> str | None:
        """Says how the route's URL on the server differs from the one that is in use, if it does."""
        try:
            url = route_url(self._plant, route)
            if url == self._urls[route]:
                return None
            sender_for(route, url)
        except InputError as error:
            if route in self.refusals:
                return None
            file = self._plant.notifications[route].url_file
            cause = str(error).partition(": ")[2]
            return f"Alarms still go to the URL that was read earlier. Put {file} right before the next start: {cause}"
        return "This route's URL has been changed on the server, but is not in use until ventwatch is reloaded"

    def refuse_new_faults(self, running: "Notifier | None") -> None:
        """Raises InputError. A route that was unusable already must not stand in the way of correcting another."""
        for route, refusal in self.refusals.items():
            if running is None or running.refusals.get(route) != refusal:
                raise InputError(refusal)

    async def run_route(self, route: str) -> None:
        """Each route has its own task, so that a dead mail server delays no webhook."""
        while True:
            self._queue(route)
            await self.outbox.save()
            await self.routes[route].send_waiting()
            if minutes := self._plant.notifications[route].heartbeat_minutes:
                await self.routes[route].send_heartbeat(self._plant.site, minutes, self._troubles)
            await self._clock.sleep(1)

    def has_had_digest(self, route: str) -> bool:
        return self._has_had_today(route, DIGEST)

    def queue_digest(self, digest: Notification) -> None:
        """Unless the route has had that day's. It takes the place of an earlier day's that could not be sent."""
        if digest.route in self.routes and digest.id not in self.outbox.known:
            self.outbox.withdraw({one.id for one in self.outbox.waiting_for(digest.route) if one.is_digest})
            self.outbox.add(digest)
            self.outbox.forget(self._outdated(digest.route))

    def update_alarms(self, moment: Moment) -> None:
        faults = {}
        unproven = set()
        for name, route in self.routes.items():
            has_heartbeat = bool(self._plant.notifications[name].heartbeat_minutes)
            faults[name] = route.faults(has_heartbeat)
            if route.is_unproven(has_heartbeat):
                unproven.add(name)
        update_notification_alarms(self._board, faults, unproven, moment)

    def _read_route(self, name: str) -> None:
        try:
            self._urls[name] = route_url(self._plant, name)
            self._services[name] = sender_for(name, self._urls[name])
        except InputError as error:
            self.refusals[name] = str(error)
            self._urls.setdefault(name, "")
            self._services[name] = [[Recipient.mistaken("", str(error))]]

    def _queue(self, route: str) -> None:
        moment = Moment(self._clock.now(), self._clock.elapsed())
        due = self._schedules[route].due(self._board.alarms.values(), moment)
        if seal := self._due_seal(route, moment):
            due.append(seal)
        new = [notification for notification in due if notification.id not in self.outbox.known]
        for notification in new:
            self.outbox.add(notification)
        if new:
            self.outbox.forget(self._outdated(route))

    def _due_seal(self, route: str, moment: Moment) -> Notification | None:
        """The head is read in the background and picked up on a later call, so that no alarm waits for the record."""
        if self._record is None or not self._plant.notifications[route].daily_seal:
            return None
        if self._has_had_today(route, SEAL):
            self._heads.pop(route, None)
            return None
        if route not in self._heads and moment.elapsed >= self._read_head_at[route]:
            self._heads[route] = start_in_background(partial(_read_head, self._record, self._plant.site.id))
        if route not in self._heads or not self._heads[route].done():
            return None
        if head := self._heads.pop(route).result():
            return seal_notification(self._plant, route, head, moment.now)
        self._read_head_at[route] = moment.elapsed + _RETRY_SECONDS
        return None

    def _has_had_today(self, route: str, subject: str) -> bool:
        now = self._clock.now()
        today = daily_id(self._plant, route, subject, now)
        of_any_day = today.rpartition("/")[0] + "/"
        # One that was sent under a clock that was ahead must not stand for that day when it comes.
        ahead = {
            notification.id
            for notification in self.outbox.known.values()
            if notification.created_micros > now + MICROS_PER_MINUTE and notification.id.startswith(of_any_day)
        }
        self.outbox.forget(ahead - {today})
        return today in self.outbox.known

    def _outdated(self, route: str) -> set[str]:
        """Another route's schedule may not have had its first look yet, so each forgets its own and removed routes'."""
        now = self._clock.now()
        return {
            notification.id
            for notification in self.outbox.known.values()
            if abs(now - notification.created_micros) > _REMEMBER_SENT
            and (notification.route == route or notification.route not in self.routes)
            and not self._schedules[route].is_current(notification.id)
        }


def _read_head(record: Database, site_id: str) -> str | None:
    """None while there is nothing to vouch for, or the record is out of reach, which has its own alarm."""
    try:
        with record.reading(site_id) as tx:
            return seals.head(tx) if catalog.progress(tx).last_seal else None
    except VentwatchError:
        return None


def route_url(plant: Plant, name: str) -> str:
    route = plant.notifications[name]
    return read_secret(plant, f"notifications.{name}.url", route.url_env, route.url_file) or ""


def sender_for(name: str, url: str) -> list[Service]:
    """Raises InputError, which never quotes the URL. It connects to nothing."""
    from ventwatch.collector.sending.services import services_of  # slow to load

    try:
        return services_of(url)
    except InputError as error:
        raise InputError(f"notifications.{name}: {error}") from None
