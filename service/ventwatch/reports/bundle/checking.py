"""Works out again all that an audit bundle's minutes and history give, and says what it could not check."""

import json
from functools import partial
from hashlib import sha256
from pathlib import Path

import polars as pl

from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.errors import InputError
from ventwatch.files.formats.workbooks import check_archive
from ventwatch.files.reading import read_content
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import of_kind
from ventwatch.history.epochs import terms_of
from ventwatch.history.kinds import SettingsBody
from ventwatch.plant.site import Site
from ventwatch.plant.wording import duration
from ventwatch.record.minutes import Extract
from ventwatch.record.replay import derive_excursions
from ventwatch.reports.assembly import report_minutes
from ventwatch.reports.bundle import derived_files
from ventwatch.reports.bundle.archive import OpenedBundle
from ventwatch.reports.bundle.breaches import stated_kinds, wrong_breaches, wrong_causes, wrong_duties, wrong_months
from ventwatch.reports.bundle.emissions import check_emissions
from ventwatch.reports.bundle.figures import wrong_device_figures, wrong_lists
from ventwatch.reports.bundle.inventory import INVENTORY, check_inventory_bundle
from ventwatch.reports.bundle.minute_files import MinuteFiles
from ventwatch.reports.bundle.verdict import BundleVerdict
from ventwatch.reports.bundle.writing import CHARTS, JOURNAL
from ventwatch.reports.checks_in_force import not_in_force_rows
from ventwatch.reports.issued import issued_for
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.formats import render_with_charts
from ventwatch.reports.sections.breaches import breaches_file, excursions_file
from ventwatch.reports.sections.result import result_sentence
from ventwatch.reports.sections.revisions import revision_sentences
from ventwatch.store import entries, seals
from ventwatch.views.alarms.rows import JournalRow
from ventwatch.views.breaches.rows import CSV_COLUMNS_BEFORE_DUTIES
from ventwatch.views.devices.device_time import DeviceTime
from ventwatch.views.excursions.causes import FIRST_CSV_COLUMNS
from ventwatch.views.excursions.order import check_rank
from ventwatch.views.excursions.rows import ExcursionRow

_FROM_REPORT = "breaches.csv", "excursions.csv"
_LARGEST_UNPACKED = 2**34
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError, pl.exceptions.PolarsError)


def examine_bundle(path: Path) -> BundleVerdict:
    with check_archive(str(path), read_content(path), _LARGEST_UNPACKED) as archive:
        problems: list[str] = []
        try:
            bundle = OpenedBundle(path, archive, problems)
            if bundle.manifest.get("of") == INVENTORY:
                return check_inventory_bundle(bundle)
            return _Examination(bundle).run()
        except _MALFORMED as error:
            cause = "; ".join(problems) or "a file in it is malformed"
            raise InputError(f"{path}: the bundle is damaged ({cause})") from error


