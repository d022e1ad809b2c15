"""One notification route at work. Each recipient has its own retries, so that a bad one troubles no other."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from math import inf

from ventwatch.alarms.conditions.notifications import Fault, causes_in_words
from ventwatch.alarms.delivery import FAILURES_BEFORE_ALARM, Delivery, retry_seconds
from ventwatch.collector.notifications.outbox import Outbox
from ventwatch.collector.sending.recipients import Failure, Recipient, Service, Text, attempt
from ventwatch.plant.site import Site
from ventwatch.plant.wording import local_time
from ventwatch.times import MICROS_PER_SECOND, time_of_micros
from ventwatch_drivers.clock import Clock

# A receiver's mistake must not silence a route for days.
_LONGEST_WAIT_SECONDS = 3600
_WAIT_THAT_ALARMS_SECONDS = 300
# A service that dies soon after each start must not pass for a running one.
_FIRST_HEARTBEAT_SECONDS = 30
log = logging.getLogger(__name__)


@dataclass
class _Progress:
    """How it is going with one recipient. Times are by the steady clock."""

    recipient: Recipient
    delivery: Delivery
    wait_until: float
    failure: Failure | None = None
    """Since the last success."""
    last_cause: str = ""
    last_heartbeat: float | None = None
    heartbeat_failures: int = 0


_Step = Callable[[_Progress, Failure | None], Awaitable[Failure | None]]
"""Sends one recipient what is due, if anything. Given a failure of its whole service, it does not try."""


class Route:
    def __init__(self, name: str, services: list[Service], outbox: Outbox, clock: Clock) -> None:
        self._name = name
        self._outbox = outbox
        self._clock = clock
        self._started = clock.elapsed()
        self._keys = [recipient.key for service in services for recipient in service]
        status = outbox.status(name)
        is_same_receiver = status.wait_for == self._keys
        wait = (status.wait_until_micros - clock.now()) / MICROS_PER_SECOND if is_same_receiver else 0
        wait_until = self._started + min(wait, _LONGEST_WAIT_SECONDS)
        self._services = [[_Progress(one, Delivery(one.room), wait_until) for one in service] for service in services]
        self._all = [progress for service in self._services for progress in service]

    async def send_waiting(self) -> None:
        """At most one message to each recipient."""
        self._settle()  # the recipient that it waited for may have been removed
        if self._outbox.waiting_for(self._name):
            await self._for_each_recipient(self._send_message)

    async def send_heartbeat(self, site: Site, minutes: float, troubles: Callable[[], list[str]]) -> None:
        """If one is due. It is never queued, since a late one would vouch for a time of which it knows nothing."""
        await self._for_each_recipient(partial(self._send_heartbeat, site, 60 * minutes, troubles))

    def faults(self, has_heartbeat: bool) -> list[Fault]:
        """Those that call for an alarm."""
        faults = []
        for progress in self._all:
            if progress.recipient.mistake:  # said now, and not when an alarm fails to arrive
                faults.append(Fault(progress.recipient.name, progress.recipient.mistake))
                continue
            if not progress.last_cause:
                continue
            owed = self._outbox.owed_to(self._name, progress.recipient.key)
            failure = progress.failure
            is_grave = failure is not None and (failure.is_lasting or failure.wait_seconds > _WAIT_THAT_ALARMS_SECONDS)
            heartbeat_failures = progress.heartbeat_failures if has_heartbeat else 0
            is_failing = progress.delivery.is_failing or heartbeat_failures >= FAILURES_BEFORE_ALARM
            refused = progress.delivery.refused(owed)
            if refused or is_failing or (is_grave and (owed or heartbeat_failures)):
                faults.append(Fault(progress.recipient.name, progress.last_cause, refused))
        return faults

    def is_unproven(self, has_heartbeat: bool) -> bool:
        """Whether it has something to send that has not yet got through."""
        if has_heartbeat and any(one.last_heartbeat is None or one.heartbeat_failures for one in self._all):
            return True
        return bool(self._outbox.waiting_for(self._name))

    async def _for_each_recipient(self, step: _Step) -> None:
        if len(self._services) == 1:
            await self._in_turn(self._services[0], step)
        else:
            await asyncio.gather(*(self._in_turn(service, step) for service in self._services))

    async def _in_turn(self, service: list[_Progress], step: _Step) -> None:
        """A server that is down, or refuses the login, is tried once and not once for each recipient."""
        shared: Failure | None = None
        for progress in service:
            if self._clock.elapsed() >= progress.wait_until:
                failure = await step(progress, shared)
                if failure and failure.is_of_service:
                    shared = failure
        if shared and shared.wait_seconds:
            self._keep_wait(service, min(shared.wait_seconds, _LONGEST_WAIT_SECONDS))
        await self._outbox.save()

    async def _send_message(self, progress: _Progress, shared: Failure | None) -> Failure | None:
        recipient = progress.recipient
        delivery = progress.delivery
        message = delivery.next_message(self._outbox.owed_to(self._name, recipient.key), self._clock.elapsed())
        if message is None:
            return None
        part = message.parts[0]
        identity = " ".join(
            f"{notification.id} {notification.created_micros}" for notification in message.notifications
        )
        failure = shared or await attempt(
            recipient, Text(message.title, part, message.notifications[0].priority, identity)
        )
        if failure:
            if failure.is_lasting:  # another message would fare no better
                progress.wait_until = self._clock.elapsed() + retry_seconds(delivery.failures)
            delivery.failed(message, self._clock.elapsed())
        else:
            delivery.succeeded(message)
            for notification in message.notifications:
                whole = len(notification.body)
                received = whole if notification.is_digest else min(whole, len(part))
                self._outbox.note_received(notification.id, recipient.key, received)
            self._settle()
        self._note(progress, failure)
        await self._outbox.save()
        return failure

    async def _send_heartbeat(
        self,
        site: Site,
        interval: float,
        troubles: Callable[[], list[str]],
        progress: _Progress,
        shared: Failure | None,
    ) -> Failure | None:
        elapsed = self._clock.elapsed()
        if progress.last_heartbeat is None:
            due = self._started + min(interval, _FIRST_HEARTBEAT_SECONDS)
        else:
            sooner = retry_seconds(progress.heartbeat_failures - 1) if progress.heartbeat_failures else inf
            due = progress.last_heartbeat + min(interval, sooner)
        if elapsed < due or troubles():
            return None
        # Counting from when it was due keeps the calls from drifting, unless one has been missed.
        progress.last_heartbeat = due if elapsed - due < 1 else elapsed
        room = progress.recipient.room
        title = room.fitted(" ".join(f"{site.name}: still running".split()))
        body = f"ventwatch is still running at {local_time(time_of_micros(self._clock.now()), site.zone)}."
        failure = shared or await attempt(progress.recipient, Text(title, body, "low"))
        progress.heartbeat_failures = progress.heartbeat_failures + 1 if failure else 0
        self._note(progress, failure)
        return failure

    def _settle(self) -> None:
        self._outbox.settle(self._name, self._keys)

    def _keep_wait(self, service: list[_Progress], seconds: float) -> None:
        for progress in service:
            progress.wait_until = self._clock.elapsed() + seconds
        self._outbox.note_wait(self._name, self._clock.now() + round(seconds * MICROS_PER_SECOND), self._keys)

    def _note(self, progress: _Progress, failure: Failure | None) -> None:
        """The log has each cause once, and then the recovery."""
        name = progress.recipient.name
        before = progress.failure
        progress.failure = failure
        if failure is None:
            if before:
                log.info("notifications to '%s' work again%s", self._name, f" for {name}" if name else "")
            self._outbox.note_delivery(self._name)
            return
        progress.last_cause = failure.cause
        if before is None or before.kind != failure.kind:
            cause = causes_in_words([Fault(name, failure.cause)])
            log.warning("a notification to '%s' failed, and will be retried. %s", self._name, cause)
        failing = [Fault(one.recipient.name, one.failure.cause) for one in self._all if one.failure]
        self._outbox.note_failure(self._name, causes_in_words(failing))
