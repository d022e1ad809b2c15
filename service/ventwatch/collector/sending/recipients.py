"""What all ways of sending have in common."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ventwatch.alarms.delivery import Room
from ventwatch.collector.threads import in_background
from ventwatch.plant.alarms import Priority

# Each step of a call has its own timeout. This is for a receiver that trickles its answer.
_LONGEST_CALL_SECONDS = 180


class Text(NamedTuple):
    title: str
    body: str
    priority: Priority
    identity: str = ""
    """The same when the same notifications are tried again."""


@dataclass(frozen=True, slots=True)
class Failure:
    cause: str
    """A sentence without its full stop, and with no secret."""
    is_lasting: bool = False
    """Whether it will go on until a person does something."""
    is_of_service: bool = False
    """Whether the service's other recipients would fare the same."""
    wait_seconds: float = 0
    """As the receiver asked."""

    @property
    def kind(self) -> str:
        """The cause, without the queue numbers and waits that differ at each try."""
        return re.sub(r"\b(?![2-5]\d\d\b)\w*\d\w*", "", self.cause)


@dataclass(frozen=True, slots=True)
class Recipient:
    key: str
    """Under which the outbox notes what it has had. It is no secret."""
    name: str
    """For people. Empty if the route has no other, and its address may be a secret."""
    send: Callable[[Text], Failure | None] = field(repr=False)
    """It blocks."""
    room: Room = field(default_factory=Room)
    mistake: str | None = None
    """Why nothing can be sent to it as it is written."""

    @classmethod
    def mistaken(cls, name: str, mistake: str) -> "Recipient":
        """It does not stop the service from starting, nor the others from being told. It raises an alarm."""
        return cls(name, name, lambda _: Failure(mistake, is_lasting=True), mistake=mistake)


Service = list[Recipient]
"""Those of one URL. A route may have several URLs."""


async def attempt(recipient: Recipient, text: Text) -> Failure | None:
    """A call that hangs holds up neither the polls nor a stop."""
    try:
        async with asyncio.timeout(_LONGEST_CALL_SECONDS):
            return await in_background(partial(recipient.send, text))
    except TimeoutError:
        return Failure(f"The receiver had not finished answering after {_LONGEST_CALL_SECONDS} s")
    except Exception as error:  # its text may quote the URL
        return Failure(f"Sending failed with {type(error).__name__}")
