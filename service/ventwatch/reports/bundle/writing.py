"""The audit bundle: a report with everything needed to check it, in one zip."""

import json
import zipfile
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Any

from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import AccessBody, ReportBody
from ventwatch.plant.site import Site
from ventwatch.record.changes.revision import quiet_minute
from ventwatch.record.replay import lead_in, settled_by
from ventwatch.reports.assembly import report_minutes
from ventwatch.reports.bundle import derived_files
from ventwatch.reports.issued import issued_for
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.formats import render_with_charts, report_charts
from ventwatch.store import entries, excursions, report_files, seals
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.alarms.rows import whole_journal

BUNDLE_FORMAT = 5
MANIFEST = "manifest.json"
HISTORY = "history.json"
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
tests.csv, exclusions.csv, settings.csv, months.csv
                          those entries of the history, with who, when and why
history.json              the whole history, as stored
alarm-journal.csv, .json  every change of an alarm's state within the report's dates
manifest.json             the SHA-256 of each file, and the seals of the record and of each issued report

To recalculate the report's figures, and to see what was and was not checked:

    ventwatch check BUNDLE.zip
"""


class _Archive:
    """A zip that notes the hash of each file."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.hashes: dict[str, str] = {}

    def add(self, name: str, pieces: Iterable[str | bytes]) -> None:
        digest = sha256()
        with self._archive.open(name, "w", force_zip64=True) as file:
            for piece in pieces:
                content = piece.encode() if isinstance(piece, str) else piece
                digest.update(content)
                file.write(content)
        self.hashes[name] = digest.hexdigest()


def write_bundle(tx: Tx, site: Site, report: Report, target: Path) -> None:
    start, end = report_minutes(site, report.first_day, report.last_day)
    history = [entry for entry in entries.read(tx) if entry.kind != AccessBody.KIND]
    journal = list(whole_journal(lambda: nullcontext(tx), start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE))
    charts = report_charts(tx, site, report)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as file:
        archive = _Archive(file)
        archive.add("README.txt", [_README])
        for form in ("pdf", "xlsx", "json"):
            archive.add(f"report.{form}", [render_with_charts(report, form, charts)])
        archive.add(CHARTS, [json.dumps(charts)])
        archive.add(HISTORY, [json.dumps([asdict(entry) for entry in history])])
        for name, pieces in derived_files.section_files(report, history).items():
            archive.add(name, pieces)
        archive.add(JOURNAL, [json.dumps([row.model_dump(mode="json") for row in journal])])
        archive.add("alarm-journal.csv", derived_files.journal_file(journal))
        devices = {
            row.id: _add_device(tx, archive, row.id, report.requirement.id, start, end) for row in report.devices
        }
        issued = {entry.number: _add_issued(tx, archive, entry) for entry in issued_for(report, history)}
        manifest = {
            "format": BUNDLE_FORMAT,
            "seal": report.seal,
            "renderer": derived_files.renderer(),
            "start": start,
            "end": end,
            "devices": devices,
            "issued": issued,
            "sha256": archive.hashes,
        }
        file.writestr(MANIFEST, json.dumps(manifest, indent=1))


def _add_device(tx: Tx, archive: _Archive, device_id: str, requirement: str, start: int, end: int) -> dict[str, Any]:
    device = load_history(tx, device_id).under(requirement)
    since, until, first = _reach(tx, device, requirement, start, end)
    # A file for each set of units, which is one unless they were changed.
    variants = {json.dumps(terms.units, sort_keys=True): terms for *_, terms in device.stretches(first, until)}
    units = {}
    for number, terms in enumerate(variants.values(), 1):
        name = f"minutes/{device.id}.csv" if number == 1 else f"minutes/{device.id} ({number}).csv"
        archive.add(name, derived_files.minutes_file(tx, device, terms, first, until))
        units[name] = dict(terms.units)
    archive.add(f"periods/{device.id}.csv", derived_files.periods_file(tx, device, start, end))
    return {"since": since, "until": until, "first": first, "polled": device.row.polled, "minutes": units}


def _add_issued(tx: Tx, archive: _Archive, entry: Entered[ReportBody]) -> dict[str, Any]:
    """Returns the link of the chain that seals its entry, and so the hashes of its files."""
    for form in entry.details.sha256:
        archive.add(f"issued/{entry.number}/report.{form}", [report_files.read(tx, entry.number, form) or b""])
    previous, seal = seals.of_entry(tx, entry.number)
    return {"previous": previous.hex(), "seal": f"{tx.site_id}:{seal.number}:{seal.digest.hex()}"}


def _reach(tx: Tx, history: DeviceHistory, requirement: str, start: int, end: int) -> tuple[int, int, int]:
    """Where to replay from and to, so that every excursion comes out whole; and the first minute that this needs."""
    selection = excursions.Selection(history.id, start, end, requirement=requirement)
    found = [row.excursion for row in excursions.read_page(tx, selection)]
    since = quiet_minute(tx, history, start)
    until = max([end, *(one.closed or history.end for one in found)])
    until = max(until, settled_by(tx, history, end))
    needed = [lead_in(tx, history, terms, first).start for first, _, terms in history.stretches(since, until)]
    return since, until, min([since, *needed])