class _Examination:
    def __init__(self, bundle: OpenedBundle) -> None:
        self._bundle = bundle
        self._problems = bundle.problems
        self._manifest = bundle.manifest
        self._report = Report.model_validate_json(bundle.read("report.json"))
        self._history = bundle.read_history()
        site = Site(id=self._report.site, name=self._report.site_name, timezone=self._report.timezone)
        self._start, self._end = report_minutes(site, self._report.first_day, self._report.last_day)
        self._verdict = BundleVerdict(site, problems=bundle.problems, names=self._report.names)
        self._is_first_format = self._manifest["format"] == 1 and not self._report.headline

    def run(self) -> BundleVerdict:
        verdict = self._verdict
        verdict.note_hashes(self._report.seal)
        self._check_figures()
        check_emissions(self._bundle, self._report, self._history, verdict)
        findings = verdict.findings
        verdict.result = result_sentence(self._report, stated_kinds(self._report, findings), findings.summary)
        if self._report.headline and not self._report.headline.startswith(verdict.result):
            self._problems.append("the minutes do not give the headline in report.json")
        findings.warnings += revision_sentences(self._report)
        for row in self._report.not_in_force:
            amount = duration(row.minutes)
            findings.warnings.append(f"{row.device} {row.check}: the check was not in force for {amount}")
        self._check_duties()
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
        self._bundle.refuse_strays()
        return verdict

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
            self._check_device(name, MinuteFiles.model_validate(part))
        self._problems += wrong_lists(self._report, self._verdict.findings)
        self._problems += wrong_causes(self._report, self._history)
        self._problems += wrong_breaches(self._report, self._verdict.findings)
        self._problems += wrong_months(self._report, self._history, self._start, self._end)
        self._verdict.checked.append("the months in report.json, by recalculating them from the history")
        self._verdict.checked.append(
            "the excursions, periods, limits, totals and verdicts in report.json, and every file in periods/, "
            "against the minutes and the history"
        )

    def _check_duties(self) -> None:
        report = self._report
        self._problems += wrong_duties(report, self._history, self._start, self._end)
        if report.duties or any(row.kind == "reported" for row in report.breaches):
            self._verdict.checked.append("the duties and reported deviations in report.json, against the history")
        if any(period.state == "excused" for duty in report.duties for period in duty.periods):
            self._verdict.not_checked.append("that a device was idle in each period for which its duty is excused")
        if report.passed_thresholds:
            self._verdict.not_checked.append("the shares that are held against an improvement plan's threshold")
        if report.certification:
            self._verdict.not_checked.append("the certification's terms, beyond that none with a breach is continuous")

    def _check_device(self, name: str, part: MinuteFiles) -> None:
        extract = part.read(self._bundle, self._start, self._end)
        if part.since > self._start or part.until < self._end:
            self._problems.append(f"the minutes of {name} do not cover the report's days")
        device = part.history_of(name, self._history).under(self._report.requirement.id)
        if self._is_first_format:  # it does not have the minutes after the report that later periods need
            extract = _with_every_unit(extract, device)
        self._check_device_figures(device, part, extract)
        self._check_device_files(device, part, extract)

    def _check_device_figures(self, device: DeviceHistory, part: MinuteFiles, extract: Extract) -> None:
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

    def _check_device_files(self, device: DeviceHistory, part: MinuteFiles, extract: Extract) -> None:
        periods = derived_files.periods_file(extract, device, self._start, self._end)
        self._bundle.compare(f"periods/{device.id}.csv", periods, "the minutes give")
        part.check_flags(self._bundle, device, extract)

    def _check_lists(self) -> None:
        files = derived_files.section_files(self._report, self._history)
        if self._manifest["format"] < 7:
            files["breaches.csv"] = breaches_file(self._report, CSV_COLUMNS_BEFORE_DUTIES)
        if self._manifest["format"] < 4:
            files = {name: pieces for name, pieces in files.items() if name not in ("breaches.csv", "months.csv")}
        if self._manifest["format"] < 3:
            files["excursions.csv"] = excursions_file(self._report, FIRST_CSV_COLUMNS)
        for name, pieces in files.items():
            self._bundle.compare(name, pieces, "report.json gives" if name in _FROM_REPORT else "the history gives")
        self._verdict.checked.append(f"{', '.join(files)}, and the flags of each minute, by generating them again")
        if self._is_first_format:
            self._bundle.unexamined.discard("alarm-journal.csv")
            self._verdict.not_checked.append("alarm-journal.csv, beyond its hash")
            return
        journal = [JournalRow.model_validate(row) for row in json.loads(self._bundle.read(JOURNAL))]
        self._bundle.compare("alarm-journal.csv", derived_files.journal_file(journal), f"{JOURNAL} gives")
        self._verdict.checked.append(f"alarm-journal.csv, against {JOURNAL}")
        self._verdict.not_checked.append(f"that {JOURNAL} is the same as in the plant's record")

    def _check_drawn_forms(self) -> None:
        charts = {} if self._is_first_format else json.loads(self._bundle.read(CHARTS))
        draw = partial(render_with_charts, self._report, charts=charts)
        self._bundle.check_drawn_forms("report", draw, self._verdict)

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
                if sha256(self._bundle.read(name)).hexdigest() != digest:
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


def _with_every_unit(extract: Extract, device: DeviceHistory) -> dict[tuple[str, str], DeviceMinutes]:
    channels = {channel for epoch in device.epochs for channel in epoch.terms.units.items()}
    return dict.fromkeys(channels, DeviceMinutes(0, 0, {})) | dict(extract)
