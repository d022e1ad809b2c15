"""Works out again all that an audit bundle's minutes and history give, and says what it could not check."""

import io
import json
import re
import shlex
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from ventwatch.checking.findings import Findings
from ventwatch.engine.exact import MILLION
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.errors import InputError
from ventwatch.files.formats.workbooks import check_archive, unpacked
from ventwatch.files.merging import LONGEST_SPAN_YEARS
from ventwatch.files.reading import read_content
from ventwatch.history.devices import DeviceHistory, concerns
from ventwatch.history.entries import of_kind
from ventwatch.history.epochs import terms_of
from ventwatch.history.kinds import SettingsBody
from ventwatch.history.names import Names
from ventwatch.plant.site import Site
from ventwatch.plant.wording import duration
from ventwatch.record.minutes import Extract
from ventwatch.record.replay import derive_excursions
from ventwatch.reports.assembly import report_minutes
from ventwatch.reports.bundle import derived_files
from ventwatch.reports.bundle.breaches import stated_kinds, wrong_breaches, wrong_causes, wrong_months
from ventwatch.reports.bundle.figures import wrong_device_figures, wrong_lists
from ventwatch.reports.bundle.writing import BUNDLE_FORMAT, CHARTS, HISTORY, JOURNAL, MANIFEST
from ventwatch.reports.checks_in_force import not_in_force_rows
from ventwatch.reports.issued import issued_for
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.formats import render_with_charts
from ventwatch.reports.sections.breaches import excursions_file
from ventwatch.reports.sections.result import result_sentence
from ventwatch.reports.sections.revisions import revision_sentences
from ventwatch.store import entries, seals
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MINUTES_PER_DAY
from ventwatch.views.alarms.rows import JournalRow
from ventwatch.views.devices.device_time import DeviceTime
from ventwatch.views.devices.exports import column_name
from ventwatch.views.excursions.causes import FIRST_CSV_COLUMNS
from ventwatch.views.excursions.order import check_rank
from ventwatch.views.excursions.rows import ExcursionRow
from ventwatch_drivers.quality import Quality

_FROM_REPORT = "breaches.csv", "excursions.csv"
_LARGEST_UNPACKED = 2**34
_LONGEST_MINUTES = 2 * LONGEST_SPAN_YEARS * 366 * MINUTES_PER_DAY
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError, pl.exceptions.PolarsError)
# Such text is drawn in each computer's own fonts.
_OTHER_SCRIPTS = re.compile(r"[^\x00-\u052f\u2000-\u22ff]")


class _DevicePart(BaseModel):
    """What the manifest says of a device."""

    since: int
    until: int
    """Replaying from `since` to here gives each of the report's excursions whole."""
    first: int | None = None
    """The first minute in its files. The first format of a bundle does not say."""
    polled: tuple[int, int] | None
    minutes: dict[str, dict[str, str]]
    """Each file's units, by channel."""


@dataclass
class BundleVerdict:
    site: Site
    findings: Findings = field(default_factory=Findings)
    """What its minutes give."""
    problems: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    result: str = ""
    """The findings in a sentence, in the report's own term."""
    names: Names = field(default_factory=Names)


def examine_bundle(path: Path) -> BundleVerdict:
    with check_archive(str(path), read_content(path), _LARGEST_UNPACKED) as archive:
        problems: list[str] = []
        try:
            return _Examination(path, archive, problems).run()
        except _MALFORMED as error:
            cause = "; ".join(problems) or "a file in it is malformed"
            raise InputError(f"{path}: the bundle is damaged ({cause})") from error


