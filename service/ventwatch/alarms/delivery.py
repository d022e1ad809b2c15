"""Packs the notifications that wait for one recipient into messages, and says when to try each.

A failure often does not show whether the receiver is down or dislikes the message. So each failure halves
the next message, and a notification that has failed by itself goes behind all the others. None is ever given up.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ventwatch.alarms.notifications import Notification

# With its title and JSON's escapes, this fits the 2,000 characters that chat services commonly take.
LONGEST_BODY = 1200
_LONGEST_TITLE = 200
_MOST_NOTICES = 50
_FIRST_RETRY_SECONDS = 5
_LONGEST_RETRY_SECONDS = 300
_LONGEST_WAIT_FOR_OTHERS_SECONDS = 30
FAILURES_BEFORE_ALARM = 3
_SEPARATOR = "\n\n"


@dataclass(frozen=True, slots=True)
class Message:
    notifications: tuple[Notification, ...]
    title: str
    parts: tuple[str, ...]
    """The body. Only a single notification that is too long has more than one part."""


class Room(NamedTuple):
    """How many characters a service takes in one message."""

    body: int = LONGEST_BODY
    title: int = _LONGEST_TITLE
    digest: int | None = None
    """For the daily list of duties, if the service takes more than `body`."""

    @classmethod
    def shared(cls, characters: int) -> "Room":
        """For a service, such as SMS, that puts the title and a line break before the body."""
        title = min(characters // 3, _LONGEST_TITLE)
        return cls(min(characters - title - len("\r\n"), LONGEST_BODY), title)

    def fitted(self, title: str, ending: str = "") -> str:
        return title[: max(0, self.title - len(ending))].rstrip() + ending

    def shortened(self, digest: str) -> str:
        """A day's list is always one message. Its last line says where the whole of it is."""
        most = self.digest or self.body
        if len(digest) <= most:
            return digest
        ending = f"\n…\n{digest.rpartition(_SEPARATOR)[2]}"[: most // 2]
        kept = digest[: most - len(ending)]
        return (kept.rpartition("\n-")[0] or kept) + ending

    def split(self, body: str) -> tuple[str, ...]:
        """Between words where it can be, so that no number is cut in two."""
        parts = []
        while len(body) > self.body:
            gap = max(body.rfind(" ", 1, self.body), body.rfind("\n", 1, self.body))
            end = gap + 1 if gap > 0 and body[:gap].strip() else self.body
            parts.append(body[:end])
            body = body[end:]
        return (*parts, body)


def retry_seconds(earlier_failures: int) -> float:
    return min(_FIRST_RETRY_SECONDS * 2.0 ** min(earlier_failures, 10), _LONGEST_RETRY_SECONDS)


class Delivery:
    def __init__(self, room: Room | None = None) -> None:
        self.failures = 0
        """Since the last success."""
        self._room = room or Room()
        self._most_notifications = _MOST_NOTICES
        self._lone_failures: Counter[str] = Counter()
        self._overtaken: set[str] = set()
        """Notifications that failed alone, and have since seen another get through."""
        self._refused: set[str] = set()
        self._others_at = 0.0
        self._retry_at = 0.0

    @property
    def is_failing(self) -> bool:
        return self.failures >= FAILURES_BEFORE_ALARM

    def refused(self, waiting: Sequence[Notification]) -> list[Notification]:
        """Those that keep failing though others get through."""
        return [notification for notification in waiting if notification.id in self._refused]

    def next_message(self, waiting: Sequence[Notification], elapsed: float) -> Message | None:
        queue = sorted(waiting, key=lambda notification: (self._lone_failures[notification.id], notification.rank))
        if not queue:
            return None
        if self._lone_failures[queue[0].id]:
            return self._message(queue[:1]) if elapsed >= self._retry_at else None
        if elapsed < self._others_at:
            return None
        batch = queue[:1]
        length = len(queue[0].body)
        for notification in queue[1 : self._most_notifications]:
            length += len(_SEPARATOR) + len(notification.body)
            # A seal is filed away, and a list of duties has its own readers, so each has a message to itself.
            is_apart = notification.is_seal or notification.is_digest or queue[0].is_digest
            if length > self._room.body or self._lone_failures[notification.id] or is_apart:
                break
            batch.append(notification)
        return self._message(batch)

    def succeeded(self, message: Message) -> None:
        self.failures = 0
        self._others_at = self._retry_at = 0.0
        self._most_notifications = min(2 * self._most_notifications, _MOST_NOTICES)
        for notification in message.notifications:
            del self._lone_failures[notification.id]
            self._refused.discard(notification.id)
        self._overtaken = set(self._lone_failures)

    def failed(self, message: Message, elapsed: float) -> None:
        delay = retry_seconds(self.failures)
        self.failures += 1
        self._retry_at = elapsed + delay
        first = message.notifications[0].id
        if not self._lone_failures[first]:  # one that fails yet again says nothing about the others
            self._others_at = elapsed + min(delay, _LONGEST_WAIT_FOR_OTHERS_SECONDS)
        if len(message.notifications) > 1:
            self._most_notifications = len(message.notifications) // 2
            return
        self._lone_failures[first] += 1
        if first in self._overtaken and self._lone_failures[first] >= FAILURES_BEFORE_ALARM:
            self._refused.add(first)

    def _message(self, notifications: Sequence[Notification]) -> Message:
        """The most pressing notification is first, and gives the title."""
        more = f" (and {len(notifications) - 1} more)" if len(notifications) > 1 else ""
        body = _SEPARATOR.join(notification.body for notification in notifications)
        parts = (self._room.shortened(body),) if notifications[0].is_digest else self._room.split(body)
        return Message(tuple(notifications), self._room.fitted(notifications[0].title, more), parts)
