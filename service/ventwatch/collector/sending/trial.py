"""A test message, sent once to each recipient as an alarm would be."""

from ventwatch.alarms.conditions.notifications import Fault, causes_in_words
from ventwatch.collector.sending.recipients import Failure, Recipient, Service, Text, attempt


async def send_test(services: list[Service], text: Text) -> str | None:
    """Why it did not reach everyone."""
    faults = []
    reached = []
    for service in services:
        shared: Failure | None = None
        for recipient in service:
            failure = shared or await _send_whole(recipient, text)
            if failure is None:
                reached.append(recipient.name)
                continue
            faults.append(Fault(recipient.name, failure.cause))
            shared = failure if failure.is_of_service else None
    if not faults:
        return None
    others = f". The other {len(reached)} got it" if len(reached) > 1 else ". The other one got it"
    return causes_in_words(faults) + (others if reached else "")


async def _send_whole(recipient: Recipient, text: Text) -> Failure | None:
    title = recipient.room.fitted(text.title)
    for part in recipient.room.split(text.body):
        if failure := await attempt(recipient, Text(title, part, text.priority)):
            return failure
    return None