class _Examination:
    def __init__(self, path: Path, archive: zipfile.ZipFile, problems: list[str]) -> None:
        self._path = path
        self._archive = archive
        self._problems = problems
        self._unexamined = {name for name in archive.namelist() if not name.endswith("/")} - {"README.txt"}
        self._manifest: dict[str, Any] = json.loads(self._read(MANIFEST))
        if self._manifest["format"] > BUNDLE_FORMAT:
            raise InputError(f"{path}: the bundle was made by a newer release of ventwatch")
        self._check_hashes()
        self._report = Report.model_validate_json(self._read("report.json"))
        stored = json.loads(self._read(HISTORY))
        self._history = [Entry(**entry | {"author": Author(**entry["author"])}) for entry in stored]
        site = Site(id=self._report.site, name=self._report.site_name, timezone=self._report.timezone)
        self._start, self._end = report_minutes(site, self._report.first_day, self._report.last_day)
        self._verdict = BundleVerdict(site, problems=problems, names=self._report.names)
        self._is_first_format = self._manifest["format"] == 1 and not self._report.headline

    def run(self) -> BundleVerdict:
        verdict = self._verdict
        verdict.checked.append("each file, against its hash in the manifest")
        verdict.not_checked.append(
            "that the minutes and the history are the same as in the plant's record, "
            "since whoever edits a bundle can recalculate its hashes. "
            f"Run `ventwatch verify PLANT --head {shlex.quote(self._report.seal)}`, "
            "and compare this bundle with a newly made one"
        )
        self._check_figures()
        findings = verdict.findings
        verdict.result = result_sentence(self._report, stated_kinds(self._report, findings), findings.summary)
        if self._report.headline and not self._report.headline.startswith(verdict.result):
            self._problems.append("the minutes do not give the headline in report.json")
        findings.warnings += revision_sentences(self._report)
        for row in self._report.not_in_force:
            amount = duration(row.minutes)
            findings.warnings.append(f"{row.device} {row.check}: the check was not in force for {amount}")
        self._check_lists()
        self._check_drawn_forms()
        self._check_issued()
        verdict.not_checked.append(
            "the report's changes, open points, causes of downtime, revised excursions, long idle stretches, "
            "readings not counted because of the clock, sensors' disagreements, notices, statements and charts"
        )
        for included in self._report.included:
            verdict.not_checked.append(
                f"the excursions and missing data under {included.name}; that requirement's own bundle has them"
            )
        self._problems += [f"{name} does not belong in a bundle" for name in sorted(self._unexamined)]
        return verdict

    def _read(self, name: str) -> bytes:
        self._unexamined.discard(name)
        if name not in self._archive.namelist():
            self._problems.append(f"{name} is missing")
            return b""
        return unpacked(str(self._path), self._archive, name)

    def _check_hashes(self) -> None:
        hashes = self._manifest["sha256"]
        present = {name for name in self._archive.namelist() if not name.endswith("/")} - {MANIFEST}
        for name in sorted(present | hashes.keys()):
            if name not in present:
                self._problems.append(f"{name} was removed")
            elif name not in hashes:
                self._problems.append(f"{name} was added")
                self._unexamined.discard(name)
            elif sha256(unpacked(str(self._path), self._archive, name)).hexdigest() != hashes[name]:
                self._problems.append(f"{name} does not match its hash")

    def _compare(self, name: str, pieces: Iterable[str], source: str) -> None:
        if "".join(pieces).encode() != self._read(name):
            self._problems.append(f"{name} is not what {source}")

    def _check_figures(self) -> None:
        if self._report.seal != self._manifest["seal"]:
            self._problems.append("the seal in report.json is not the manifest's")
        listed = self._manifest["devices"]
        if {device.id for device in self._report.devices} != listed.keys():
            self._problems.append("report.json and the manifest have different devices")
        settings = {entry.device: entry for entry in of_kind(SettingsBody, self._history)}
        for name, entry in settings.items():
            has_check = bool(terms_of(entry.details).under(self._report.requirement.id).checks)
            if name not in listed and has_check and not entry.details.retired:
                self._problems.append(f"{name} is in the history, and is left out of the report")
        for name, part in sorted(listed.items()):
            self._check_device(name, _DevicePart.model_validate(part))
        self._problems += wrong_lists(self._report, self._verdict.findings)
        self._problems += wrong_causes(self._report, self._history)
        self._problems += wrong_breaches(self._report, self._verdict.findings)
        self._problems += wrong_months(self._report, self._history, self._start, self._end)
        self._verdict.checked.append("the months in report.json, by recalculating them from the history")
        self._verdict.checked.append(
            "the excursions, periods, limits, totals and verdicts in report.json, and every file in periods/, "
            "against the minutes and the history"
        )

    def _check_device(self, name: str, part: _DevicePart) -> None:
        if max(self._end, part.until) - min(self._start, part.since, part.first or part.since) > _LONGEST_MINUTES:
            raise ValueError("the manifest asks for more minutes than any record has")
        if part.since > self._start or part.until < self._end:
            self._problems.append(f"the minutes of {name} do not cover the report's days")
        own_entries = [entry for entry in self._history if concerns(entry, name)]
        device = DeviceHistory(name, DeviceRow(0, part.polled), own_entries).under(self._report.requirement.id)
        extract: dict[tuple[str, str], DeviceMinutes] = {}
        for file, units in part.minutes.items():
            extract |= _minutes(self._read(file), units)
        if self._is_first_format:  # it does not have the minutes after the report that later periods need
            extract = _with_every_unit(extract, device)
        self._check_device_figures(device, part, extract)
        self._check_device_files(device, part, extract)

    def _check_device_figures(self, device: DeviceHistory, part: _DevicePart, extract: Extract) -> None:
        derived = derive_excursions(extract, device, part.since, part.until)
        found = [one for one in derived if one.end > self._start and one.start < self._end]
        found.sort(key=lambda one: (check_rank(device, one.check), one.detected))
        time = DeviceTime(extract, device, self._start, self._end, found)
        self._verdict.findings.excursions += [ExcursionRow.of(device.id, one) for one in found]
        self._verdict.findings.summary += time.summary()
        self._verdict.findings.missing_data += time.missing_data()
        self._problems += wrong_device_figures(self._report, device.id, time, found, self._is_first_format)
        stated = [row for row in self._report.not_in_force if row.device == device.id]
        if stated != not_in_force_rows(device, time):
            self._problems.append(
                f"the history does not give the time in which the checks of {device.id} were in force"
            )

    def _check_device_files(self, device: DeviceHistory, part: _DevicePart, extract: Extract) -> None:
        periods = derived_files.periods_file(extract, device, self._start, self._end)
        self._compare(f"periods/{device.id}.csv", periods, "the minutes give")
        all_terms = [terms for _, _, terms in device.stretches(part.first or part.since, part.until)]
        for file, units in part.minutes.items():
            terms = [terms for terms in all_terms if terms.units == units][-1]  # as when the bundle was written
            first = extract[next(iter(units.items()))].start if part.first is None else part.first
            minutes = derived_files.minutes_file(extract, device, terms, first, part.until)
            self._compare(file, minutes, "its own readings and the history give")

    def _check_lists(self) -> None:
        files = derived_files.section_files(self._report, self._history)
        if self._manifest["format"] < 4:
            files = {name: pieces for name, pieces in files.items() if name not in ("breaches.csv", "months.csv")}
        if self._manifest["format"] < 3:
            files["excursions.csv"] = excursions_file(self._report, FIRST_CSV_COLUMNS)
        for name, pieces in files.items():
            self._compare(name, pieces, "report.json gives" if name in _FROM_REPORT else "the history gives")
        self._verdict.checked.append(f"{', '.join(files)}, and the flags of each minute, by generating them again")
        if self._is_first_format:
            self._unexamined.discard("alarm-journal.csv")
            self._verdict.not_checked.append("alarm-journal.csv, beyond its hash")
            return
        journal = [JournalRow.model_validate(row) for row in json.loads(self._read(JOURNAL))]
        self._compare("alarm-journal.csv", derived_files.journal_file(journal), f"{JOURNAL} gives")
        self._verdict.checked.append(f"alarm-journal.csv, against {JOURNAL}")
        self._verdict.not_checked.append(f"that {JOURNAL} is the same as in the plant's record")

    def _check_drawn_forms(self) -> None:
        pdf = self._read("report.pdf")
        workbook = self._read("report.xlsx")
        charts = {} if self._is_first_format else json.loads(self._read(CHARTS))
        not_checked = self._verdict.not_checked
        if self._manifest.get("renderer") != derived_files.renderer():
            not_checked.append(
                "report.pdf and report.xlsx, beyond their hashes: another release of ventwatch made them"
            )
            return
        if not _is_same_workbook(workbook, render_with_charts(self._report, "xlsx", charts)):
            self._problems.append("report.xlsx is not what report.json gives")
        self._verdict.checked.append("report.xlsx, by generating it again from report.json")
        is_same = pdf == render_with_charts(self._report, "pdf", charts)
        if not is_same and _OTHER_SCRIPTS.search(self._report.model_dump_json()):
            not_checked.append("report.pdf: it differs when generated here, perhaps only in this computer's fonts")
            return
        if not is_same:
            self._problems.append("report.pdf is not what report.json gives")
        self._verdict.checked.append("report.pdf, by generating it again from report.json")

    def _check_issued(self) -> None:
        issued = issued_for(self._report, self._history)
        if self._is_first_format:
            self._verdict.not_checked += [
                f"the report issued as entry {entry.number}, which the bundle lacks" for entry in issued
            ]
            return
        for entry in issued:
            for form, digest in entry.details.sha256.items():
                name = f"issued/{entry.number}/report.{form}"
                if sha256(self._read(name)).hexdigest() != digest:
                    self._problems.append(f"{name} is not the file that was issued")
            link = self._manifest["issued"][str(entry.number)]
            site, number, digest = link["seal"].rsplit(":", 2)
            contents = seals.of_entries([entries.as_row(entry)])
            if seals.link(bytes.fromhex(link["previous"]), site, int(number), contents).hex() != digest:
                self._problems.append(f"entry {entry.number}, which issued a report, does not match its seal")
            self._verdict.checked.append(
                f"the files in issued/{entry.number}/, against the seal {link['seal']}. "
                "`ventwatch verify PLANT --head` with that seal proves that they are the ones issued"
            )


