"""The files of a bundle that follow from its others. Writing and checking both make them here."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.minutes import Readings
from ventwatch.reports.model import Report
from ventwatch.reports.sections import sections_of
from ventwatch.store.entries import Entry
from ventwatch.views.alarms.rows import JournalRow
from ventwatch.views.csv import csv_pieces, for_excel, models_as_csv
from ventwatch.views.devices.exports import PERIOD_COLUMNS, minute_columns, minutes_csv, periods_csv


def section_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    files: dict[str, Iterable[str]] = {}
    for section in sections_of(report.requirement):
        if section.bundle_files:
            files |= section.bundle_files(report, history)
    return files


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
