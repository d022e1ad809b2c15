"""The audit bundle: a report with everything needed to check it, in one zip."""

import json
import zipfile
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from ventwatch.compliance.emissions.ledgers import read_ledger
from ventwatch.history.books import RecordedBooks
from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import ReportBody
from ventwatch.plant.site import Site
from ventwatch.record.changes.revision import quiet_minute
from ventwatch.record.replay import settled_by
from ventwatch.reports.assembly import report_minutes
from ventwatch.reports.bundle import derived_files
from ventwatch.reports.bundle.archive import NewBundle, history_for_bundle
from ventwatch.reports.bundle.credit import add_credit_minutes
from ventwatch.reports.bundle.emissions import months_needed
from ventwatch.reports.bundle.minute_files import add_minutes
from ventwatch.reports.issued import issued_for
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.formats import render_with_charts, report_charts
from ventwatch.store import excursions, report_files, seals
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, micros_of
from ventwatch.views.alarms.rows import whole_journal

JOURNAL = "alarm-journal.json"
CHARTS = "charts.json"

_README = """Audit bundle of a ventwatch record

report.pdf, .xlsx, .json  the report, as the record stood when the bundle was made
charts.json               the pictures in report.pdf
issued/                   each report that was issued for these days, under the number of its entry
breaches.csv              every breach that the report lists, with causes and estimates
excursions.csv            the figures of the excursions under the report's own requirement
minutes/                  each device's one-minute readings, with any outside the report's dates that its averages use
periods/                  every averaging period that ended within the report's dates, judged or not
credit-minutes/           the readings that control credit rests on, for every month that a limit on tons or HAP adds up
materials.csv, usage.csv  the data sheets and the rows of usage that are in force, each with its entry
tests.csv, exclusions.csv, settings.csv, months.csv
                          those entries of the history, with who, when and why
history.json              the whole history, as stored
alarm-journal.csv, .json  every change of an alarm's state within the report's dates
manifest.json             the SHA-256 of each file, and the seals of the record and of each issued report

To recalculate the report's figures, and to see what was and was not checked:

    ventwatch check BUNDLE.zip
"""


def write_bundle(tx: Tx, site: Site, report: Report, target: Path) -> None:
    start, end = report_minutes(site, report.first_day, report.last_day)
    history = history_for_bundle(tx)
    journal = list(whole_journal(lambda: nullcontext(tx), start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE))
    charts = report_charts(tx, site, report)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as file:
        archive = NewBundle(file)
        archive.add("README.txt", [_README])
        for form in ("pdf", "xlsx", "json"):
            archive.add(f"report.{form}", [render_with_charts(report, form, charts)])
        archive.add(CHARTS, [json.dumps(charts)])
        archive.add_history(history)
        for name, pieces in derived_files.section_files(report, history).items():
            archive.add(name, pieces)
        archive.add(JOURNAL, [json.dumps([row.model_dump(mode="json") for row in journal])])
        archive.add("alarm-journal.csv", derived_files.journal_file(journal))
        devices = {
            row.id: _add_device(tx, archive, row.id, report.requirement.id, start, end) for row in report.devices
        }
        issued = {entry.number: _add_issued(tx, archive, entry) for entry in issued_for(report, history)}
        credit = _add_credit(tx, archive, report, history)
        archive.add_manifest(report.seal, start=start, end=end, devices=devices, issued=issued, **credit)


def _add_credit(tx: Tx, archive: NewBundle, report: Report, history: Sequence[Entry]) -> dict[str, Any]:
    """Nothing, unless the report or a requirement that it includes has a limit on tons or HAP."""
    keys = months_needed(report, RecordedBooks(history), history)
    if not keys and not report.emissions:
        return {}
    found = read_ledger(tx, micros_of(report.made))
    return {"credit": add_credit_minutes(tx, archive, found, keys)}


def _add_device(tx: Tx, archive: NewBundle, device_id: str, requirement: str, start: int, end: int) -> dict[str, Any]:
    device = load_history(tx, device_id).under(requirement)
    files = add_minutes(tx, archive, "minutes", device, *_reach(tx, device, requirement, start, end))
    archive.add(f"periods/{device.id}.csv", derived_files.periods_file(tx, device, start, end))
    return files


def _add_issued(tx: Tx, archive: NewBundle, entry: Entered[ReportBody]) -> dict[str, Any]:
    """Returns the link of the chain that seals its entry, and so the hashes of its files."""
    for form in entry.details.sha256:
        archive.add(f"issued/{entry.number}/report.{form}", [report_files.read(tx, entry.number, form) or b""])
    previous, seal = seals.of_entry(tx, entry.number)
    return {"previous": previous.hex(), "seal": f"{tx.site_id}:{seal.number}:{seal.digest.hex()}"}


def _reach(tx: Tx, history: DeviceHistory, requirement: str, start: int, end: int) -> tuple[int, int]:
    """Where to replay from and to, so that every excursion comes out whole."""
    selection = excursions.Selection(history.id, start, end, requirement=requirement)
    found = [row.excursion for row in excursions.read_page(tx, selection)]
    since = quiet_minute(tx, history, start)
    until = max([end, *(one.closed or history.end for one in found)])
    return since, max(until, settled_by(tx, history, end))
