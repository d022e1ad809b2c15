"""The PDF of one performance test or one month."""

from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.errors import NotFoundError
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import MonthBody, UsageBody
from ventwatch.history.names import Names
from ventwatch.plant.site import Site
from ventwatch.reports.rendering.document import Block
from ventwatch.reports.rendering.pdf import as_pdf
from ventwatch.reports.tests_and_months import month_report, test_report
from ventwatch.store import entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx


def entry_report(db: Database, site: Site, number: int, simulated: bool, names: Names, now: int | None = None) -> bytes:
    with db.reading(site.id) as tx:
        entry = entries.get(tx, number)
        later = entries.replacements(tx).get(number)
        if entry.kind == MonthBody.KIND:
            document = month_report(site, _month_of(tx, entry), simulated, names)
        elif entry.kind == UsageBody.KIND:
            document = month_report(site, _month_of_usage(tx, entry, now), simulated, names)
        else:
            document = test_report(site, entry, simulated, names)
    if later:
        warning = f"This entry has been corrected or voided, by entry {later}."
        document.blocks.insert(0, Block(kind="warning", text=warning))
    return as_pdf(document)


def _month_of(tx: Tx, entry: Entry) -> RecordedMonth:
    [month] = of_kind(MonthBody, [entry])
    return next(found for found in Facilities(tx).months(month.details.facility, [month]) if found.entry is month)


def _month_of_usage(tx: Tx, entry: Entry, now: int | None) -> RecordedMonth:
    """A month that is made from usage goes by the number of its last entry."""
    [usage] = of_kind(UsageBody, [entry])
    months = [
        month for month in Facilities(tx, now).months(usage.details.facility) if month.entry.number == entry.number
    ]
    if len(months) != 1:
        raise NotFoundError(f"entry {entry.number} is not the last usage of exactly one Subpart BBB month")
    return months[0]
