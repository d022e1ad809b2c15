"""The text of a prompt notice, for an engineer to check and send."""

from collections.abc import Iterator, Sequence

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.events import counted_estimates
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.notes import Explanation
from ventwatch.plant.wording import capitalised, local_time
from ventwatch.times import time_of_minute


def notice_text(record: BreachRecord, event: Sequence[Breach]) -> str:
    """What is not on record is left in square brackets."""
    paragraphs = [_heading(record, event), *(_what_happened(record, breach) for breach in event), _explanation(event)]
    return "\n\n".join("\n".join(lines) for lines in paragraphs) + "\n"


def _heading(record: BreachRecord, event: Sequence[Breach]) -> Iterator[str]:
    asking = [deadline.requirement for breach in event for deadline in breach.deadlines(record)]
    requirements = [record.requirement(name) for name in dict.fromkeys(asking or (one.requirement for one in event))]
    term = requirements[0].term
    subject = f"{term}s" if len(event) > 1 else f"{'a' if term == 'deviation' else 'an'} {term}"
    yield f"Notice of {subject} under {' and '.join(requirement.name for requirement in requirements)}"
    site = record.site.site
    yield f"Company: {site.get('company') or '[the company]'}"
    yield f"Plant: {site.get('name')}, {site.get('address') or '[its address]'}"


def _what_happened(record: BreachRecord, breach: Breach) -> Iterator[str]:
    requirement = record.requirement(breach.requirement)
    yield f"{capitalised(breach.noun(record))} under {requirement.name}: {breach.subject(record)}"
    detected = local_time(time_of_minute(breach.detected), record.zone)
    time = f"ran from {breach.time_in_words(record)}{', and has not ended' if breach.is_open else ''}"
    if isinstance(breach, DutyBreach):
        time = f"was of {breach.time_in_words(record)}"
    yield f"The {breach.noun(record)} {time}. It was detected at {detected}."
    yield breach.finding(record)


def _explanation(event: Sequence[Breach]) -> Iterator[str]:
    said = Explanation.combined([part for breach in event for part in breach.explanations])
    yield f"Probable cause: {said.cause or '[the probable cause]'}"
    if any(breach.explanations and not breach.is_explained for breach in event):
        yield "[the probable cause of the rest of the downtime]"
    yield f"Corrective action: {said.corrective_action or '[what was done, and what will prevent a recurrence]'}"
    if said.during:
        yield f"Occurred during: {said.during.replace('_', ' ')}"
    counted = counted_estimates(event).values()
    if estimates := [estimate.excess_emissions for estimate in counted if estimate.excess_emissions]:
        yield f"Estimated excess emissions: {'; '.join(estimates)} ({said.estimate_method})"
    else:
        yield "Estimated excess emissions: [the estimate, and how it was made]"
