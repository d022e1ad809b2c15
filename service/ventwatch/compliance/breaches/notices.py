"""Recording that the agency was told of a breach."""

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.breaches.reported import ReportedBreach
from ventwatch.errors import InputError
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import NoticeBody
from ventwatch.history.late_facts import CLOCK_SLACK, site_micros
from ventwatch.history.notices import PromptNotice
from ventwatch.plant.wording import local_time
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute


def notice_entry(record: BreachRecord, breach: Breach, notice: PromptNotice, author: Author) -> Entry:
    """A breach can have several, as a call and then a letter. A mistaken one is voided."""
    breach = breach.subject_of_notice
    breach.refuse_if_gone(record)
    notified = site_micros("notified", notice.notified, record.zone)
    if notified > author.micros + CLOCK_SLACK:
        raise InputError("notified: that is in the future; record a notice once it has been given")
    if notified < breach.start * MICROS_PER_MINUTE:
        start = local_time(time_of_minute(breach.start), record.zone)
        noun = "excursion" if breach.KIND == "excursion" else "breach"
        raise InputError(f"notified: that is before the {noun} began, at {start}")
    if isinstance(breach, ReportedBreach) and notified + CLOCK_SLACK < breach.detected * MICROS_PER_MINUTE:
        found = local_time(time_of_minute(breach.detected), record.zone)
        raise InputError(f"notified: that is before it was discovered, at {found}; if that is wrong, correct it first")
    details = NoticeBody(
        **breach.reference(record),
        notified_micros=notified,
        notified_by=notice.notified_by or author.who,
        recipient=notice.recipient,
        means=notice.means,
        **({"written": True} if notice.written else {}),
    )
    return new_entry(details, breach.device, author)
