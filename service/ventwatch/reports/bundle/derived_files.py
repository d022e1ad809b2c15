"""The files of a bundle that follow from its others. Writing and checking both make them here."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.kinds import BackdatingBody, ExclusionBody, SettingsBody, SiteBody, TestBody
from ventwatch.record.minutes import Readings
from ventwatch.reports.model import Report
from ventwatch.store.entries import Entry
from ventwatch.views.alarms import JournalRow
from ventwatch.views.csv import csv_pieces, for_excel, models_as_csv
from ventwatch.views.entries import EntryRow
from ventwatch.views.excursion_causes import CSV_COLUMNS, ExcursionView
from ventwatch.views.exports import PERIOD_COLUMNS, minute_columns, minutes_csv, periods_csv

ENTRY_FILES = {
    "tests.csv": [TestBody.KIND],
    "exclusions.csv": [ExclusionBody.KIND],
    "settings.csv": [SiteBody.KIND, SettingsBody.KIND, BackdatingBody.KIND],
}


def excursions_file(report: Report, columns: Sequence[str] = CSV_COLUMNS) -> Iterator[str]:
    fields = set(ExcursionView.model_fields)
    views = (ExcursionView(**row.model_dump(include=fields)) for row in report.excursions)
    return for_excel(models_as_csv(ExcursionView, views, columns))


def entries_file(history: Sequence[Entry], kinds: Sequence[str]) -> Iterator[str]:
    own = {entry.number for entry in history if entry.kind in kinds}
    rows = (EntryRow.of(entry) for entry in history if entry.number in own or entry.replaces in own)
    return for_excel(models_as_csv(EntryRow, rows))


def journal_file(rows: Iterable[JournalRow]) -> Iterator[str]:
    return for_excel(models_as_csv(JournalRow, rows))


def minutes_file(readings: Readings, device: DeviceHistory, terms: Terms, start: int, end: int) -> Iterator[str]:
    return for_excel(chain(csv_pieces(minute_columns(terms), []), minutes_csv(readings, device, terms, start, end)))


def periods_file(readings: Readings, device: DeviceHistory, start: int, end: int) -> Iterator[str]:
    return for_excel(chain(csv_pieces(PERIOD_COLUMNS, []), periods_csv(readings, device, start, end)))


def renderer() -> str:
    """Names the code that draws reports. Only the same code draws the same bytes."""
    digest = sha256(f"{version('typst')} {version('xlsxwriter')}".encode())
    package = Path(__file__).parents[2]
    for path in sorted(path for pattern in ("*.py", "*.typ") for path in package.rglob(pattern)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