def _is_same_workbook(found: bytes, drawn: bytes) -> bool:
    """Compared unpacked, since computers compress the same bytes differently."""
    try:
        with zipfile.ZipFile(io.BytesIO(found)) as one, zipfile.ZipFile(io.BytesIO(drawn)) as other:
            sizes = [[(member.filename, member.file_size) for member in book.infolist()] for book in (one, other)]
            return sizes[0] == sizes[1] and all(one.read(name) == other.read(name) for name in other.namelist())
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError):
        return False


def _with_every_unit(extract: Extract, device: DeviceHistory) -> dict[tuple[str, str], DeviceMinutes]:
    channels = {channel for epoch in device.epochs for channel in epoch.terms.units.items()}
    return dict.fromkeys(channels, DeviceMinutes(0, 0, {})) | dict(extract)


def _minutes(content: bytes, units: dict[str, str]) -> Extract:
    frame = pl.read_csv(content, infer_schema=False)
    minute = frame["time"].str.to_datetime("%Y-%m-%dT%H:%M:%SZ", time_unit="ms").dt.epoch("ms").to_numpy() // 60_000
    start, end = (int(minute.min()), int(minute.max()) + 1) if len(minute) else (0, 0)
    if end - start > _LONGEST_MINUTES:
        raise ValueError
    extract = {}
    for role, unit in units.items():
        mean, low, high, count = (
            frame[column_name(role, unit, m)].cast(pl.Float64).fill_null(0).to_numpy()
            for m in ("mean", "min", "max", "count")
        )
        quality = frame[column_name(role, unit, "quality")].replace_strict(
            {known.label: known.value for known in Quality}, return_dtype=pl.UInt8
        )
        numbers = (np.rint(column * MILLION).astype(np.int64) for column in (mean, low, high))
        channel = ChannelMinutes.empty(end - start)
        channel.put(
            minute - start,
            ChannelMinutes(next(numbers), next(numbers), next(numbers), count.astype(np.int64), quality.to_numpy()),
        )
        extract[role, unit] = DeviceMinutes(start, end, {role: channel})
    return extract
