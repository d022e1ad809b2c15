"""The audit bundle: a report with everything needed to check it, in one zip."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from hashlib import sha256
from itertools import chain
from pathlib import Path
from typing import Any

from ventwatch.plant.site import Site
from ventwatch.record.adoption import SITE
from ventwatch.record.history import EXCLUSION, SETTINGS, TEST, DeviceHistory, load_history
from ventwatch.record.replay import lead_in
from ventwatch.record.revision import quiet_minute
from ventwatch.reports.alarms import JournalRow
from ventwatch.reports.csv import csv_pieces, for_excel, models_as_csv
from ventwatch.reports.entries import EntryRow
from ventwatch.reports.explained import ExcursionView
from ventwatch.reports.exports import PERIOD_COLUMNS, minute_columns, minutes_csv, periods_csv
from ventwatch.reports.forms import render
from ventwatch.reports.model import Report
from ventwatch.reports.semiannual import report_minutes
from ventwatch.store import alarms, entries, excursions
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE

BUNDLE_FORMAT, MANIFEST, HISTORY = 1, "manifest.json", "history.json"
_README = """Audit bundle of a ventwatch record

report.pdf, .xlsx, .json  the report
excursions.csv            its excursions, with causes
minutes/                  each device's minutes; they reach outside the report as far as its excursions do
periods/                  every 3-hour period that ended in the report, judged or not
tests.csv, exclusions.csv, settings.csv
                          those entries of the history, with who, when and why
history.json              the whole history, as stored
alarm-journal.csv         every alarm transition in the report's span
manifest.json             the SHA-256 of each file, and the seal of the record

To check the hashes, and to work the excursions out again from the minutes:

    ventwatch check BUNDLE.zip
"""


def write_bundle(tx: Tx, site: Site, report: Report, target: Path) -> None:
    start, end = report_minutes(site, report.first_day, report.last_day)
    manifest: dict[str, Any] = {
        "format": BUNDLE_FORMAT,
        "seal": report.seal,
        "start": start,
        "end": end,
        "devices": {},
        "sha256": {},
    }
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:

        def add(name: str, pieces: Iterable[str | bytes]) -> None:
            digest = sha256()
            with archive.open(name, "w", force_zip64=True) as file:
                for piece in pieces:
                    content = piece.encode() if isinstance(piece, str) else piece
                    digest.update(content)
                    file.write(content)
            manifest["sha256"][name] = digest.hexdigest()

        add("README.txt", [_README])
        for form in ("pdf", "xlsx", "json"):
            add(f"report.{form}", [render(tx, site, report, form)])
        views = (ExcursionView(**row.model_dump(include=set(ExcursionView.model_fields))) for row in report.excursions)
        add("excursions.csv", for_excel(models_as_csv(ExcursionView, views)))
        history = [entry for entry in entries.read(tx) if entry.kind != "access"]
        add(HISTORY, [json.dumps([asdict(entry) for entry in history])])
        for name, kinds in (("tests", [TEST]), ("exclusions", [EXCLUSION]), ("settings", [SITE, SETTINGS])):
            own = {entry.number for entry in history if entry.kind in kinds}
            rows = (EntryRow.of(entry) for entry in history if entry.number in own or entry.replaces in own)
            add(f"{name}.csv", for_excel(models_as_csv(EntryRow, rows)))
        add(
            "alarm-journal.csv",
            for_excel(models_as_csv(JournalRow, journal_rows(tx, start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE))),
        )

        for device in (load_history(tx, found.id) for found in report.devices):
            since, until, first = _reach(tx, device, start, end)
            # A file for each set of units, which is one unless they were changed.
            variants = {json.dumps(terms.units, sort_keys=True): terms for *_, terms in device.stretches(since, until)}
            files = {
                f"minutes/{device.id}{f' ({n})' if n > 1 else ''}.csv": terms
                for n, terms in enumerate(variants.values(), 1)
            }
            for name, terms in files.items():
                add(
                    name,
                    for_excel(
                        chain(csv_pieces(minute_columns(terms), []), minutes_csv(tx, device, terms, first, until))
                    ),
                )
            add(
                f"periods/{device.id}.csv",
                for_excel(chain(csv_pieces(PERIOD_COLUMNS, []), periods_csv(tx, device, start, end))),
            )
            units = {name: dict(terms.units) for name, terms in files.items()}
            manifest["devices"][device.id] = {
                "since": since,
                "until": until,
                "polled": device.row.polled,
                "minutes": units,
            }
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))


def journal_rows(tx: Tx, start_micros: int, end_micros: int) -> Iterator[JournalRow]:
    after = None
    while page := alarms.read_journal(tx, start_micros, end_micros, 2000, after):
        yield from (JournalRow.of_step(*numbered) for numbered in page)
        after = page[-1][0]


def _reach(tx: Tx, history: DeviceHistory, start: int, end: int) -> tuple[int, int, int]:
    """Where to replay from and to, so that every excursion comes out whole; and the first minute that this needs."""
    found = [row.excursion for row in excursions.read_page(tx, excursions.Selection(history.id, start, end))]
    since, until = quiet_minute(tx, history, start), max([end, *(one.closed or history.end for one in found)])
    needed = [lead_in(tx, history, terms, first).start for first, _, terms in history.stretches(since, until)]
    return since, until, min([since, *needed])
