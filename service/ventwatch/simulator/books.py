"""Enters the simulated plant's materials and usage, and closes its months."""

from datetime import date

from ventwatch.compliance.emissions.closing import closing_entries, open_months
from ventwatch.compliance.emissions.ledgers import read_ledger
from ventwatch.compliance.emissions.material_drafts import MaterialDrafts
from ventwatch.compliance.months import Facilities
from ventwatch.emissions.months import months_later
from ventwatch.history.attachments import attach
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import UsageBody
from ventwatch.plant.site import Site
from ventwatch.simulator.materials import data_sheets, suppliers_copy
from ventwatch.simulator.usage import Stops, months_of_usage
from ventwatch.store import entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros

_MONTHS_UNTIL_REFORMULATED = 5


def enter_books(db: Database, site: Site, reported: tuple[date, date], stops: Stops, author: Author) -> None:
    """`reported` is the half-year with which the record begins."""
    first_day, last_day = reported
    today = time_of_micros(author.micros).astimezone(site.zone).date()
    with db.writing(site.id) as tx:
        _enter_materials(tx, months_later(first_day, _MONTHS_UNTIL_REFORMULATED), author)
        usage = (UsageBody(**month._asdict()) for month in months_of_usage(first_day, today, stops, site.zone))
        entries.append(tx, [new_entry(details, None, author) for details in usage])
    with db.writing(site.id) as tx:
        _close_months(tx, last_day, today, author)


def _enter_materials(tx: Tx, reformulated: date, author: Author) -> None:
    sheets = data_sheets(reformulated)
    drafts = MaterialDrafts(RecordedBooks.read(tx), author)
    for sheet in sheets:
        drafts.take(sheet)
    for sheet, entry in zip(sheets, entries.append(tx, drafts.entries), strict=True):
        attach(tx, entry.number, f"{sheet.title}.txt", suppliers_copy(sheet), author)


def _close_months(tx: Tx, reported_until: date, today: date, author: Author) -> None:
    """The last is left for a visitor to close, unless the issued reports rest on it."""
    found = read_ledger(tx, author.micros)
    months = open_months(found.recorded, today)
    if months[-1] > reported_until:
        months.pop()
    entries.append(tx, closing_entries(found, Facilities(tx), months, accepts=True, author=author))
